"""Branch and bound itself. Limits, progress, checkpoints and workers are the callers' business.

The paper's Algorithm 1 reads, in the names of this file:

1. Bound the root, try its points, and open it (`add_root`).
2. Select an open node and split it (`_branch`).
3. Bound the children (`TimedParts.bound`).
4. Try points in each child, open those that may hold a better one, and close the parent (`_replace`).
5. Close the open nodes that a new best point rules out (`_prune`).
6. Go back to 2 while a node is open (`advance`).

The one addition is that step 2 may split several nodes, so that their children are bounded as one batch.
"""

import math
from collections.abc import Iterable
from typing import Generic

from .._core.brancher import Brancher
from .._core.node import BRANCHED, UNSPLITTABLE, Node, Row
from .._core.types import Point, Region
from .._results.stats import Snapshot, Tally
from .cuts import CutTree
from .events import Events
from .incumbent_state import IncumbentState
from .parts import Parts
from .timed_parts import Bounded, TimedParts
from .tree import ClosedNodes, Tree

_Split = tuple[Node[Region], tuple[Region, ...]]  # a node and the regions of its children


class Search(Generic[Region, Point]):
    """One search: `start`, `add_root`, and then `advance` while there are open nodes.

    Attributes
    ----------
    cuts
        Set it before the root is added to have the tree recorded. The regions must be boxes.
    pause_at
        `advance` returns once so many nodes are branched. Unlike a limit, this shortens no batch.
    """

    def __init__(
        self, parts: Parts[Region, Point], rtol: float, atol: float | None, events: Events[Region, Point]
    ) -> None:
        self.parts, self.events = parts, events
        self.tally = Tally()
        self.tree: Tree[Region] = Tree(self.tally, events)
        self.incumbent = IncumbentState(parts, rtol, atol, events)
        self.timed = TimedParts(parts, self.tree, self.tally)
        self.cuts: CutTree | None = None
        self.pause_at = math.inf
        self._brancher_learns = type(parts.brancher).learn is not Brancher.learn
        self._needs_closed_nodes = self._brancher_learns or events.watch_nodes
        self._incumbent_at_root: tuple[float, float] | None = None

    def start(self) -> None:
        """Make every part forget its earlier searches."""
        parts = self.parts
        self.events.start(parts.problem, parts.bounder)
        parts.brancher.start(parts.problem, parts.bounder)
        self.incumbent.start()
        self.timed.start_selector()

    def add_root(self) -> None:
        """Bound the root and open it."""
        root, cutoff = self.parts.problem.root(), self.incumbent.cutoff
        self.tree.restart()
        self._incumbent_at_root = self.incumbent.value, cutoff
        self.timed.start_clock()
        self._add_node(None, root, self.timed.bound([root], cutoff)[0], cutoff)
        self.timed.end_step()
        self.tree.has_root, self.incumbent.changed = True, False

    def advance(self, batch_size: int, last_node: float, deadline: float) -> None:
        """Take one step, and then more until a limit is reached or the incumbent changes."""
        timed, incumbent, open_nodes = self.timed, self.incumbent, self.tree.open.by_number
        tally, pause_at = self.tally, min(last_node, self.pause_at)
        timed.start_clock()
        while True:
            splits, children = self._branch(batch_size, last_node)
            cutoff = incumbent.cutoff
            bounds = timed.bound(children, cutoff)
            self._replace(splits, bounds, cutoff)
            now = timed.end_step()
            if incumbent.changed:
                return self._prune()
            if not open_nodes or tally.nodes >= pause_at or now >= deadline or self.events.stopped_by:
                return

    def _branch(self, batch_size: int, last_node: float) -> tuple[list[_Split[Region]], list[Region]]:
        """Split nodes until a batch is full. Return each with its children, and all the children."""
        splits: list[_Split[Region]] = []
        batch: list[Region] = []
        while True:
            parent = self.timed.select()
            children = self.timed.branch(parent)
            splits.append((parent, children))
            batch += children
            is_full = len(batch) >= batch_size or self.tally.nodes >= last_node
            if is_full or not children or not self.tree.open.by_number:
                return splits, batch

    def _replace(
        self, splits: list[_Split[Region]], bounds: list[Bounded[Region, Point]], cutoff: float
    ) -> None:
        """Put the children in the place of each parent, which counts as open until they are stored."""
        in_order = iter(bounds)
        for parent, children in splits:
            nodes = []
            for region in children:
                nodes.append(self._add_node(parent, region, next(in_order), cutoff))
            if self._brancher_learns and nodes:
                self.parts.brancher.learn(parent, [node for node in nodes if node is not None])
            if self.cuts is not None:
                self.cuts.record(parent.region, children)
            self.tree.close(parent, BRANCHED if nodes else UNSPLITTABLE)

    def _add_node(
        self, parent: Node[Region] | None, region: Region, bounded: Bounded[Region, Point], cutoff: float
    ) -> Node[Region] | None:
        """Try the points of a region that was bounded against `cutoff`, and open or close it.

        Return its node. A region that closes at once gets none, unless a brancher or an observer wants it.
        """
        tree, incumbent = self.tree, self.incumbent
        bound, details = bounded
        inherited = tree.root_bound if parent is None else parent.bound
        if bound < inherited:
            bound = inherited
        kept = region
        if details.region is not None:
            tree.closed.add_bound(cutoff)  # This is all that is known of the part that was cut away.
            kept = details.region
            if self.cuts is not None:
                self.cuts.record(region, [kept])

        value = incumbent.try_points(kept, bound, details.points)
        reason = incumbent.tolerance.close_reason(incumbent.cutoff, bound)
        if reason is not None and not self._needs_closed_nodes:
            tree.discard(bound, reason)
            return None
        node = tree.new_node(parent, kept, bound, details, value)
        if self.events.watch_nodes:
            self.events.bounded(node, region)
        if reason is None:
            tree.open.add(node)
        else:
            tree.close(node, reason)
        return node

    def _prune(self) -> None:
        """Close the open nodes whose bounds are within the tolerance of the cutoff."""
        tree, nodes, incumbent = self.tree, self.tree.open.view, self.incumbent
        incumbent.changed = False
        while nodes and (reason := incumbent.tolerance.close_reason(incumbent.cutoff, nodes.worst().bound)):
            tree.close(tree.take(nodes.worst()), reason)

    def closed_too_early(self) -> bool:
        """Return whether nodes closed under a looser tolerance, so that the root must be added again.

        That happens if `round_off` falls faster than the value, or a checkpoint is asked for more.
        """
        incumbent = self.incumbent
        has_changed = self._incumbent_at_root != (incumbent.value, incumbent.cutoff)
        return has_changed and not incumbent.tolerance.closes(incumbent.cutoff, self.tree.closed.least_bound)

    def merge(
        self,
        solutions: Iterable[tuple[Point, float]],
        rows: Iterable[Row[Region]],
        closed: ClosedNodes[Region],
        tally: Tally,
    ) -> None:
        """Take over what a worker or an earlier run left."""
        for point, value in solutions:
            self.incumbent.offer(point, value)
        self.tree.closed.merge(closed)
        self.tally.add(tally)
        for row in rows:
            self.tree.add_row(row)
        self._prune()

    def snapshot(self, seconds: float) -> Snapshot:
        tree, value = self.tree, self.incumbent.value
        bound = min(tree.bound(), value, self.incumbent.cutoff)
        return Snapshot(seconds, self.tally.nodes, self.tally.bounds, tree.count_unfinished(), value, bound)
