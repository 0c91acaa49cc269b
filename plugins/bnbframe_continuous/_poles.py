"""Finds a place where the objective's enclosure stays unbounded however small the box."""

import math

import numpy as np

from bnbframe import Box
from bnbframe_regression import TracedFunction

from ._bounds.intervals import interval_values
from ._values import Floats

_HALVINGS = 100  # of each side
_BEAM = 16


def find_pole(functions: TracedFunction, box: Box) -> Floats | None:
    """Return a point of `box` around which no bound is finite, if a narrow search finds one.

    No search can end with a proof then, and one that tried might never end.
    """
    lower, upper = Box.stack([box])
    for side in [*range(lower.shape[1])] * _HALVINGS:
        is_unbounded = interval_values(functions.enclose(lower, upper, degree=1)) == -math.inf
        if not is_unbounded.any():
            return None
        lower, upper = (corner[is_unbounded][:_BEAM].repeat(2, axis=0) for corner in (lower, upper))
        upper[::2, side] = lower[1::2, side] = lower[::2, side] + (upper - lower)[::2, side] / 2
    return np.asarray(np.clip(0, lower[0], upper[0]))


def describe_pole(point: Floats) -> str:
    return (
        f"No lower bound on the objective is known near x = {format_point(point)}. Look for a division "
        "by 0 or a logarithm of 0 there, and move the bounds off it or rewrite the formula."
    )


def format_point(point: Floats) -> str:
    return f"[{', '.join(f'{coordinate:.6g}' for coordinate in point)}]"
