"""Bounds boxes through a few rows of a long matrix.

Leaving rows out only lowers a sum of squares, so that is valid whichever rows are kept. It pays on data with
little noise, where a few rows rule out all but the neighbourhood of the optimum. Every choice here decides
only how quick the search is.
"""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from .._graph.nodes import Tape
from .._graph.restriction import restricted
from .._kernels.layout import LANES, Floats, Integers
from .._rewrites.matrix import Matrix, parts
from .._taylor.program import blocks
from .forms import Forms
from .sides import Sides
from .sieve import Bounder, Bounds, Sieve
from .workspace import PointWorkspace

_FEWER_ROWS, _LESS_WORK = 8, 4  # The short matrix must have so many times fewer rows, and less to compute.
_FEWEST_SIDES = 2  # With one, the search is over before the short matrix has paid for its set-up.
_POINTS = 3  # at which the rows are weighed
_ROOM = 1.2  # The few rows promise to close a box if their estimate exceeds the cutoff by this factor.
_AIM = 1e-6  # of the value at those points. Weights for a lower cutoff would give up too much of each row.
_NARROW = 1e-6  # A box with so small a share of a range is never split on the few rows' word.
_CHECKED_PROMISING, _CHECKED_OTHERS = 1 / 16, 1 / 2  # the least shares of the open boxes that are checked
_PER_MISS, _RECENT = 1.5, 3  # They rise by this multiple of the share of recent checks that closed their box.
_NEARLY = 0.9  # From this share of the cutoff on, the search's tolerance may close a box.
# Credit keeps the cost low where the few rows do not pay. Its unit is the work of one bound on all rows.
_FIRST_CREDIT, _MOST_CREDIT, _ATTEMPT = 16.0, 64.0, 0.3
_FIRST_PAUSE, _LOWER = 32, 4.0  # Rows are chosen anew after so many boxes, or at a cutoff so much lower.


def few_rows_for(
    tape: Tape,
    limits: Floats,
    sides: Sides,
    forms: Callable[[], Forms],
    at: Callable[[Floats], PointWorkspace],
) -> "FewRows | None":
    """Return None for a problem that is small already, or whose filters must run through all the samples.

    `forms` gives the bound on all the rows, and `at` the fit at a point.
    """
    (columns, target, _), parameters = parts(tape.outputs), len(sides.root.width)
    count = LANES * blocks(2 * (len(columns) + 1) + parameters)
    is_small = parameters < _FEWEST_SIDES or tape.entries[target].length < _FEWER_ROWS * count
    if is_small or any(entry.op.is_dynamic for entry in tape.entries):
        return None

    def shorten(rows: Integers) -> Forms | None:
        short, short_limits = shortened(tape, limits, rows)
        return forms().of_part(short, short_limits) if _LESS_WORK * _work(short) <= _work(tape) else None

    return FewRows(count, shorten, at, _NARROW * sides.root.width)


