"""The base of the bounders: they work on arrays of boxes, and this class speaks to the engine for them."""

import math
from abc import abstractmethod
from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from bnbframe import Bound, Box, InputError, LowerBounder, Problem
from bnbframe_regression import TracedFunction

from .._values import Floats, proven_values

_SMALL_BATCH, _MAX_HALVINGS = 64, 3
_HALVED_SCORE = 1 / 3  # between a linear term's 1/2 and a quadratic one's 1/4
_WORTH_SHRINKING = 0.9  # a box is replaced if some side keeps less than this share of its width


@attrs.frozen(eq=False)
class BoxBounds:
    """What a `BoxBounder` found for a batch of boxes. All but `values` have shape (boxes, variables).

    Attributes
    ----------
    values
        For each box, at most the objective at every feasible point; +inf if there is none.
    points
        A promising point of each box.
    scores
        How much of each bound's weakness is due to each side. The side with the greatest score is split.
    lower, upper
        The corners of a part of each box that holds all its feasible points below the cutoff.
    """

    values: Floats
    points: Floats
    scores: Floats
    lower: Floats
    upper: Floats


class BoxBounder(LowerBounder[Box, Floats]):
    """A bounder for a `Minimization` that works on whole batches with NumPy. Define `bound_boxes`."""

    @abstractmethod
    def bound_boxes(
        self, functions: TracedFunction, lower: Floats, upper: Floats, cutoff: float
    ) -> BoxBounds:
        """Bound the boxes whose corners are the rows of `lower` and `upper`.

        Output 0 of `functions` is the objective, and the others are at least 0 at a feasible point. A bound
        that has reached `cutoff` need not be improved. NumPy's floating-point warnings are off in this call.
        """

    @property
    def batch_size(self) -> int:
        return 256

    def bound(self, problem: Problem[Box, Floats], region: Box) -> Bound[Box, Floats]:
        return self.bound_batch(problem, [region], math.inf)[0]

    def bound_batch(
        self, problem: Problem[Box, Floats], regions: Sequence[Box], cutoff: float
    ) -> list[Bound[Box, Floats]]:
        functions = getattr(problem, "functions", None)
        if not isinstance(functions, TracedFunction):
            raise InputError(f"{type(self).__name__} bounds a Minimization, not a {type(problem).__name__}.")
        lower, upper = Box.stack(regions)
        with np.errstate(all="ignore"):
            found = self.bound_boxes(functions, lower, upper, cutoff)
        is_open = found.values < cutoff
        hints = _sides_to_halve(found.scores, int(is_open.sum()))
        bounds: list[Bound[Box, Floats]] = [
            Bound(value, (), hint) for value, hint in zip(found.values.tolist(), hints, strict=True)
        ]

        is_smaller = (found.upper - found.lower < _WORTH_SHRINKING * (upper - lower)).any(axis=1)
        for row in np.flatnonzero(is_open & is_smaller):
            bounds[row].region = Box(found.lower[row], found.upper[row])
        if is_open.any():
            best, points = _best_point(problem, found, np.flatnonzero(is_open), cutoff)
            bounds[best].points = points
        return bounds


def _sides_to_halve(scores: Floats, open_boxes: int) -> list[tuple[int, ...]]:
    """Return for each box the sides to halve in turn.

    A small batch costs nearly as much as a large one, so while few boxes are open each is cut several times.
    """
    scores, rows = scores.copy(), np.arange(len(scores))
    sides: list[list[int]] = []
    while not sides or (len(sides) < _MAX_HALVINGS and open_boxes * 2 ** (len(sides) + 1) <= _SMALL_BATCH):
        sides.append(scores.argmax(axis=1).tolist())
        scores[rows, sides[-1]] *= _HALVED_SCORE
    return list(zip(*sides, strict=True))


def _best_point(
    problem: Any, found: BoxBounds, rows: NDArray[np.intp], cutoff: float
) -> tuple[int, list[Floats]]:
    """Return one of the `rows`, and in a list the point of its box that is worth the engine's while.

    The engine evaluates points one at a time, so those of the whole batch are first compared here.
    """
    lower, upper = found.lower[rows], found.upper[rows]
    promising = np.clip(found.points[rows], lower, upper)
    points = np.concatenate([promising, lower + (upper - lower) / 2])
    values = proven_values(problem.functions, points)
    best = values.argmin()
    if values[best] < cutoff:
        return rows[best % len(rows)], [points[best]]
    if cutoff < math.inf:
        return rows[0], []
    # No feasible point is known yet, and the feasible set may be too thin to be hit by chance.
    best = found.values[rows].argmin()
    return rows[best], [
        problem.polisher.polish(problem.functions, promising[best], Box(lower[best], upper[best]))
    ]
