"""The tests that a nonlinearity must pass."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bnbframe import Bound, Box, InputError
from bnbframe_regression import ProjectionBound, Regression, enclose, exact

from .._model.experiments import as_outputs
from .._nonlinearities.base import Nonlinearity, bind_to, box_of, has_inverse, own_copy
from .._nonlinearities.calling import apply
from .._nonlinearities.inspection import (
    probe_points,
    reachable,
    require_domain,
    require_effective_parameters,
    require_monotone,
    round_trip_fault,
    valid_inverse,
)
from .._one_step.data import Data
from .._one_step.equations import OneStep
from .._types import Array, Parameters, Range

_SAMPLES = 60
_SOME_OUTPUTS = 1 + np.sin(np.arange(_SAMPLES)) / 2
_PROBES = 12
_BOX_SHARES = (1.0, 0.3, 0.1, 1e-2, 1e-3, 1e-6)  # These are shares of the whole box's width.
_POINTS_PER_BOX = 8


def check_nonlinearity(nonlinearity: Nonlinearity, y: ArrayLike | None = None, *, seed: int = 0) -> None:
    """Test a nonlinearity at points and boxes spread over its bounds.

    It must be monotone over its domain, its two maps must undo each other, no parameter may only rescale
    c, Taylor models must enclose its inverse, and the lower bound must hold on a fit that uses it.
    A class without an `inverse` serves only `fit_plant`, and Taylor models must enclose its `forward`.

    Parameters
    ----------
    y
        Outputs like those that it will meet. By default it is tried on its own outputs for c up to 1.
    seed
        Of the random boxes and points.

    Raises
    ------
    InputError
        At the first test that fails, with what to fix.

    Examples
    --------
    >>> from bnbframe_wiener import Tanh
    >>> check_nonlinearity(Tanh())
    """
    random = np.random.default_rng(seed)
    if not has_inverse(own_copy(nonlinearity)):
        return _check_forward(nonlinearity, y, random)
    if y is None:
        nonlinearity, outputs = _own_outputs(nonlinearity, random)
    else:
        outputs = as_outputs(y, "skip")
    data = Data.checked(random.uniform(size=len(outputs)), outputs, nonlinearity, "skip", (None, None))
    nonlinearity, usable = data.nonlinearity, data.y[data.usable]
    for parameters in probe_points(nonlinearity, _PROBES):
        require_monotone(nonlinearity, parameters)
        if fault := round_trip_fault(nonlinearity, reachable(nonlinearity, usable, parameters), parameters):
            raise InputError(fault)
    require_effective_parameters(nonlinearity, usable, offset=False)
    for normalize in (False, True):
        problem = OneStep.of(data, order=1, delay=0, offset=False, normalize=normalize).regression()
        _check_bounds(problem, random)
    for box in _boxes(box_of(nonlinearity), random):
        _check_enclosure(nonlinearity.inverse, usable, box, random)


def _check_forward(nonlinearity: Nonlinearity, y: ArrayLike | None, random: np.random.Generator) -> None:
    outputs = _SOME_OUTPUTS if y is None else as_outputs(y, "skip")
    nonlinearity = bind_to(nonlinearity, outputs[~np.isnan(outputs)])
    require_domain(nonlinearity)
    low, high = nonlinearity.domain
    c = np.clip(
        np.clip(0, low, high) + random.normal(size=_SAMPLES) * np.geomspace(0.01, 100, _SAMPLES), low, high
    )
    for box in _boxes(box_of(nonlinearity), random):
        _check_enclosure(nonlinearity.forward, c, box, random)
    # In a fit c depends on the searched parameters too, so the map must be traceable in c as well.
    shape = probe_points(nonlinearity, 1)[0]
    inside = c[np.isfinite(apply(nonlinearity.forward, c, shape)) & (low < c) & (c < high)]
    enclose(lambda factor: nonlinearity.forward(factor * inside, **shape), {"factor": (1 - 1e-9, 1)})


def _own_outputs(nonlinearity: Nonlinearity, random: np.random.Generator) -> tuple[Nonlinearity, Array]:
    """Return the nonlinearity with every bound known, and outputs that it gives."""
    if None in nonlinearity.bounds.values():
        nonlinearity = bind_to(nonlinearity, _SOME_OUTPUTS)
    parameters = probe_points(nonlinearity, 1)[0]
    require_monotone(nonlinearity, parameters)
    low, high = nonlinearity.domain
    middle = min(max(0.0, low), high)
    c = random.uniform(max(low, middle - 1), min(high, middle + 1), _SAMPLES)
    y = apply(nonlinearity.forward, c, parameters)
    y = y[np.isfinite(y)]
    if len(y) < _SAMPLES / 4:
        raise InputError(f"{nonlinearity!r} has almost no outputs for c near {middle:g}. State its `domain`.")
    if np.isnan(valid_inverse(nonlinearity, y, parameters)).mean() > 0.25:
        raise InputError(
            f"The two maps of {nonlinearity!r} do not match: for outputs of `forward`, `inverse` is "
            "undefined or outside the domain. Correct one of them."
        )
    return nonlinearity, y


def _boxes(whole: Mapping[str, Range], random: np.random.Generator) -> Iterator[dict[str, Range]]:
    for share in _BOX_SHARES:
        box = {}
        for name, ends in whole.items():
            low, high = np.interp(random.uniform(0, 1 - share) + np.array([0, share]), [0, 1], ends).tolist()
            box[name] = (low, high)
        yield box


def _points(box: Mapping[str, Range], random: np.random.Generator) -> Iterator[Parameters]:
    """Yield random points, many of them on a face or at a corner."""
    for _ in range(_POINTS_PER_BOX):
        yield {name: float(np.interp(random.uniform(-2, 2), [-1, 1], ends)) for name, ends in box.items()}


def _check_enclosure(
    function: Callable[..., Any], values: Array, box: Mapping[str, Range], random: np.random.Generator
) -> None:
    model = enclose(lambda **point: function(exact(values), **point), box)
    for point in _points(box, random):
        plain = apply(function, values, point)
        rounding = 1e-6 * np.abs(plain) + 1e-12 * np.abs(plain[np.isfinite(plain)]).max(initial=0)
        with np.errstate(all="ignore"):
            escaped = np.isfinite(plain) & (
                np.abs(plain - model.polynomial(**point)) > model.remainder + rounding
            )
        if escaped.any():
            raise InputError(
                f"The Taylor model of {function.__qualname__} misses its value at {point} and the sample "
                f"{values[escaped][0]:.6g}. It must be one fixed formula: no random numbers, no state, and "
                "no test of its arguments' types."
            )


def _check_bounds(problem: Regression, random: np.random.Generator) -> None:
    root = problem.root()
    whole = dict(zip(problem.names, zip(root.lower, root.upper, strict=True), strict=True))
    for box in _boxes(whole, random):
        lower, upper = np.reshape(list(box.values()), (-1, 2)).T
        bound = ProjectionBound().bound(problem, Box(lower, upper))
        value = bound.value if isinstance(bound, Bound) else bound
        for point in _points(box, random):
            if value > (objective := problem.objective(np.array(list(point.values())))):
                raise InputError(
                    f"The lower bound {value:.9g} on the box {box} is above the objective {objective:.9g} at "
                    f"{point}. Trust no certificate with this nonlinearity, and report the case as a bug."
                )
