"""Drives a search from start to result: limits, history, checkpoints and interruptions."""

from collections.abc import Callable
from contextlib import nullcontext
from time import perf_counter
from typing import Generic

from .._core.problem import Problem
from .._core.types import Point, Region
from .._errors import ContractError
from .._results.result import Result, Status
from .._results.stats import Snapshot
from .._search.cuts import CutTree
from .._search.loop import Search
from .._search.verdict import conclude
from .certificate import Certificate
from .checkpoint import Checkpoint
from .interrupts import is_interruption, sigterm_deferred
from .limits import Limits

_HISTORY_GROWTH = 0.05
_LONGEST_PAUSE = 0.1
_FIRST_STALL_CHECK, _STALL_CHECK_GROWTH = 256, 1.25


class Run(Generic[Region, Point]):
    """One call of `solve`."""

    def __init__(
        self,
        search: Search[Region, Point],
        limits: Limits,
        checkpoint: Checkpoint[Region, Point] | None,
        certificate: Certificate | None,
    ) -> None:
        self._search, self._limits, self._checkpoint = search, limits, checkpoint
        self._certificate = certificate
        if certificate is not None:
            search.cuts = CutTree()
        self._earlier_nodes = 0
        self._stall = ""
        self._started = perf_counter()
        self._history: list[Snapshot] = []

    def complete(self, advance: Callable[[float], None]) -> Result[Point]:
        """Call `advance(seconds)` until the search ends, and say how it ended."""
        with nullcontext() if self._checkpoint is None else sigterm_deferred():
            try:
                self._begin()
                return self._finish(self._drive(advance))
            except BaseException as error:
                if isinstance(error, ContractError) and self._checkpoint is not None:
                    self._checkpoint.set_aside(error)
                if not is_interruption(error):
                    raise
            self._search.incumbent.recover()
            return self._finish(Status.INTERRUPTED)

    def _begin(self) -> None:
        self._search.start()
        if self._checkpoint is not None:
            self._started -= self._checkpoint.resume()
            self._earlier_nodes = self._search.tally.nodes
            self._limits.last_node += self._earlier_nodes
        if type(self._search.parts.problem).stalled is not Problem.stalled:
            self._search.pause_at = self._earlier_nodes + _FIRST_STALL_CHECK
        if not self._search.tree.has_root:
            self._search.add_root()

    def _drive(self, advance: Callable[[float], None]) -> Status | None:
        search, tree = self._search, self._search.tree
        while True:
            self._report()
            exhausted = not tree.count_unfinished()
            if exhausted and not search.closed_too_early():
                return None
            if stop := self._limits.reached(search):
                return stop
            if exhausted:
                search.add_root()
            elif search.tally.nodes >= search.pause_at and self._has_stalled():
                return Status.STALLED
            else:
                advance(0.0 if search.events.watch_steps else self._pause())

    def _has_stalled(self) -> bool:
        """Ask the problem whether to give up, and plan when to ask again."""
        search = self._search
        branched = search.tally.nodes - self._earlier_nodes
        search.pause_at = self._earlier_nodes + branched * _STALL_CHECK_GROWTH
        nodes = search.tree.unfinished()
        self._stall = search.parts.problem.stalled(nodes, search.incumbent.value, branched) or ""
        return bool(self._stall)

    def _report(self) -> None:
        now = self._search.snapshot(self._seconds())
        last = self._history[-1] if self._history else None
        if last is None or now.value < last.value or now.nodes >= last.nodes * (1 + _HISTORY_GROWTH) + 1:
            self._history.append(now)
        self._search.events.progressed(now)
        if self._checkpoint is not None and self._checkpoint.is_due():
            self._checkpoint.save(self._seconds())

    def _finish(self, stop: Status | None) -> Result[Point]:
        search = self._search
        result = conclude(
            search, stop, self._stall or search.events.stopped_by, self._seconds(), self._history
        )
        if self._checkpoint is not None:
            self._checkpoint.save(self._seconds(), is_last=True)
        result = search.parts.problem.review(result)
        if self._certificate is not None and search.cuts is not None:
            self._certificate.write(result, search.cuts)
        search.events.finished(result)
        return result

    def _pause(self) -> float:
        """Return how long the search may run before it is looked at again."""
        return min(_HISTORY_GROWTH * self._seconds(), _LONGEST_PAUSE)

    def _seconds(self) -> float:
        return perf_counter() - self._started
