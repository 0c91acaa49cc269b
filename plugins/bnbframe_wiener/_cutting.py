"""Cuts off the ends of a parameter's range on which the inverse does not exist.

Where the inverse blows up, the Jacobian of the normalised objective has no bound, so no box that touches
that place can close. Our own classes keep clear of it in `bind`; this does the same for a user's.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from bnbframe_regression import derivative, enclose, exact

from ._inspection import confined, probes, valid_inverse
from ._nonlinearity import Nonlinearity, box_of
from ._types import Array, Parameters

_HALVINGS = 80
_NEAR, _FAR = 1e-12, 1e-6  # relative distances from a limit
_BLOW_UP = 10  # how much steeper the inverse is at the first of these


def cut_to_inverse(nonlinearity: Nonlinearity, y: Array) -> Nonlinearity:
    """A copy less the ends on which some of `y` provably has no inverse, up to a limit where it blows up."""
    for name, (low, high) in box_of(nonlinearity).items():
        if low < high and (above := _limit(nonlinearity, y, name, low, high)) is not None:
            nonlinearity = nonlinearity.narrow(name, above=above)
        elif low < high and (below := _limit(nonlinearity, y, name, high, low)) is not None:
            nonlinearity = nonlinearity.narrow(name, below=below)
    return nonlinearity


def _limit(nonlinearity: Nonlinearity, y: Array, name: str, end: float, other_end: float) -> float | None:
    (others,) = probes(nonlinearity, 1)

    def exists(value: float) -> bool:
        return not np.isnan(valid_inverse(nonlinearity, y, others | {name: value})).any()

    if exists(end) or not exists(other_end):
        return None
    limit = _bisect(exists, end, other_end)
    inwards = np.sign(other_end - end) * abs(limit)
    near, far = (
        _steepest(nonlinearity, y, others | {name: limit + share * inwards}) for share in (_NEAR, _FAR)
    )
    if not near > _BLOW_UP * far:
        return None
    # The bisection saw only a few points, at one value of the other parameters. This covers them all.
    first, last = sorted((end, limit - _NEAR * inwards))
    cut_off = enclose(partial(_inverse, nonlinearity, y), box_of(nonlinearity) | {name: (first, last)}, 1)
    return limit if np.isnan(cut_off.lower).any() else None


def _bisect(exists: Callable[[float], bool], without: float, within: float) -> float:
    for _ in range(_HALVINGS):
        middle = (without + within) / 2
        without, within = (without, middle) if exists(middle) else (middle, within)
    return without


def _steepest(nonlinearity: Nonlinearity, y: Array, parameters: Parameters) -> float:
    with np.errstate(all="ignore"):
        return float(np.abs(derivative(partial(nonlinearity.inverse, **parameters), y)).max())


def _inverse(nonlinearity: Nonlinearity, y: Array, /, **point: Any) -> Any:
    return confined(nonlinearity, nonlinearity.inverse(exact(y), **point))
