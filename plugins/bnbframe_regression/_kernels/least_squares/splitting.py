"""Chooses the side of a box whose halving should tighten the projection bound most."""

from math import inf

from ..jit import inner
from ..layout import Floats, Integers
from .layout import LOWER, RANGES, SHARES, UPPER

_LINEAR_SHARE = 1e-3
_ERROR_SHARE = 0.03
_NARROWEST, _NARROWEST_IF_BLIND = 1e-4, 0.1  # a side narrower than this, beside the widest, is not split


@inner
def apportion(model: Floats, uncertainty: Floats, powers: Integers, shares: Floats) -> float:
    """Write each side's share of the nonlinear terms. Returns the sum of the errors."""
    count, error = len(model), 0.0
    for term in range(len(powers)):
        size = 0.0
        for k in range(count):
            for i in range(count):
                size += abs(model[k, term * count + i]) if term else uncertainty[k, i]
        error = error if term else size
        for side in range(len(shares)):
            shares[side] += size * powers[term, side] * (1.0 if term > len(shares) else _LINEAR_SHARE)
    return error


@inner
def side_to_split(box: Floats, error: float, heeded: float) -> int:
    """The side with the largest share; -1 if there is no telling.

    Errors, and rows that were not heeded, do not say which side is to blame. They count against the widest.
    """
    widest, best, choice = 0.0, 0.0, -1
    for side in range(len(box[RANGES])):
        widest = max(widest, (box[UPPER, side] - box[LOWER, side]) / box[RANGES, side])
    for side in range(len(box[RANGES])):
        width = (box[UPPER, side] - box[LOWER, side]) / box[RANGES, side] / widest
        share = box[SHARES, side] + _ERROR_SHARE * error * width * width
        if best < share < inf and width >= max(_NARROWEST, _NARROWEST_IF_BLIND * (1 - heeded)):
            best, choice = share, side
    return choice
