"""Incumbents that start from what is already known, or keep more than one point."""

import math
import operator
from collections.abc import Iterable, Sequence
from typing import Any, final

import attrs
import numpy as np
from sortedcontainers import SortedKeyList

from .._core.box import Box
from .._core.contracts import checked_objective
from .._core.incumbent import Incumbent
from .._core.problem import Problem
from .._core.types import Point, Region
from .._errors import InputError
from .._results.result import same_point
from .best_point import Polished
from .fields import at_least, derives_from
from .wrapper import IncumbentWrapper


@final
@attrs.frozen(eq=False)
class WarmStart(IncumbentWrapper[Region, Point]):
    """Offers `inner` the given `points` before the search starts. Infeasible ones are passed over.

    By default `inner` is `Polished()`, so a problem keeps its own polish.

    Examples
    --------
    >>> incumbent = WarmStart([[2.2, 95.0], [4.0, 80.0]])
    """

    points: Sequence[Point] = attrs.field()
    inner: Incumbent[Region, Point] = attrs.field(factory=Polished, validator=derives_from(Incumbent))

    @points.validator
    def _is_a_list(self, field: object, points: object) -> None:
        if not isinstance(points, list | tuple | np.ndarray):
            raise InputError(f"WarmStart takes a list of points, not {points!r}.")

    def start(self, problem: Problem[Region, Point]) -> None:
        self.inner.start(problem)
        root = problem.root()
        for given in self.points:
            point = as_point(given, root)
            if isinstance(root, Box) and point not in root:
                raise InputError(f"WarmStart takes a list of points of {root}, and {given!r} is not one.")
            value = checked_objective(problem, point)
            if value < self.inner.threshold:
                self.inner.offer(problem, point, value)


@final
@attrs.frozen(eq=False)
class KnownCutoff(IncumbentWrapper[Region, Point]):
    """Prunes against `limit` from the start, as if a point with that value were known.

    If the search finds no point as good, it ends uncertified, with `Status.CUTOFF`. By default `inner` is
    `Polished()`.
    """

    limit: float = attrs.field(validator=at_least(-math.inf))
    inner: Incumbent[Region, Point] = attrs.field(factory=Polished, validator=derives_from(Incumbent))

    @property
    def cutoff(self) -> float:
        return min(self.limit, self.inner.cutoff)


def _by_value(solutions: Iterable[tuple[Any, float]] = ()) -> SortedKeyList:
    return SortedKeyList(solutions, key=operator.itemgetter(1))


@final
@attrs.define(eq=False)
class Pool(Incumbent[Region, Point]):
    """Keeps the `size` best distinct points; read them from `solutions` after the search.

    Parameters
    ----------
    size
        How many points to keep. The search prunes against the last of them, so if it runs to its end, no
        other point is better than that one by more than the tolerance.
    min_distance
        For continuous problems, where the best points crowd together: of two points closer than this in
        every coordinate, keep only the better. The search then prunes as usual and certifies the first
        point alone; the rest are the best that it met.
    """

    size: int = attrs.field(validator=at_least(1, whole=True))
    min_distance: float = attrs.field(default=0.0, kw_only=True, validator=at_least(0))
    _kept: SortedKeyList = attrs.field(factory=_by_value, init=False, repr=False)

    def start(self, problem: Problem[Region, Point]) -> None:
        self._kept = _by_value()

    def offer(self, problem: Problem[Region, Point], point: Point, value: float) -> None:
        alike = [solution for solution in self._kept if self._alike(point, solution[0])]
        if any(kept_value <= value for _, kept_value in alike):
            return
        # Points may be arrays, which `remove` cannot compare, so the list is filtered by identity.
        if alike:
            self._kept = _by_value(kept for kept in self._kept if all(kept is not old for old in alike))
        self._kept.add((point, value))
        del self._kept[int(self.size) :]

    @property
    def point(self) -> Point | None:
        return self._kept[0][0] if self._kept else None

    @property
    def value(self) -> float:
        return self._kept[0][1] if self._kept else math.inf

    @property
    def cutoff(self) -> float:
        # Pruning against the last point would never close the basin of the first, which is all below it.
        return self.value if self.min_distance else self.threshold

    @property
    def threshold(self) -> float:
        return self._kept[-1][1] if len(self._kept) == self.size else math.inf

    @property
    def solutions(self) -> Sequence[tuple[Point, float]]:
        return tuple(self._kept)

    def _alike(self, one: Any, other: Any) -> bool:
        if not self.min_distance:
            return same_point(one, other)
        if np.shape(one) != np.shape(other):
            raise InputError(f"Pool's min_distance needs points of one length, not {one!r} and {other!r}.")
        return bool(np.all(np.abs(np.subtract(one, other)) < self.min_distance))


def as_point(given: Any, root: object) -> Any:
    """What a user wrote as a point: in a box an array, which is NaN unless it is numbers."""
    try:
        return np.array(given, dtype=float, ndmin=1) if isinstance(root, Box) else given
    except (TypeError, ValueError):
        return np.array([math.nan])
