"""Finds a place where the gap stays open however small the box, so that a hopeless search ends."""

import math

import numpy as np

from bnbframe import Box
from bnbframe_regression import TracedFunction

from ._bounds.intervals import interval_values
from ._values import Floats, proven_values

_HALVINGS = 100  # of each side
_BEAM = 16
_NEGLIGIBLE = 0.01  # the share of the gap that counts as no progress


def explain_stall(functions: TracedFunction, box: Box, bound: float, value: float) -> str | None:
    """Say why no splitting of `box` will close the gap between its `bound` and `value`, if that is seen.

    It follows the weakest few parts of the box down to the smallest ones. It proves nothing.
    """
    lower, upper = Box.stack([box])
    allowed = bound + _NEGLIGIBLE * (value - bound) if bound > -math.inf else bound
    for side in [*range(lower.shape[1])] * _HALVINGS:
        lower, upper = lower.repeat(2, axis=0), upper.repeat(2, axis=0)
        upper[::2, side] = lower[1::2, side] = lower[::2, side] + (upper - lower)[::2, side] / 2
        bounds = interval_values(functions.enclose(lower, upper, degree=1))
        weakest = np.argsort(bounds, kind="stable")[:_BEAM]
        weakest = weakest[(bounds[weakest] <= allowed) & (bounds[weakest] < math.inf)]
        if not len(weakest):
            return None
        lower, upper = lower[weakest], upper[weakest]
    # Points that close much of the gap will be found by the search too.
    found = proven_values(functions, np.concatenate([lower, upper])).min()
    if bound > -math.inf and found < (bound + value) / 2:
        return None
    return describe_weak_box(functions, Box(lower[0], upper[0]))


def describe_weak_box(functions: TracedFunction, box: Box) -> str:
    """Say what keeps the gap open on a box that is too small for splitting to help."""
    corners = Box.stack([box])
    lower = functions.enclose(*corners, degree=1).lower[0]
    place = f"x = {format_point(np.clip(0, box.lower, box.upper))}"
    if lower[0] == -math.inf:
        return (
            f"No lower bound on the objective is known near {place}. Look for a division by 0, a logarithm "
            "of 0 or an overflow there, and move the bounds off it or rewrite the formula."
        )
    if (lower[1:] < 0).any() or not functions.is_continuous(*corners)[0, 1:].all():
        return (
            f"Near {place} the constraints can be proved neither to hold nor to fail. If they leave no room "
            "there, as an equality does, widen them a little. If one divides by 0, move the bounds off it."
        )
    if not functions.is_continuous(*corners)[0, 0]:
        return (
            f"Near {place} the objective jumps or has no value, and its bound stays below every value found. "
            "Move the bounds off that place, or rewrite the formula."
        )
    return f"Near {place} the objective's rounding is larger than the tolerance. Raise atol or rtol."


def format_point(point: Floats) -> str:
    return f"[{', '.join(f'{coordinate:.6g}' for coordinate in point)}]"
