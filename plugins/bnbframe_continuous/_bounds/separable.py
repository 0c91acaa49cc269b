"""The bound for a sum of functions of one variable each."""

import math
from typing import final

import attrs
import numpy as np

from bnbframe_regression import TracedFunction

from .._values import ROUNDING, Floats, add_down, proven_values
from .base import BoxBounder, BoxBounds
from .intervals import MeanValueBound

_CUTS = np.linspace(0, 1, 17)
_ROUNDS = 10
_MAX_OPEN_PIECES = 1000


@final
@attrs.frozen
class SeparableBound(BoxBounder):
    """Minimises along each side on its own, if the objective is a sum of functions of one variable each.

    With any anchor a, such a sum is f(a) + Σ (f(a with x_i in place i) - f(a)). So n searches along lines
    replace one in n dimensions. Other problems, and those with constraints, get `MeanValueBound`.
    """

    @property
    def batch_size(self) -> int:
        return 1

    def bound_boxes(
        self, functions: TracedFunction, lower: Floats, upper: Floats, cutoff: float
    ) -> BoxBounds:
        found = MeanValueBound().bound_boxes(functions, lower, upper, cutoff)
        if functions.outputs > 1 or not functions.is_separable:
            return found
        for row in np.flatnonzero(found.values < cutoff):
            # The sum is rounded like f(a), which may be huge at first. So the best point is the next anchor.
            for _ in range(2):
                (least,), (greatest,) = functions.enclose_points(found.points[row, None])
                if not np.isfinite(greatest - least):
                    break
                lines = _search_lines(functions, lower[row], upper[row], found.points[row])
                rises = add_down(lines.least, -greatest)
                total = add_down(least, rises.sum() - len(rises) * np.finfo(float).eps * np.abs(rises).sum())
                found.values[row] = max(found.values[row], total[0])
                found.points[row] = lines.point
                found.scores[row] = np.fmax(lines.best - lines.least, 0) + ROUNDING * found.scores[row]
        return found


@attrs.frozen(eq=False)
class _Lines:
    """For the line along each side: a lower bound, the best value found, and the place of that."""

    least: Floats
    best: Floats
    point: Floats


def _search_lines(functions: TracedFunction, lower: Floats, upper: Floats, anchor: Floats) -> _Lines:
    """Branch and bound on all the lines through `anchor` at once. A piece is a side, a start and an end."""
    (below,), (above,) = functions.enclose_points(anchor[None])
    lines = _Lines(np.full(len(anchor), math.inf), np.full(len(anchor), above[0]), anchor.copy())
    sides, starts, ends = np.arange(len(anchor)), lower, upper
    for _ in range(_ROUNDS):
        cuts = np.minimum(starts[:, None] + np.outer(ends - starts, _CUTS), ends[:, None])
        cuts[:, -1] = ends
        sides, starts, ends = sides.repeat(len(_CUTS) - 1), cuts[:, :-1].ravel(), cuts[:, 1:].ravel()
        is_free = sides[:, None] == np.arange(len(anchor))
        corners = (np.where(is_free, corner[:, None], anchor) for corner in (starts, ends))
        found = MeanValueBound().bound_boxes(functions, next(corners), next(corners), math.inf)

        values = proven_values(functions, found.points)
        np.minimum.at(lines.best, sides, values)
        is_best = values == lines.best[sides]
        lines.point[sides[is_best]] = found.points[is_free][is_best]

        is_open = found.values < lines.best[sides] - 4 * (above - below)
        np.minimum.at(lines.least, sides[~is_open], found.values[~is_open])
        sides, starts, ends, bounds = sides[is_open], starts[is_open], ends[is_open], found.values[is_open]
        if not 0 < len(sides) <= _MAX_OPEN_PIECES:
            break
    np.minimum.at(lines.least, sides, bounds)
    return lines
