"""Trims the ends of a parameter's range on which the inverse does not exist.

Where the inverse blows up, the Jacobian of the normalised objective has no bound, so no box that touches
that place can close. Our own classes keep clear of it in `bind`; this does the same for a user's.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from bnbframe_regression import derivative, enclose, exact

from .._nonlinearities.base import Nonlinearity, box_of
from .._nonlinearities.inspection import probe_points, valid_inverse, within_domain
from .._types import Array, Parameters

_HALVINGS = 80
# The inverse blows up at a limit if it is this many times steeper at the nearer of two relative distances.
_BLOW_UP, _NEAR, _FAR = 10, 1e-12, 1e-6


def trim_to_inverse(nonlinearity: Nonlinearity, y: Array) -> Nonlinearity:
    """Return a copy without the ends of ranges on which some of `y` provably has no inverse."""
    for name, (low, high) in box_of(nonlinearity).items():
        if low < high and (above := _trim_point(nonlinearity, y, name, low, high)) is not None:
            nonlinearity = nonlinearity.narrow(name, above=above)
        elif low < high and (below := _trim_point(nonlinearity, y, name, high, low)) is not None:
            nonlinearity = nonlinearity.narrow(name, below=below)
    return nonlinearity


def _trim_point(
    nonlinearity: Nonlinearity, y: Array, name: str, end: float, other_end: float
) -> float | None:
    """Return where the inverse blows up, if it is proven not to exist from `end` to there."""
    (others,) = probe_points(nonlinearity, 1)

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
    return within_domain(nonlinearity, nonlinearity.inverse(exact(y), **point))
