"""Bounds from intervals alone."""

import math
from typing import final

import attrs
import numpy as np

from bnbframe_regression import TaylorModels, TracedFunction

from .._values import ROUNDING, UNDERFLOW, Floats, add_down
from .base import BoxBounder, BoxBounds


@final
@attrs.frozen
class IntervalBound(BoxBounder):
    """The lower end of the objective's interval, or +inf if an interval shows that a constraint fails.

    It is the cheapest bound, and holds across jumps. The widest side is split.
    """

    def bound_boxes(
        self, functions: TracedFunction, lower: Floats, upper: Floats, cutoff: float
    ) -> BoxBounds:
        models = functions.enclose(lower, upper, degree=1)
        return BoxBounds(
            interval_values(models), models.center, shares(functions, lower, upper), lower, upper
        )


@final
@attrs.frozen
class MeanValueBound(BoxBounder):
    """The value at a point c, less the most that the gradient's enclosure lets the objective fall from there.

    It chooses c as Baumann does, to make the bound greatest. It is never below `IntervalBound`, which is all
    that remains on a box where the objective may jump or be undefined.
    """

    def bound_boxes(
        self, functions: TracedFunction, lower: Floats, upper: Floats, cutoff: float
    ) -> BoxBounds:
        least, greatest = (slopes[:, 0] for slopes in functions.enclose_gradient(lower, upper))
        falling, rising = np.maximum(-least, 0), np.maximum(greatest, 0)
        share = np.nan_to_num(falling / (falling + rising), nan=0.5)
        points = np.clip(lower + share * (upper - lower), lower, upper)

        # f(x) >= f(c) + Σ slope_i (x_i - c_i), where each slope lies between `least` and `greatest`.
        falls = np.maximum(rising * (points - lower), falling * (upper - points))
        at_points = functions.enclose_points(points)[0][:, 0]
        values = add_down(at_points, -falls.sum(axis=1) * (1 + ROUNDING) - UNDERFLOW)

        intervals = IntervalBound().bound_boxes(functions, lower, upper, cutoff)
        is_better = values > intervals.values
        is_steered = is_better & (falls.max(axis=1) > 0) & (functions.outputs == 1)
        scores = np.where(is_steered[:, None], falls, intervals.scores)
        return BoxBounds(np.maximum(values, intervals.values), points, scores, lower, upper)


def interval_values(models: TaylorModels) -> Floats:
    """Return the objective's lower ends, and +inf where it is undefined or a constraint cannot hold."""
    is_empty = np.isnan(models.lower).any(axis=1) | (models.upper[:, 1:] < 0).any(axis=1)
    return np.where(is_empty, math.inf, models.lower[:, 0])


def shares(functions: TracedFunction, lower: Floats, upper: Floats) -> Floats:
    """Return the width of each side as a share of the root's, and 0 for a fixed variable."""
    return (upper - lower) / np.maximum(functions.box.width, UNDERFLOW)
