"""What is proved about points, and the allowance for rounding that the bounds share."""

import math

import numpy as np
from numpy.typing import NDArray

from bnbframe_regression import TracedFunction

Floats = NDArray[np.float64]

ROUNDING = 2.0**-40
"""The share of the magnitudes in a sum that covers 8,192 roundings. It is used on terms that shrink with
the box, so that nothing is lost in the limit."""
UNDERFLOW = 2.0**-900
"""Covers every underflow in a bound."""
_BEYOND_DOUBT = 1e100  # A constraint this large holds even if its enclosure overflows.


def proven_values(functions: TracedFunction, points: Floats) -> Floats:
    """Return an upper bound on the objective at each point, or +inf if it is not proved feasible.

    A constraint must hold by the width of its enclosure, so that it holds as NumPy rounds it too. One
    that divides by 0 does not count, as NumPy's infinity takes its sign from that zero.
    """
    lower, upper = functions.enclose_points(points)
    holds = (2 * lower >= np.minimum(np.abs(upper), _BEYOND_DOUBT)) & (lower < math.inf)
    is_feasible = holds[:, 1:].all(axis=1)
    return np.where(is_feasible & ~np.isnan(upper[:, 0]), upper[:, 0], math.inf)


def add_down(first: Floats, second: Floats | float) -> Floats:
    """Return at most the exact sum, and -inf in the place of NaN."""
    return np.fmax(np.nextafter(first + second, -math.inf), -math.inf)
