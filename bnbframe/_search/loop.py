"""Branch and bound itself. Limits, progress, checkpoints and workers are the callers' business.

This runs for every node, so its checks are comparisons in place, and `_contracts` words the errors.
"""

from collections.abc import Iterable, Iterator
from time import perf_counter
from typing import Any, Generic

from .._core import contracts
from .._core.bounder import Bound
from .._core.brancher import Brancher
from .._core.node import BRANCHED, UNSPLITTABLE, Node, Row
from .._core.types import Point, Region
from .._results.stats import Snapshot, Tally
from .events import Events
from .incumbent_state import Leader
from .parts import Parts
from .tree import Remains, Tree

_NOTHING: Bound[Any, Any] = Bound(0.0)  # what is learnt from a bare number
_Family = tuple[Node[Region], tuple[Region, ...]]


class Search(Generic[Region, Point]):
    """One search: `start`, `plant` the root, then `advance` while there are open nodes."""

    def __init__(
        self, parts: Parts[Region, Point], rtol: float, atol: float | None, events: Events[Region, Point]
    ) -> None:
        self.parts, self.events = parts, events
        self.tally = Tally()
        self.tree: Tree[Region] = Tree(self.tally, events)
        self.leader = Leader(parts, rtol, atol, events)
        self._learns = type(parts.brancher).learn is not Brancher.learn
        self._unwatched = not (self._learns or events.watch_nodes)
        self._planted_with: tuple[float, float] | None = None
        self._now = perf_counter()

    def start(self) -> None:
        """Make every part forget its earlier searches."""
        parts = self.parts
        self.events.start(parts.problem, parts.bounder)
        parts.brancher.start(parts.problem, parts.bounder)
        self.leader.start()
        self._selection = iter(parts.selector.select(self.tree.open))

    def advance(self, batch_size: int, last_node: float, deadline: float) -> None:
        """Take one step, and then more until a limit is reached or there is news for the caller."""
        tree, leader = self.tree, self.leader
        self._now = perf_counter()
        while True:
            families, regions = self._branch(batch_size, last_node)  # select open nodes, and split them
            cutoff = leader.cutoff
            bounds = self._bound(regions, cutoff)  # bound their children
            self._replace(families, bounds, cutoff)  # try points in these; open those that may hold better
            if leader.moved:
                return self._prune()  # close what the new incumbent rules out
            if not tree.open or self.tally.nodes >= last_node or self._now >= deadline or self.events.stop:
                return

    def _branch(self, batch_size: int, last_node: float) -> tuple[list[_Family[Region]], list[Region]]:
        """Split nodes until a batch is full. Returns each with its children, and all the children."""
        parts, tally, now = self.parts, self.tally, self._now
        families: list[_Family[Region]] = []
        regions: list[Region] = []
        while True:
            parent = self.select()
            selected = perf_counter()
            branches = parts.brancher.branch(parts.problem, parent)
            children = () if branches is None else tuple(branches)
            families.append((parent, children))
            regions += children
            tally.nodes += 1
            tally.selector += selected - now
            now = perf_counter()
            tally.brancher += now - selected
            if len(regions) >= batch_size or not children or tally.nodes >= last_node or not self.tree.open:
                self._now = now
                return families, regions

    def select(self) -> Node[Region]:
        """Take the open node that the selector wants next."""
        node: Any = next(self._selection, None)
        try:
            return self.tree.take(node)
        except (AttributeError, KeyError):
            raise contracts.bad_selection(self.parts.selector, node) from None

    def _bound(self, regions: list[Region], cutoff: float) -> Iterator[float | Bound[Region, Point]]:
        parts, count = self.parts, len(regions)
        bounds = [*parts.bounder.bound_batch(parts.problem, regions, cutoff)] if count else []
        if len(bounds) != count:
            raise contracts.miscounted(parts.bounder, len(bounds), count)
        branched, self._now = self._now, perf_counter()
        self.tally.bounder += self._now - branched
        self.tally.bounds += count
        return iter(bounds)

    def _replace(
        self, families: list[_Family[Region]], bounds: Iterator[float | Bound[Region, Point]], cutoff: float
    ) -> None:
        """Put the children in the place of each parent, which counts as open until they are stored."""
        for parent, children in families:
            nodes = []
            for region in children:
                nodes.append(self._admit(region, next(bounds), parent, cutoff))
            if self._learns and nodes:
                self.parts.brancher.learn(parent, [node for node in nodes if node is not None])
            self.tree.retire(parent, BRANCHED if nodes else UNSPLITTABLE)
        bounded, self._now = self._now, perf_counter()
        self.tally.incumbent += self._now - bounded

    def _admit(
        self, region: Region, found: float | Bound[Region, Point], parent: Node[Region] | None, cutoff: float
    ) -> Node[Region] | None:
        """Try the points of a region that was bounded against `cutoff`, and open or close it.

        Returns its node, unless it closes at once and nobody would look.
        """
        tree, leader = self.tree, self.leader
        learnt = found if type(found) is Bound else _NOTHING
        answer = found if learnt is _NOTHING else learnt.value
        if not isinstance(answer, float) or (bound := float(answer)) != bound:
            bound = contracts.checked_bound(self.parts.bounder, region, answer)
        inherited = tree.root_bound if parent is None else parent.bound
        if bound < inherited:
            bound = inherited
        kept = region
        if learnt.region is not None:
            tree.remains.close(cutoff)  # all that is known of the part cut away
            kept = learnt.region

        value = leader.try_points(kept, bound, learnt.points)
        fate = leader.tolerance.fate(leader.cutoff, bound)
        if fate is not None and self._unwatched:
            tree.discard(bound, fate)
            return None
        node = tree.sprout(parent, kept, bound, learnt, value)
        if self.events.watch_nodes:
            self.events.bounded(node, region)
        if fate is None:
            tree.store(node)
        else:
            tree.retire(node, fate)
        return node

    def _prune(self) -> None:
        """Close the open nodes that the incumbent has caught up with."""
        tree, leader = self.tree, self.leader
        leader.moved = False
        while tree.open and (fate := leader.tolerance.fate(leader.cutoff, tree.open.worst().bound)):
            tree.retire(tree.take(tree.open.worst()), fate)

    def plant(self) -> None:
        """Bound the root and open it."""
        root, cutoff = self.parts.problem.root(), self.leader.cutoff
        self.tree.uproot()
        self._planted_with = self.leader.best[1], cutoff
        self._now = perf_counter()
        self._admit(root, next(self._bound([root], cutoff)), None, cutoff)
        self.tally.incumbent += perf_counter() - self._now
        self.tree.planted, self.leader.moved = True, False

    def closed_too_early(self) -> bool:
        """Whether nodes closed under a looser tolerance than today's, so the root must be planted again.

        That happens if `round_off` falls faster than the value, or a checkpoint is asked for more.
        """
        leader = self.leader
        has_changed = self._planted_with != (leader.best[1], leader.cutoff)
        return has_changed and not leader.tolerance.closes(leader.cutoff, self.tree.remains.closed)

    def absorb(
        self,
        solutions: Iterable[tuple[Point, float]],
        rows: Iterable[Row[Region]],
        remains: Remains[Region],
        tally: Tally,
    ) -> None:
        """Take over what a worker or an earlier run left."""
        for point, value in solutions:
            self.leader.offer(point, value)
        self.tree.remains.add(remains)
        self.tally.add(tally)
        for row in rows:
            self.tree.adopt(row)
        self._prune()

    def snapshot(self, seconds: float) -> Snapshot:
        tree, value = self.tree, self.leader.best[1]
        bound = min(tree.bound(), value, self.leader.cutoff)
        open_nodes = len(tree.open) + len(tree.taken)
        return Snapshot(seconds, self.tally.nodes, self.tally.bounds, open_nodes, value, bound)