class FewRows(Sieve):
    """Bounds each box on `count` rows, which are chosen for their leverage where the search is.

    A box that stays open is split at once, unless those rows plainly fall short of the cutoff or a side is
    `narrow`. Now and then all the rows check such a box, since the few may be blind to a column.
    """

    def __init__(
        self,
        count: int,
        shorten: Callable[[Integers], Forms | None],
        at: Callable[[Floats], PointWorkspace],
        narrow: Floats,
    ) -> None:
        self._count, self._shorten, self._at, self._narrow = count, shorten, at, narrow
        self._short: Forms | None = None
        self._aim, self._credit, self._chosen_at = 0.0, 0.0, math.inf
        self._pause, self._next_pause = 0, _FIRST_PAUSE
        self._checks_due, self._missed = 0.0, 0.0

    def bound(self, inner: Bounder, lower: Floats, upper: Floats, cutoff: float) -> Bounds:
        if self._short is None and (self._pause <= 0 or cutoff < self._chosen_at / _LOWER):
            self._choose_rows(lower / 2 + upper / 2, cutoff)
        if self._short is None:
            self._pause -= len(lower)
            return inner(lower, upper, cutoff)

        bounds = self._short.bound(lower, upper, max(cutoff, self._aim))
        for bound in bounds:
            bound.points = []  # Points that suit a few rows are seldom better on all of them.
        needed, checked = self._left_to_all_rows(bounds, upper - lower <= self._narrow, cutoff)
        if places := needed + checked:
            for place, bound in zip(places, inner(lower[places], upper[places], cutoff), strict=True):
                bounds[place] = bound
        for place in checked:
            self._missed += ((bounds[place].value >= _NEARLY * cutoff) - self._missed) / _RECENT
        self._credit = min(self._credit + (1 - _ATTEMPT) * len(bounds) - len(places), _MOST_CREDIT)
        if self._credit < 0:
            self._short = None
        return bounds

    def _left_to_all_rows(
        self, bounds: Bounds, is_narrow: NDArray[np.bool_], cutoff: float
    ) -> tuple[list[int], list[int]]:
        """Return the places of the open boxes that need all the rows, and of those that are to be checked.

        Where the few rows fail, their open boxes double at each level. Then ever more checks close their box,
        until more than half of the boxes are checked, and those boxes die out.
        """
        needed, checked = [], []
        for place, (bound, narrow_sides) in enumerate(zip(bounds, is_narrow.tolist(), strict=True)):
            if bound.value >= cutoff:
                continue
            promises = (bound.estimate or bound.value) >= _ROOM * cutoff
            if any(narrow_sides) or (bound.value > 0 and not promises):
                needed.append(place)
                continue
            share = (_CHECKED_PROMISING if promises else _CHECKED_OTHERS) + _PER_MISS * self._missed
            self._checks_due += min(share, 1.0)
            if self._checks_due >= 1:
                self._checks_due -= 1
                checked.append(place)
        return needed, checked

    def _choose_rows(self, centres: Floats, cutoff: float) -> None:
        """Set up the short matrix, unless the fits at the boxes' centres are too good for so few rows."""
        self._credit, self._chosen_at = _FIRST_CREDIT, cutoff
        self._pause, self._next_pause = self._next_pause, 2 * self._next_pause
        leverages, values = [], []
        for centre in centres[:: math.ceil(len(centres) / _POINTS)]:
            if (workspace := self._at(centre)).value < math.inf:
                leverages.append(workspace.leverages)
                values.append(workspace.value)
        if values and max(values) * self._count >= _ROOM * cutoff * len(leverages[0]):
            self._short = self._shorten(rows_by_weight(np.sum(leverages, axis=0), self._count))
            self._aim = _AIM * min(values)


def rows_by_weight(weights: Floats, count: int) -> Integers:
    """Return up to `count` rows, spread so that about the same weight lies between each and the next."""
    # No row may weigh more than one step, or it would be picked twice.
    heaviest = -np.sort(-weights)[:count]
    steps = (weights.sum() - heaviest.cumsum() + heaviest) / np.arange(count, 0, -1)
    totals = np.minimum(weights, steps[steps > 0].min(initial=math.inf)).cumsum()
    return np.unique(totals.searchsorted((np.arange(count) + 0.5) / count * totals[-1]))


def shortened(tape: Tape, limits: Floats, rows: Integers) -> tuple[Tape, Floats]:
    """Return the matrix on `rows`, with its limits. The constant columns come first, which is tighter."""
    columns, target, scale = parts(tape.outputs)
    order = sorted(range(len(columns)), key=lambda number: tape.entries[columns[number]].varies)
    sorted_tape = Tape(tape.entries, (*Matrix([columns[number] for number in order], target, scale).outputs,))
    return restricted(sorted_tape, Matrix([rows] * len(columns), rows, np.arange(1)).outputs), limits[order]


def _work(tape: Tape) -> int:
    return sum(blocks(entry.length) for entry in tape.entries if entry.varies)
