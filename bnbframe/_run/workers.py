"""One search on many workers.

The caller keeps the tree. It sends a worker a task: some open nodes, the incumbent's solutions and a slice
of time. It counts those nodes as open until the worker's report is stored. So a worker that dies or
raises loses no subtree.
"""

from __future__ import annotations

import math
import pickle
import queue
from concurrent import futures
from time import perf_counter
from typing import Generic

import attrs

from .._core.node import Node, Row, row_of
from .._core.types import Point, Region
from .._errors import InputError, warn
from .._results.stats import Tally
from .._search.cuts import CutTree
from .._search.events import Events
from .._search.loop import Search
from .._search.parts import Parts
from .._search.tree import ClosedNodes
from .executors import MAX_RESTARTS, TaskRunner, count_slots, is_lost, private_copy, why_workers_die
from .limits import Limits
from .options import Executor

# Short slices share new points and spread the work sooner; long ones send fewer messages.
_SHORTEST_SLICE, _LONGEST_SLICE = 0.02, 2.0
_SLICE_PER_SECOND_RUN = 0.1
_POLL_SECONDS = 0.05
_RECOUNT_SECONDS = 5.0


@attrs.frozen
class Report(Generic[Region, Point]):
    """What became of the nodes of a task."""

    rows: list[Row[Region]]
    solutions: list[tuple[Point, float]]
    closed: ClosedNodes[Region]
    tally: Tally
    cuts: CutTree | None


@attrs.frozen(eq=False, repr=False)
class Task(Generic[Region, Point]):
    """Subtrees to search for at most `seconds` and `max_nodes`. A worker calls it."""

    parts: Parts[Region, Point]
    rtol: float
    atol: float | None
    batch_size: int
    rows: list[Row[Region]]
    solutions: list[tuple[Point, float]]
    seconds: float
    max_nodes: float
    records_cuts: bool

    def __call__(self) -> Report[Region, Point]:
        search = Search(_private_parts(self.parts), self.rtol, self.atol, Events())
        search.cuts = CutTree() if self.records_cuts else None
        search.start()
        search.merge(self.solutions, self.rows, ClosedNodes(), Tally())
        limits = Limits(self.max_nodes, perf_counter() + self.seconds, -math.inf)
        while search.tree.open.view:
            limits.advance(search, self.batch_size, math.inf)
            if limits.reached(search):
                break
        tree, solutions = search.tree, list(search.parts.incumbent.solutions)
        return Report([*map(row_of, tree.open.view)], solutions, tree.closed, search.tally, search.cuts)


