"""Quick numerical checks that a bound nonlinearity suits the method and the data."""

from typing import Any

import numpy as np

from bnbframe import InputError

from .._types import Array, Mask, Parameters
from .._wording import entry_point
from .base import Nonlinearity, box_of
from .calling import apply, errors_as_notes

_MAGNITUDES = np.geomspace(1e-6, 1e6, 241)


def probe_points(nonlinearity: Nonlinearity, count: int = 3) -> list[dict[str, float]]:
    """Return points spread over the box. Irrational steps avoid special values such as integers."""
    box = box_of(nonlinearity)
    steps = {name: 2 ** (side / (len(box) + 1.5)) for side, name in enumerate(box, start=1)}
    return [
        {name: low + (number * steps[name] % 1) * (high - low) for name, (low, high) in box.items()}
        for number in range(1, count + 1)
    ]


def _outside_domain(nonlinearity: Nonlinearity, c: Array) -> Mask:
    low, high = nonlinearity.domain
    return (c < low) | (c > high)


def valid_inverse(nonlinearity: Nonlinearity, y: Array, parameters: Parameters) -> Array:
    """Return the inverse, with NaN where it is infinite or outside the domain."""
    c = apply(nonlinearity.inverse, y, parameters)
    return np.where(np.isinf(c) | _outside_domain(nonlinearity, c), np.nan, c)


def within_domain(nonlinearity: Nonlinearity, c: Any) -> Any:
    """Return a formula that equals `c` inside the domain and is undefined, hence infeasible, outside it."""
    low, high = nonlinearity.domain
    margins = [c - low] if low > -np.inf else []
    if high < np.inf:
        margins.append(high - c)
    with np.errstate(invalid="ignore"):
        return sum((np.sqrt(np.minimum(margin, 0)) for margin in margins), c)


def require_domain(nonlinearity: Nonlinearity) -> None:
    try:
        low, high = nonlinearity.domain
        ordered = low < high
    except (TypeError, ValueError):
        ordered = False
    if not ordered:
        raise InputError(
            f"The domain of {_name(nonlinearity)} must be (low, high), with numpy.inf for no limit, "
            f"not {nonlinearity.domain!r}."
        )


def _graph(nonlinearity: Nonlinearity, parameters: Parameters) -> tuple[Array, Array]:
    """Return rising values of c from all over the domain, and their finite outputs."""
    require_domain(nonlinearity)
    low, high = nonlinearity.domain
    grid = np.concatenate([-_MAGNITUDES, [0], _MAGNITUDES, low + _MAGNITUDES, high - _MAGNITUDES])
    c = np.sort(grid[np.isfinite(grid) & ~_outside_domain(nonlinearity, grid)])
    with errors_as_notes():  # The grid reaches far beyond any data, where a solver or a table may give up.
        y = apply(nonlinearity.forward, c, parameters)
    if np.isnan(y).all():  # A map that works nowhere is a mistake, which this call reports.
        apply(nonlinearity.forward, c, parameters)
    return c[np.isfinite(y)], y[np.isfinite(y)]


def reachable(nonlinearity: Nonlinearity, y: Array, parameters: Parameters) -> Array:
    """Return those of `y` that the curve reaches. Beyond an asymptote, an inverse may give any number."""
    outputs = _graph(nonlinearity, parameters)[1]
    reached: Array = y[(outputs.min(initial=np.inf) <= y) & (y <= outputs.max(initial=-np.inf))]
    return reached


def require_monotone(nonlinearity: Nonlinearity, parameters: Parameters) -> None:
    (c, y), (low, high) = _graph(nonlinearity, parameters), nonlinearity.domain
    steps, rounding = np.diff(y), 1e-9 * np.abs(y[1:]) + 1e-14
    rising, falling = np.flatnonzero(steps > rounding), np.flatnonzero(steps < -rounding)
    if len(rising) and len(falling):
        raise InputError(
            f"{_name(nonlinearity)} is not monotone over its domain ({low:g}, {high:g}): it turns near "
            f"c = {c[max(rising[0], falling[0])]:.3g}{_at(parameters)}. One output then has several c, so "
            "there is no inverse to fit through. If c stays on one side, state that side as `domain`. "
            f"Otherwise use {entry_point('fit_plant')}, which needs no inverse."
        )


