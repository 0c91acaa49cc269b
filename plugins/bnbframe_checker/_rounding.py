"""Arrays of balls, intervals of doubles, and the passage between them.

Values are Arb's balls. Doubles hold only the ends of intervals, which may be infinite, and upper bounds on
magnitudes. Every rounding of a double that a proof relies on is accounted for in this file.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from flint import arb, arb_mat
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Balls = NDArray[Any]

balls: Callable[[Any], Balls] = np.frompyfunc(arb, 1, 1)
_upper_ends: Callable[[Balls], Balls] = np.frompyfunc(arb.upper, 1, 1)


def upper(values: Balls) -> Floats:
    """Return a double at or above each ball."""
    ends = _upper_ends(values)
    nearest = ends.astype(float)
    result: Floats = np.where(np.isnan(nearest), np.inf, np.nextafter(nearest, np.inf))
    result[nearest == 0] = np.where(ends[nearest == 0] <= 0, 0.0, 5e-324)
    return result


def lower(values: Balls) -> Floats:
    """Return a double at or below each ball."""
    return -upper(-values)


def padded(magnitude: Floats) -> Floats:
    """Return an upper bound on a sum of products of two magnitudes, given its value in doubles.

    The factor covers ten million roundings. A result is 0 or at least 1e-150, so the product of two results
    never underflows. NaN, which comes from 0 × inf, is taken as inf.
    """
    raised = np.where(magnitude == 0, 0.0, np.maximum(magnitude * (1 + 2.0**-28), 1e-150))
    return np.where(np.isnan(raised), np.inf, raised)


def magnitudes(values: Balls) -> Floats:
    return padded(upper(abs(values)))


def matrix_product(left: Balls, right: Balls) -> Balls:
    product = _matrix(left) * _matrix(right)
    return np.fromiter(product.entries(), object).reshape(len(left), right.shape[1])


def _matrix(entries: Balls) -> arb_mat:
    return arb_mat(len(entries), entries.shape[1], entries.ravel().tolist())


class Interval(NamedTuple):
    """The extended real numbers from `low` to `high`, for each entry of an array."""

    low: Floats
    high: Floats

    @property
    def magnitude(self) -> Floats:
        return np.maximum(-self.low, self.high)

    @property
    def holds_zero(self) -> NDArray[np.bool_]:
        return (self.low <= 0) & (self.high >= 0)

    def negated(self) -> "Interval":
        return Interval(-self.high, -self.low)

    def plus(self, other: "Interval") -> "Interval":
        return Interval(-_sum_above(-self.low, -other.low), _sum_above(self.high, other.high))

    def times(self, other: "Interval") -> "Interval":
        low = -np.max([_product_above(-a, b) for a in self for b in other], axis=0)
        return Interval(low, np.max([_product_above(a, b) for a in self for b in other], axis=0))

    def within(self, other: "Interval") -> "Interval":
        return Interval(np.maximum(self.low, other.low), np.minimum(self.high, other.high))


def _sum_above(a: Floats, b: Floats) -> Floats:
    # A sum that rounds to 0 is exactly 0.
    total = a + b
    return np.where(np.isnan(total), np.inf, np.where(total == 0, 0.0, np.nextafter(total, np.inf)))


def _product_above(a: Floats, b: Floats) -> Floats:
    # 0 × inf is undefined, so the products that an interval must hold near that corner are 0.
    return np.where((a == 0) | (b == 0), 0.0, np.nextafter(a * b, np.inf))