class Workers(Generic[Region, Point]):
    """Steps a search by sending its open nodes to an executor."""

    def __init__(
        self, executor: Executor, search: Search[Region, Point], limits: Limits, batch_size: int
    ) -> None:
        self._given, self._runner = executor, TaskRunner(executor)
        self._search, self._limits, self._batch_size = search, limits, batch_size
        # Tasks get a copy, because executors pickle in the background while the search changes its own parts.
        self._parts = _private_parts(search.parts)
        if self._runner.is_process_pool:
            _require_picklable(self._parts)
        # This holds the nodes of each pending task, and how many it may branch.
        self._tasks: dict[futures.Future[Report[Region, Point]], tuple[list[Node[Region]], float]] = {}
        # Unlike `futures.wait`, this holds no lock that Ctrl-C could leave taken.
        self._done: queue.SimpleQueue[futures.Future[Report[Region, Point]]] = queue.SimpleQueue()
        self._started = perf_counter()
        self._slots, self._counted = count_slots(executor), self._started
        self._task_size = 1
        self._restarts = 0  # These are counted since the last report.
        self._has_workers = True

    def advance(self, pause: float) -> None:
        """Give every worker something to do, and store a report if one comes within `pause` seconds."""
        if not self._has_workers:
            self._limits.advance(self._search, self._batch_size, pause)
            return
        if not self._tasks and len(self._search.tree.open.view) < 2:
            self._limits.advance(self._search, self._batch_size, 0.0)
            return
        if perf_counter() - self._counted > _RECOUNT_SECONDS:
            self._slots, self._counted = count_slots(self._given), perf_counter()
        self._submit_all()
        timeout = min(max(pause, _POLL_SECONDS), max(self._limits.deadline - perf_counter(), 0))
        try:
            future = self._done.get(timeout=timeout)
        except queue.Empty:
            return
        if is_lost(future):
            self._recover()
        else:
            self._store(self._tasks.pop(future)[0], future.result())
            self._restarts = 0

    def close(self) -> None:
        """Cancel the pending tasks. Those that have started end with their slice."""
        for future in self._tasks:
            future.cancel()
        self._runner.close()

    def _recover(self) -> None:
        """Open the nodes of all pending tasks again, and go on with a new pool or, failing that, alone."""
        lost = [node for nodes, _ in self._tasks.values() for node in nodes]
        self._store(lost, Report([*map(row_of, lost)], [], ClosedNodes(), Tally(), None))
        self.close()
        self._tasks, self._done = {}, queue.SimpleQueue()
        self._restarts += 1
        self._has_workers = self._restarts <= MAX_RESTARTS and self._runner.replace_broken()
        if self._has_workers:
            warn("A worker died. Nothing is lost, and the search goes on with new workers.")
        else:
            warn(f"The workers were lost, so the search goes on without them. {why_workers_die()}")

    def _submit_all(self) -> None:
        tree = self._search.tree
        # One task more than there are slots waits in line, so no worker idles while a report is stored.
        while tree.open.view and (wanted := self._slots + 1 - len(self._tasks)) > 0:
            max_nodes = self._spare_nodes()
            if max_nodes < 1:
                return
            count = min(self._task_size, math.ceil(len(tree.open.view) / wanted))
            self._submit(count, max_nodes if math.isinf(max_nodes) else math.ceil(max_nodes / wanted))

    def _spare_nodes(self) -> float:
        if math.isinf(self._limits.last_node):
            return math.inf
        assigned = sum(max_nodes for _, max_nodes in self._tasks.values())
        return self._limits.last_node - self._search.tally.nodes - assigned

    def _submit(self, count: int, max_nodes: float) -> None:
        search, incumbent = self._search, self._search.incumbent
        search.timed.start_clock()
        nodes = [search.timed.select() for _ in range(count)]
        solutions = list(search.parts.incumbent.solutions)
        task = Task(
            self._parts,
            incumbent.rtol,
            incumbent.atol,
            self._batch_size,
            [*map(row_of, nodes)],
            solutions,
            self._slice(),
            max_nodes,
            search.cuts is not None,
        )
        future = self._runner.submit(task)
        self._tasks[future] = nodes, max_nodes
        future.add_done_callback(self._done.put)

    def _slice(self) -> float:
        now = perf_counter()
        if not self._search.tree.open.view:  # Other workers may be waiting for what this task brings back.
            return _SHORTEST_SLICE
        seconds = min(_SLICE_PER_SECOND_RUN * (now - self._started), (self._limits.deadline - now) / 3)
        return min(max(seconds, _SHORTEST_SLICE), _LONGEST_SLICE)

    def _store(self, sent: list[Node[Region]], report: Report[Region, Point]) -> None:
        if self._search.cuts is not None and report.cuts is not None:
            self._search.cuts.merge(report.cuts)
        self._search.merge(report.solutions, report.rows, report.closed, report.tally)
        for node in sent:
            del self._search.tree.taken[node.number]
        # A task should just fill its slice, so that there are few messages and few nodes come back.
        self._task_size = max(len(sent) // 2 if report.rows else len(sent) * 2, 1)


def _private_parts(parts: Parts[Region, Point]) -> Parts[Region, Point]:
    copied = private_copy(parts)
    if copied is parts:
        copied = Parts(*map(private_copy, attrs.astuple(parts, recurse=False)))
    if copied.incumbent is parts.incumbent:
        raise InputError(f"Each worker needs its own incumbent, but {parts.incumbent!r} cannot be copied.")
    return copied


def _require_picklable(parts: Parts[Region, Point]) -> None:
    for name, part in attrs.asdict(parts, recurse=False).items():
        try:
            pickle.dumps(part)
        except (pickle.PicklingError, AttributeError, TypeError) as error:
            raise InputError(
                f"The {name} cannot be sent to another process ({error}). Define its classes and functions "
                "at the top level of a module, or use a Dask client."
            ) from error
