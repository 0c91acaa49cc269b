"""The named parameters of a function, and their box."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike

from bnbframe import Box, InputError

from .._kernels.layout import MAX_DEGREE, MAX_TERMS, Floats
from .scope import tracing
from .traced import as_floats, variable

Bounds = Mapping[str, tuple[float, float]]

MAX_PARAMETERS = 12


def _checked(bounds: Bounds) -> dict[str, tuple[float, float]]:
    if not isinstance(bounds, Mapping):
        raise InputError(f"The bounds must be a dict of name: (low, high), not {bounds!r}.")
    checked = {}
    for name, ends in bounds.items():
        try:
            low, high = map(float, ends)
        except (TypeError, ValueError):
            raise InputError(f"The bounds of {name} must be two numbers (low, high), not {ends!r}.") from None
        if not (abs(low) <= 1e150 and abs(high) <= 1e150):
            raise InputError(f"The range of {name}, {low:g} to {high:g}, is unbounded. Give finite limits.")
        if low > high:
            raise InputError(f"The range of {name} is empty: {low:g} is above {high:g}.")
        checked[name] = low, high
    if (free := sum(low < high for low, high in checked.values())) > MAX_PARAMETERS:
        raise InputError(
            f"{free} nonlinear parameters are free, and the limit is {MAX_PARAMETERS}. Fix some."
        )
    return checked


@attrs.frozen
class Parameters:
    """Those with equal ends are fixed. The others are the sides of the box."""

    bounds: dict[str, tuple[float, float]] = attrs.field(converter=_checked)

    @property
    def free(self) -> tuple[str, ...]:
        return tuple(name for name, (low, high) in self.bounds.items() if low < high)

    @property
    def box(self) -> Box:
        return Box(*np.reshape([self.bounds[name] for name in self.free], (-1, 2)).T)

    def at(self, point: ArrayLike) -> dict[str, float]:
        coordinates: Floats = np.asarray(point, dtype=float)
        fixed = {name: low for name, (low, _) in self.bounds.items()}
        return fixed | dict(zip(self.free, coordinates.tolist(), strict=True))

    def describe(self, point: ArrayLike) -> str:
        return (
            ", ".join(f"{name} = {value:.9g}" for name, value in self.at(point).items()) or "the only point"
        )

    def trace(self, function: Callable[..., Any], fixed: Callable[[float], Any] = as_floats) -> Any:
        """What `function` returns for stand-ins of the parameters. `fixed` makes those of the fixed ones."""
        sides = {name: variable(side) for side, name in enumerate(self.free)}
        with tracing():
            return function(**{name: fixed(low) for name, (low, _) in self.bounds.items()} | sides)

    def call(self, function: Callable[..., Any], point: ArrayLike) -> Any:
        """What `function` returns for plain numbers."""
        return function(**{name: np.float64(value) for name, value in self.at(point).items()})


def check_degree(degree: int, sides: int) -> None:
    if not (isinstance(degree, int) and 1 <= degree <= MAX_DEGREE):
        raise InputError(f"The degree must be a whole number from 1 to {MAX_DEGREE}, not {degree!r}.")
    if (terms := math.comb(sides + degree, degree)) > MAX_TERMS:
        raise InputError(
            f"Degree {degree} in {sides} parameters takes {terms} terms, and the limit is {MAX_TERMS}."
        )
