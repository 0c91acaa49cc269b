"""Allowances for rounding.

The kernels round to nearest, and never switch the rounding mode. A result becomes a bound by being widened
with one of the shares below, chosen to cover the number of roundings that went into it.
"""

from ..jit import inline
from .lanes import Lanes, where

UNIT = 2.0**-53
"""One rounding errs by at most this share of its result."""
LOOSE = 2.0**-40
"""This share covers 8192 roundings. It costs nothing wherever the error shrinks with the box."""
TINY = 2.0**-900
"""This amount covers every underflow of one step."""
HUGE = 2.0**500
"""No finite number in a model is larger, so no product of two overflows."""


@inline
def down(x: Lanes, share: float) -> Lanes:
    """Return a lower bound on a number that `x` approximates with a relative error of `share` - UNIT."""
    return x * where(x > 0.0, 1 - share, 1 + share)


@inline
def up(x: Lanes, share: float) -> Lanes:
    """Return the upper bound that corresponds to `down`."""
    return x * where(x > 0.0, 1 + share, 1 - share)
