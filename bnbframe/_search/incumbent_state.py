"""The engine's side of the incumbent."""

import copy
import math
from collections.abc import Iterable
from typing import Generic

import numpy as np

from .._core import contracts
from .._core.tolerance import Tolerance
from .._core.types import Point, Region
from .events import Events
from .parts import Parts


class IncumbentState(Generic[Region, Point]):
    """Feeds the incumbent, and keeps a copy of its state that is cheap to read and survives Ctrl-C.

    Attributes
    ----------
    best
        The best point and its value, replaced together.
    cutoff
        The least cutoff that the incumbent has had.
    tolerance
        The tolerances at the best value.
    changed
        Whether any of these changed since the open nodes were last pruned.
    """

    def __init__(
        self, parts: Parts[Region, Point], rtol: float, atol: float | None, events: Events[Region, Point]
    ) -> None:
        self._parts, self._events = parts, events
        self._started = False
        self.rtol, self.atol = rtol, atol
        self.best: tuple[Point | None, float] = None, math.inf
        self.cutoff = self._threshold = math.inf
        self.tolerance = Tolerance(rtol, atol or 0.0)
        self.changed = False

    @property
    def value(self) -> float:
        return self.best[1]

    def start(self) -> None:
        problem, incumbent = self._parts.problem, self._parts.incumbent
        incumbent.start(problem)
        contracts.confirm_value(problem, incumbent, incumbent.point, incumbent.value)
        self._started = True
        self._read_incumbent()

    def try_points(self, region: Region, bound: float, points: Iterable[Point] | None) -> float:
        """Offer the good `points` of `region`, by default its candidates, and return their least value."""
        problem = self._parts.problem
        least = math.inf
        for point in problem.candidates(region) if points is None else points:
            answer = problem.objective(point)
            if not (isinstance(answer, float) and (value := float(answer)) >= bound):
                value = self._checked_value(answer, point, region, bound)
            if value < self._threshold:
                # The caller may reuse its buffer for the next point.
                self.offer(copy.copy(point) if isinstance(point, list | np.ndarray) else point, value)
            if value < least:
                least = value
        return least

    def offer(self, point: Point, value: float) -> None:
        self._parts.incumbent.offer(self._parts.problem, point, value)
        self._read_incumbent()

    def recover(self) -> None:
        """Pick up a point that the incumbent took just before an interruption, trusting only the point."""
        point = self._parts.incumbent.point if self._started else None
        if point is not None and point is not self.best[0]:
            value = contracts.checked_objective(self._parts.problem, point)
            if value < self.value:
                self._set_best(point, value)

    def _set_best(self, point: Point, value: float) -> None:
        problem = self._parts.problem
        # The old point's round-off must not outlast it, even if Ctrl-C comes before the new one is known.
        self.tolerance = Tolerance(self.rtol, self.atol or 0.0)
        self.best, self.changed = (point, value), True
        if self.atol is None:
            self.tolerance = Tolerance(self.rtol, contracts.checked_round_off(problem, point, value))

    def _checked_value(self, answer: object, point: Point, region: Region, bound: float) -> float:
        problem = self._parts.problem
        value = contracts.checked_value(problem, point, answer)
        if value < bound and contracts.clearly_above(bound, problem, point, value, self.atol):
            where = f"{region!r} or a region around it"
            raise contracts.invalid_bound(self._parts.bounder, bound, where, point, value)
        return value

    def _read_incumbent(self) -> None:
        incumbent = self._parts.incumbent
        point, value, cutoff = incumbent.point, float(incumbent.value), float(incumbent.cutoff)
        if point is not None and value < self.value:
            self._set_best(point, value)
            self._events.improved(point, value)
        self._threshold = max(incumbent.threshold, self.value)
        if cutoff < self.cutoff:
            self.cutoff, self.changed = cutoff, True
