"""The engine's side of the incumbent."""

import copy
import math
from collections.abc import Iterable
from typing import Generic

import numpy as np

from . import _contracts as contracts
from ._errors import ContractError
from ._events import Events
from ._node import Fate
from ._parts import Parts
from ._tolerance import Tolerance
from ._types import Point, Region


class Leader(Generic[Region, Point]):
    """Feeds the incumbent, and keeps a copy of its state that is cheap to read and survives Ctrl-C.

    Attributes
    ----------
    best
        The best point and its value, replaced together.
    cutoff
        The least cutoff that the incumbent has had.
    tolerance
        The tolerances at the best value.
    moved
        Whether any of these changed since the open nodes were last pruned.
    """

    def __init__(
        self, parts: Parts[Region, Point], rtol: float, atol: float | None, events: Events[Region, Point]
    ) -> None:
        self._parts, self._events = parts, events
        self._started = False
        self.rtol, self.atol = rtol, atol
        self.best: tuple[Point | None, float] = None, math.inf
        self.cutoff = math.inf
        self.tolerance = self.tolerance_at(math.inf)
        self.moved = False

    def start(self) -> None:
        problem, incumbent = self._parts.problem, self._parts.incumbent
        incumbent.start(problem)
        point, value = incumbent.point, incumbent.value
        actual = math.inf if point is None else contracts.checked_objective(problem, point)
        if contracts.clearly_above(actual, value, problem, None):
            raise ContractError(
                f"{contracts.name_of(incumbent)} starts with the value {value!r}, but the objective at its "
                f"point is {actual!r}. Its start() must forget earlier searches."
            )
        self._started = True
        self._follow()

    def fate(self, bound: float) -> Fate | None:
        """How a node with this bound closes; None if it stays open."""
        if not self.tolerance.closes(self.cutoff, bound):
            return None
        if bound == math.inf:
            return Fate.INFEASIBLE
        return Fate.PRUNED if bound >= self.cutoff else Fate.WITHIN_TOLERANCE

    def try_point(self, point: Point, bound: float, region: Region) -> float:
        """The objective at a point of a region with the given bound, offered if it is of interest."""
        problem = self._parts.problem
        value = contracts.checked_objective(problem, point)
        if value < bound and contracts.clearly_above(bound, value, problem, self.atol):
            where = f"{region!r} or a region around it"
            raise contracts.invalid_bound(self._parts.bounder, bound, where, point, value)
        if value < self.cutoff or value < self.best[1]:
            # The caller may reuse its buffer for the next point.
            self.offer([(copy.copy(point) if isinstance(point, list | np.ndarray) else point, value)])
        return value

    def offer(self, solutions: Iterable[tuple[Point, float]]) -> None:
        for point, value in solutions:
            self._parts.incumbent.offer(self._parts.problem, point, value)
            self._follow()

    def recover(self) -> None:
        """Pick up a point that the incumbent took just before an interruption, trusting only the point."""
        point = self._parts.incumbent.point if self._started else None
        if point is not None and point is not self.best[0]:
            value = contracts.checked_objective(self._parts.problem, point)
            if value < self.best[1]:
                self.best = point, value

    def tolerance_at(self, value: float) -> Tolerance:
        atol = contracts.checked_round_off(self._parts.problem, value) if self.atol is None else self.atol
        return Tolerance(self.rtol, atol)

    def _follow(self) -> None:
        incumbent = self._parts.incumbent
        point, value, cutoff = incumbent.point, float(incumbent.value), float(incumbent.cutoff)
        if point is not None and value < self.best[1]:
            self.best = point, value
            self.tolerance = self.tolerance_at(value)
            self.moved = True
            self._events.improved(point, value)
        if cutoff < self.cutoff:
            self.cutoff, self.moved = cutoff, True
