"""Branch and bound itself. Limits, progress, checkpoints and workers are the callers' business."""

import math
from collections.abc import Iterable, Sequence
from time import perf_counter
from typing import Generic

from . import _contracts as contracts
from ._bounder import Bound
from ._errors import ContractError
from ._events import Events
from ._leader import Leader
from ._node import Fate, Node
from ._parts import Parts
from ._stats import Snapshot, Tally
from ._tree import Remains, Tree
from ._types import Point, Region


class Search(Generic[Region, Point]):
    """One search: `start`, `plant` the root, then `step` while there are open nodes."""

    def __init__(
        self, parts: Parts[Region, Point], rtol: float, atol: float | None, events: Events[Region, Point]
    ) -> None:
        self.parts = parts
        self.events = events
        self.tree: Tree[Region] = Tree()
        self.leader = Leader(parts, rtol, atol, events)
        self._seconds = self.tree.tally.seconds_by_part
        self._planted_with: tuple[float, float] | None = None

    def start(self) -> None:
        """Make every part forget its earlier searches."""
        parts = self.parts
        self.events.start(parts.problem, parts.bounder)
        parts.brancher.start(parts.problem, parts.bounder)
        self.leader.start()
        self._selection = iter(parts.selector.select(self.tree.open))

    def step(self, batch_size: int, max_nodes: float) -> None:
        """Branch nodes until their children fill a batch; bound those, and keep the promising ones."""
        families: list[tuple[Node[Region], list[Region]]] = []
        regions: list[Region] = []
        while self.tree.open and len(regions) < batch_size and len(families) < min(batch_size, max_nodes):
            parent = self.select()
            children = self._branch(parent)
            families.append((parent, children))
            regions += children

        cutoff = self.leader.cutoff
        bounds = iter(self._bound(regions))
        for parent, children in families:
            nodes = [self._admit(region, next(bounds), parent, cutoff) for region in children]
            if nodes:
                self.parts.brancher.learn(parent, nodes)
            self._retire(parent, Fate.BRANCHED if nodes else Fate.UNSPLITTABLE)
        self._prune()

    def plant(self) -> None:
        """Bound the root and open it."""
        root, cutoff = self.parts.problem.root(), self.leader.cutoff
        self.tree.uproot(cutoff)
        self._planted_with = self.leader.best[1], cutoff
        self._admit(root, self._bound([root])[0], None, cutoff)
        self.tree.planted = True

    def closed_too_early(self) -> bool:
        """Whether nodes closed under a looser tolerance than today's, so the root must be planted again.

        That happens if `round_off` falls faster than the value, or a checkpoint is asked for more.
        """
        leader = self.leader
        has_changed = self._planted_with != (leader.best[1], leader.cutoff)
        return has_changed and leader.fate(self.tree.remains.closed) is None

    def absorb(
        self,
        solutions: Iterable[tuple[Point, float]],
        nodes: Iterable[Node[Region]],
        remains: Remains[Region],
        tally: Tally,
    ) -> None:
        """Take over what a worker or an earlier run left."""
        self.leader.offer(solutions)
        self.tree.remains.add(remains)
        self.tree.tally.add(tally)
        for node in nodes:
            self.tree.adopt(node)
        self.leader.moved = True
        self._prune()

    def snapshot(self, seconds: float) -> Snapshot:
        tree, value = self.tree, self.leader.best[1]
        bound = min(tree.bound(), value, self.leader.cutoff)
        open_nodes = len(tree.open) + len(tree.taken)
        return Snapshot(seconds, tree.tally.nodes, tree.tally.bounds, open_nodes, value, bound)

    def select(self) -> Node[Region]:
        """Take the open node that the selector wants next."""
        started = perf_counter()
        node = next(self._selection, None)
        self._seconds["selector"] += perf_counter() - started
        if not isinstance(node, Node) or node not in self.tree.open:
            name = contracts.name_of(self.parts.selector)
            raise ContractError(f"{name}.select must yield an open node while there is one, not {node!r}.")
        self.tree.take(node)
        return node

    def _prune(self) -> None:
        """Close the open nodes that the incumbent has caught up with."""
        if not self.leader.moved:
            return
        self.leader.moved = False
        while self.tree.open and (fate := self.leader.fate(self.tree.open.worst().bound)):
            node = self.tree.open.worst()
            self.tree.take(node)
            self._retire(node, fate)

    def _branch(self, node: Node[Region]) -> list[Region]:
        started = perf_counter()
        children = self.parts.brancher.branch(self.parts.problem, node)
        regions = [] if children is None else list(children)
        self._seconds["brancher"] += perf_counter() - started
        self.tree.tally.nodes += 1
        return regions

    def _bound(self, regions: Sequence[Region]) -> list[Bound[Region, Point]]:
        if not regions:
            return []
        started = perf_counter()
        answers = list(self.parts.bounder.bound_batch(self.parts.problem, regions, self.leader.cutoff))
        self._seconds["bounder"] += perf_counter() - started
        self.tree.tally.bounds += len(regions)
        return contracts.checked_bounds(self.parts.bounder, regions, answers)

    def _admit(
        self, region: Region, found: Bound[Region, Point], parent: Node[Region] | None, cutoff: float
    ) -> Node[Region]:
        """Make a node of a bounded region, try its points, and open or close it."""
        tree = self.tree
        node = _new_node(region, found, parent, tree)
        if found.region is not None:
            tree.remains.close(cutoff)  # all that is known of the part cut away

        started = perf_counter()
        points = self.parts.problem.candidates(node.region) if found.points is None else found.points
        for point in points:
            node.value = min(node.value, self.leader.try_point(point, node.bound, region))
        self._seconds["incumbent"] += perf_counter() - started

        if self.events.watch_nodes:
            self.events.bounded(node, region)
        if fate := self.leader.fate(node.bound):
            self._retire(node, fate)
        else:
            tree.open.add(node)
        return node

    def _retire(self, node: Node[Region], fate: Fate) -> None:
        self.tree.retire(node, fate)
        if self.events.watch_nodes:
            self.events.closed(node, fate)


def _new_node(
    region: Region, found: Bound[Region, Point], parent: Node[Region] | None, tree: Tree[Region]
) -> Node[Region]:
    inherited, depth, parent_number = (
        (tree.root_bound, 0, None) if parent is None else (parent.bound, parent.depth + 1, parent.number)
    )
    bound = found.value if found.value > inherited else inherited
    estimate = bound if found.estimate is None else found.estimate
    kept = region if found.region is None else found.region
    return Node(kept, bound, depth, found.hint, estimate, math.inf, next(tree.numbers), parent_number)
