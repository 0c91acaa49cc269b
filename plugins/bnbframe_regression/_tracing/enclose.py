"""Taylor models for people to look at."""

import warnings
from collections.abc import Callable
from typing import Any, final

import attrs
import numpy as np

from bnbframe import BnbWarning, InputError

from .._graph.nodes import Tape
from .._kernels.layout import CENTER, HIGH, LANES, LOW, REMAINDER, Floats
from .._taylor.machine import Machine
from .guard import Guard
from .parameters import Bounds, Parameters, check_degree
from .traced import exact, expression_of, variable


@final
@attrs.frozen(eq=False)
class TaylorModel:
    """Wherever on its box the function is defined, it lies within `remainder` of `polynomial`.

    Attributes
    ----------
    remainder : ndarray
        Of the function's shape; +inf where no polynomial encloses it.
    lower, upper : ndarray
        It lies between these too. `lower` is NaN where the function is nowhere defined.
    """

    remainder: Floats
    lower: Floats
    upper: Floats
    _coefficients: Floats = attrs.field(repr=False)
    _powers: Floats = attrs.field(repr=False)
    _sides: dict[str, tuple[float, float]] = attrs.field(repr=False)

    def polynomial(self, **parameters: float) -> Floats:
        """Its value at a point of the box, in plain floating point."""
        offsets = [(parameters[name] - center) / radius for name, (center, radius) in self._sides.items()]
        return np.asarray(np.tensordot(np.prod(offsets**self._powers, axis=1), self._coefficients, 1))


def enclose(function: Callable[..., Any], bounds: Bounds, degree: int = 3) -> TaylorModel:
    """The Taylor model of ``function(**parameters)``, which is plain NumPy code, on a box.

    Examples
    --------
    >>> model = enclose(lambda rate: np.exp(-rate), {"rate": (0.9, 1.1)})
    >>> bool(abs(model.polynomial(rate=1.1) - np.exp(-1.1)) <= model.remainder < 2e-6)
    True
    """
    parameters = Parameters(bounds)
    box, sides = parameters.box, len(parameters.free)
    check_degree(degree, sides)
    result = expression_of(parameters.trace(function, fixed=exact))
    if not result.size:
        raise InputError("The function returned an empty array.")
    guard = Guard(
        lambda point: [parameters.call(function, point)],
        Tape.record([result.full_node()]),
        box,
        parameters.describe,
        entrywise=True,
    )
    if guard.objection:
        warnings.warn(guard.objection, BnbWarning, stacklevel=2)
    variables = [variable(side).expression.full_node() for side in range(sides)]
    machine = Machine(Tape.record([result.full_node(), *variables]), sides, degree)
    machine.run(box.lower, box.upper)
    slot, *variable_slots = machine.outputs

    def read(row: int) -> Floats:
        return machine.read(slot, row).reshape(result.shape)

    return TaylorModel(
        read(REMAINDER),
        read(LOW),
        read(HIGH),
        np.array([read(CENTER + term * LANES) for term in range(1 + len(slot.terms))]),
        np.array([(0,) * sides, *slot.terms]),
        {
            name: (machine.read(side, CENTER)[0], machine.read(side, CENTER + LANES)[0])
            for name, side in zip(parameters.free, variable_slots, strict=True)
        },
    )
