"""The falling and the rising Hill curve."""

# ruff: noqa: RUF012 (`bounds` is replaced, never changed in place)

import math
from abc import abstractmethod
from typing import Any, Self, final

import numpy as np

from bnbframe import InputError

from .._types import Array, Mask, Range
from .base import Nonlinearity, require_positive


class _HillCurve(Nonlinearity):
    """An effect emax c**gamma / (1 + c**gamma) that moves the output away from e0."""

    domain = (0.0, math.inf)
    unusable = "is within `resolution` of e0, where the inverse magnifies rounding"

    def __init__(self, *, resolution: float = 1e-4, **bounds: float | Range) -> None:
        super().__init__(**bounds)
        if not 0 <= resolution < math.inf:
            raise InputError(f"The resolution must be zero or positive, not {resolution}.")
        self.resolution = float(resolution)

    @abstractmethod
    def _effect(self, y: Any, e0: Any) -> Any:
        """How far `y` lies from `e0`, in the direction in which the curve runs."""

    def inverse(self, y: Any, gamma: Any, emax: Any, e0: Any) -> Any:
        effect = self._effect(y, e0)
        # In logarithms its Taylor models are quicker and tighter than those of a quotient to a power.
        with np.errstate(divide="ignore"):
            return np.exp((np.log(effect) - np.log(emax - effect)) / gamma)

    def usable(self, y: Array) -> Mask:
        low, high = self._baselines()
        usable = self._least_effect(y) >= self.resolution
        usable[0] |= low == y[0] == high  # The curve is anchored there, so c is exactly 0.
        return usable

    def _baselines(self) -> Range:
        if (baselines := self.bounds["e0"]) is None:
            raise InputError("e0 is not known yet: give it, or call `bind` first.")
        return baselines

    def _least_effect(self, y: Array) -> Array:
        """Return the least effect over all e0, so that the samples used do not depend on the parameters."""
        low, high = self._baselines()
        effect: Array = self._effect(y, low).clip(max=self._effect(y, high))
        return effect

    def _bind(self, y: Array, above: float = -math.inf, below: float = math.inf) -> Self:
        low, high = self.bounds["e0"] or (y[0], y[0])
        curve = self.narrow("e0", above=above, below=below) if low < high else self.with_bounds(e0=low)
        deepest = curve._least_effect(y).max()
        if deepest <= 0:
            raise InputError(
                f"The output never leaves e0 = {low:g} in the direction of {type(self).__name__}. Hill falls "
                "from e0 and RisingHill rises; e0 is the first output unless it is given."
            )
        return require_positive(curve, "gamma").narrow("emax", above=deepest, default=(deepest, 10 * deepest))


@final
class Hill(_HillCurve):
    """y = e0 − emax c**gamma / (1 + c**gamma): how a drug lowers an index such as BIS.

    c is the concentration divided by the one of half effect.

    Parameters
    ----------
    gamma, emax
        ``(low, high)``, or a number to fix it. `emax` is cut to above the deepest measured effect.
    e0
        The output without drug: the first output by default, a number if it is known, or ``(low, high)``
        to fit it. A range is cut to above the highest output.
    resolution
        Samples nearer to e0 than this, in the output's unit, are left out, except a first one that equals
        e0. With 0 only samples above e0, which have no inverse, are left out.

    Examples
    --------
    >>> Hill().forward(1.0, gamma=2.0, emax=90.0, e0=95.0)
    50.0
    """

    bounds = {"gamma": (1.0, 8.0), "emax": (40.0, 160.0), "e0": None}

    def forward(self, c: Any, gamma: Any, emax: Any, e0: Any) -> Any:
        return e0 - emax * _occupancy(c, gamma)

    def bind(self, y: Array) -> Self:
        return self._bind(y, above=y.max())

    def _effect(self, y: Any, e0: Any) -> Any:
        return e0 - y


@final
class RisingHill(_HillCurve):
    """y = e0 + emax c**gamma / (1 + c**gamma): the sigmoid Emax model, the mirror image of `Hill`.

    It takes the same arguments. By default `emax` is 1 to 10 times the largest measured effect.
    """

    bounds = {"gamma": (0.5, 8.0), "emax": None, "e0": None}

    def forward(self, c: Any, gamma: Any, emax: Any, e0: Any) -> Any:
        return e0 + emax * _occupancy(c, gamma)

    def bind(self, y: Array) -> Self:
        return self._bind(y, below=y.min())

    def _effect(self, y: Any, e0: Any) -> Any:
        return y - e0


def _occupancy(c: Any, gamma: Any) -> Any:
    power = c**gamma
    return power / (1 + power)