def round_trip_fault(nonlinearity: Nonlinearity, y: Array, parameters: Parameters) -> str | None:
    """Say what is wrong if `forward` does not undo `inverse` at the outputs that have an inverse."""
    c = valid_inverse(nonlinearity, y, parameters)
    with errors_as_notes() as errors:
        back = apply(nonlinearity.forward, c, parameters)
    checked = np.isfinite(back if errors else c)  # A sample at which `forward` raised shows no mismatch.
    wrong = np.flatnonzero(checked & ~(np.abs(back - y) <= 1e-6 * np.abs(y).max(initial=0)))
    if not len(wrong):
        return None
    if len(reachable(nonlinearity, y[wrong], parameters)):
        advice = "Correct one of them."
    else:
        advice = "The curve never reaches that output: narrow the bounds, or make `inverse` give NaN for it."
    return (
        f"The two maps of {_name(nonlinearity)} do not match: inverse({y[wrong[0]]:.6g}) is "
        f"{c[wrong[0]]:.6g}, but forward of that is {back[wrong[0]]:.6g}{_at(parameters)}. {advice}"
    )


def require_round_trip(nonlinearity: Nonlinearity, y: Array) -> None:
    """A fault at one probe may be rounding in a far corner of the box; one at every probe is a mistake."""
    faults = (
        round_trip_fault(nonlinearity, reachable(nonlinearity, y, parameters), parameters)
        for parameters in probe_points(nonlinearity)
    )
    if (fault := next(faults)) and all(faults):
        raise InputError(fault)


def require_effective_parameters(nonlinearity: Nonlinearity, y: Array, offset: bool) -> None:
    """Refuse a parameter whose whole effect the linear part absorbs: no data can tell its value."""
    points = probe_points(nonlinearity)
    for name, (low, high) in box_of(nonlinearity).items():
        if high - low <= 1e-4 * max(abs(low), abs(high)):
            continue  # The range is too narrow to tell a small effect from none.
        effects = (_absorbed_effect(nonlinearity, y, point, name, offset) for point in points)
        if (effect := next(effects)) and all(effects):
            raise InputError(
                f"On these outputs the parameter {name} of {_name(nonlinearity)} {effect}, so it cannot be "
                f"identified. Leave it out of the class, or fix it: {name}={(low + high) / 2:g}."
            )


def _absorbed_effect(
    nonlinearity: Nonlinearity, y: Array, point: Parameters, name: str, offset: bool
) -> str | None:
    ends = box_of(nonlinearity)[name]
    values = np.interp([0.003, 0.997], [0, 1], ends)
    first, second = (valid_inverse(nonlinearity, y, {**point, name: value}) for value in values)
    if not (np.abs(np.concatenate([first, second])) < 1e150).all():
        return None
    if np.array_equal(first, second):
        return "has no effect"
    if _proportional(first, second):
        return "only rescales c, which beta absorbs"
    if offset and _proportional(first - first.mean(), second - second.mean()):
        return "only shifts or rescales c, which the offset and beta absorb"
    return None


def _proportional(first: Array, second: Array) -> bool:
    with np.errstate(all="ignore"):
        one, other = first / np.linalg.norm(first), second / np.linalg.norm(second)
    return bool(np.linalg.norm(other - one * (one @ other)) <= 1e-11)


def _name(nonlinearity: Nonlinearity) -> str:
    return type(nonlinearity).__name__


def _at(parameters: Parameters) -> str:
    values = ", ".join(f"{name} = {value:.4g}" for name, value in parameters.items())
    return f" at {values}" if values else ""
