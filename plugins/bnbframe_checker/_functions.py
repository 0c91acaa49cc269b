"""The functions of one argument: their values, their Taylor series, and what a truncated series misses."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from flint import arb, arb_series

from ._rounding import Balls, Floats, Interval, balls, lower, magnitudes, padded, upper

INF = math.inf
_CELLS, _PIECES = 4, 16  # Derivatives are bounded on cells of width 1/4, each in 16 pieces.
_WIDEST = 32  # No Taylor polynomial is of use on a wider range.


@dataclass(frozen=True, eq=False)
class Function:
    """A function on the extended reals from `start` upwards."""

    value: Callable[[Any], Any]
    """Takes a ball."""
    series: Callable[[Any], Any]
    """Takes a power series whose coefficients are balls."""
    limits: dict[float, float]
    """The values at the ends of the domain. For a monotone function, only these may be infinite."""
    direction: int = 1
    """1 if it rises, -1 if it falls, and 0 for a sine or cosine."""
    start: float = -INF
    keeps_signs: bool = False
    """Whether no derivative changes its sign, except across the pole of 1 / x."""

    def coefficients(self, centers: Balls, degree: int) -> Balls:
        """Return the Taylor coefficients, a row for each degree. They are not finite at a singularity."""
        result = np.full((degree + 1, len(centers)), arb(0))
        for entry, center in enumerate(centers):
            try:
                found = self.series(arb_series([center, 1], prec=degree + 1)).coeffs()
            except (ValueError, ZeroDivisionError):
                found = [arb.nan()] * (degree + 1)
            result[: len(found), entry] = found
        return result

    def at(self, points: Floats) -> Balls:
        values = (arb(self.limits[x]) if x in self.limits else self.value(arb(x)) for x in points.tolist())
        return np.fromiter(values, object)

    def image(self, over: Interval, ends: list[Balls]) -> Interval:
        """Enclose the values on `over`, given those at its ends."""
        if not self.direction:
            hulls = (arb(low).union(arb(high)) for low, high in zip(*over, strict=True))
            values = np.fromiter(map(self.value, hulls), object)
            return Interval(np.maximum(lower(values), -1), np.minimum(upper(values), 1))
        least, most = ends[:: self.direction]
        if self is RECIPROCAL:
            pole = (over.low < 0) & (over.high >= 0)
            return Interval(np.where(pole, -INF, lower(least)), np.where(pole, INF, upper(most)))
        return Interval(np.maximum(lower(least), min(self.limits.values(), default=-INF)), upper(most))

    def missed(self, series: Balls, centers: Balls, over: Interval, ends: list[Balls]) -> Floats:
        """Bound the distance on `over` between the function and its truncated `series` about `centers`."""
        steps = [balls(end) - centers for end in over]
        hull = Interval(np.minimum(over.low, lower(centers)), np.maximum(over.high, upper(centers)))
        if self.keeps_signs:
            # The error's derivative keeps its sign on each side of the centre, so it is largest at an end.
            errors = [magnitudes(end - _horner(series, step)) for end, step in zip(ends, steps, strict=True)]
            return np.where(hull.holds_zero & (self is RECIPROCAL), INF, np.maximum(*errors))
        # Otherwise Lagrange's form bounds it.
        error = np.array([self._next_coefficient(len(series), *span) for span in zip(*hull, strict=True)])
        reach = np.maximum(*map(magnitudes, steps))
        for _ in series:
            error = padded(padded(error) * reach)
        return error

    def _next_coefficient(self, order: int, low: float, high: float) -> float:
        if not (high - low <= _WIDEST and abs(low) < 1e15):
            return INF
        cells = range(math.floor(low * _CELLS), math.floor(high * _CELLS) + 1)
        return max(_largest_coefficient(self, order, cell) for cell in cells)


@lru_cache(maxsize=100_000)
def _largest_coefficient(function: Function, order: int, cell: int) -> float:
    pieces = np.array([(cell + arb(k + 0.5, 0.5) / _PIECES) / _CELLS for k in range(_PIECES)])
    return float(magnitudes(function.coefficients(pieces, order)[order]).max())


def _horner(series: Balls, step: Balls) -> Balls:
    total: Balls = series[-1]
    for coefficient in series[-2::-1]:
        total = total * step + coefficient
    return total


def _expit(x: Any) -> Any:
    return x.exp() / (1 + x.exp()) if x[0] < 0 else 1 / (1 + (-x).exp())


def _integral(start: Any, slope: Any, x: Any) -> Any:
    """Return the series of a function of x, from its first value and its derivative."""
    return start + (slope * x.derivative()).integral()


def _exprel(order: int) -> Function:
    """Return (e^x − 1) / x = ∫ e^(xt) dt over [0, 1], or its derivative of that order."""

    def derivative(x: Any, k: int) -> Any:
        return x.hypgeom_1f1(k + 1, k + 2) / (k + 1)

    def series(x: Any) -> Any:
        terms = [derivative(x[0], order + k) / math.factorial(k) for k in range(x.prec)]
        return sum(term * arb_series([0, *x.coeffs()[1:]], prec=x.prec) ** k for k, term in enumerate(terms))

    return Function(lambda x: derivative(x, order), series, {-INF: 0, INF: INF}, keeps_signs=True)


RECIPROCAL = Function(lambda x: 1 / x, lambda x: 1 / x, {-INF: 0, 0: INF, INF: 0}, -1, keeps_signs=True)
FUNCTIONS = {
    "reciprocal": RECIPROCAL,
    "exp": Function(arb.exp, arb_series.exp, {-INF: 0, INF: INF}, keeps_signs=True),
    "expm1": Function(arb.expm1, lambda x: x.exp() - 1, {-INF: -1, INF: INF}, keeps_signs=True),
    "log": Function(arb.log, arb_series.log, {0: -INF, INF: INF}, start=0, keeps_signs=True),
    "log1p": Function(arb.log1p, lambda x: (1 + x).log(), {-1: -INF, INF: INF}, start=-1, keeps_signs=True),
    "sqrt": Function(arb.sqrt, arb_series.sqrt, {0: 0, INF: INF}, start=0, keeps_signs=True),
    "exprel": _exprel(0),
    "exprel_slope": _exprel(1),
    "expit": Function(lambda x: 1 / (1 + (-x).exp()), _expit, {-INF: 0, INF: 1}),
    "softplus": Function(
        lambda x: x.exp().log1p(), lambda x: _integral(x[0].exp().log1p(), _expit(x), x), {-INF: 0, INF: INF}
    ),
    "erf": Function(arb.erf, arb_series.erf, {-INF: -1, INF: 1}),
    "erfc": Function(arb.erfc, arb_series.erfc, {-INF: 2, INF: 0}, -1),
    "sin": Function(arb.sin, arb_series.sin, {}, 0),
    "cos": Function(arb.cos, arb_series.cos, {}, 0),
    "arctan": Function(arb.atan, arb_series.atan, {}),
    "arcsinh": Function(
        arb.asinh, lambda x: _integral(x[0].asinh(), (1 + x * x).rsqrt(), x), {-INF: -INF, INF: INF}
    ),
}
