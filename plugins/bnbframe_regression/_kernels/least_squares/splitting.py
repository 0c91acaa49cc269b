"""Chooses the side of a box whose halving should tighten the projection bound most. It proves nothing."""

from math import inf

from ..jit import inner
from ..layout import Floats, Integers
from .memory import Square

_LINEAR_SHARE = 1e-3
_ERROR_SHARE = 0.03
_NARROWEST, _NARROWEST_WITHOUT_ROWS = 1e-4, 0.1  # A side this narrow, beside the widest, is not split.


@inner
def side_to_split(square: Square, powers: Integers, widths: Floats, kept: float, shares: Floats) -> int:
    """Return the side with the largest share of M's nonlinear terms, or -1 if there is no telling.

    `widths` are the sides as shares of their ranges, and `kept` is the share of the rows that the weights
    kept. Errors and dropped rows do not say which side causes them, so they count against the widest.
    """
    count, sides, error, widest = len(square.followed), len(widths), 0.0, 0.0
    for side in range(sides):
        shares[side], widest = 0.0, max(widest, widths[side])
    for term in range(len(powers)):
        size = 0.0
        for k in range(count):
            for i in range(count):
                size += abs(square.followed[k, term * count + i]) if term else square.followed_errors[k, i]
        error = error if term else size
        for side in range(sides):
            shares[side] += size * powers[term, side] * (1.0 if term > sides else _LINEAR_SHARE)
    best, choice = 0.0, -1
    for side in range(sides):
        width = widths[side] / widest
        share = shares[side] + _ERROR_SHARE * error * width * width
        if best < share < inf and width >= max(_NARROWEST, _NARROWEST_WITHOUT_ROWS * (1 - kept)):
            best, choice = share, side
    return choice
