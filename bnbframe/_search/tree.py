"""The leaves of the search tree, from which the global bound follows."""

import math
from typing import Any, Generic

import attrs

from .._core.bounder import Bound
from .._core.node import BRANCHED, UNSPLITTABLE, Fate, Node, Row
from .._core.open_nodes import OpenNodesOwner
from .._core.types import Region
from .._results.stats import Tally
from .events import Events


@attrs.define
class ClosedNodes(Generic[Region]):
    """What is remembered of everything that has left the search.

    Attributes
    ----------
    least_bound
        The least bound of the closed nodes and of the parts that bounders cut away.
    unsplittable
        The unsplittable node with the least bound.
    """

    least_bound: float = math.inf
    unsplittable: Node[Region] | None = None

    @property
    def bound(self) -> float:
        """The least bound of all of them, the unsplittable node included."""
        return min(self.least_bound, math.inf if self.unsplittable is None else self.unsplittable.bound)

    def add_bound(self, bound: float) -> None:
        self.least_bound = min(self.least_bound, bound)

    def add_unsplittable(self, node: Node[Region]) -> None:
        if self.unsplittable is None or node.bound < self.unsplittable.bound:
            self.unsplittable = node

    def merge(self, other: "ClosedNodes[Region]") -> None:
        self.add_bound(other.least_bound)
        if other.unsplittable is not None:
            self.add_unsplittable(other.unsplittable)


class Tree(Generic[Region]):
    """At every moment, each point of the root lies in an `open`, a `taken` or a `closed` node.

    A taken node is one that is being branched, here or by a worker. Each move records a node in its new
    place before it leaves the old, so Ctrl-C may come between any two instructions. Until the tree
    `has_root`, all that is known is `root_bound`.
    """

    def __init__(self, tally: Tally, events: Events[Region, Any]) -> None:
        self._fates, self._events = tally.fates, events
        self.open: OpenNodesOwner[Region] = OpenNodesOwner()
        self.taken: dict[int, Node[Region]] = {}
        self.closed: ClosedNodes[Region] = ClosedNodes()
        self.has_root = False
        self.root_bound = -math.inf
        self._last_number = -1

    def restart(self) -> None:
        """Forget the leaves of a tree without open nodes, and keep only the bound that they prove."""
        self.root_bound = self.bound()
        self.has_root = False
        self.closed = ClosedNodes()

    def new_node(
        self,
        parent: Node[Region] | None,
        region: Region,
        bound: float,
        details: Bound[Region, Any],
        value: float,
    ) -> Node[Region]:
        """Return a new node, which is neither open nor closed yet."""
        number = self._last_number = self._last_number + 1
        estimate = bound if details.estimate is None else details.estimate
        if parent is None:
            return Node(region, bound, 0, details.hint, estimate, value, number)
        return Node(region, bound, parent.depth + 1, details.hint, estimate, value, number, parent.number)

    def add_row(self, row: Row[Region]) -> None:
        """Open a node of another tree, under a new number."""
        self._last_number += 1
        self.open.add(Node(*row, self._last_number))

    def take(self, node: Node[Region]) -> Node[Region]:
        """Hide an open node from the selector. It counts as unfinished until it is closed."""
        self.taken[node.number] = node
        if self.open.by_number.pop(node.number) is not node:
            raise KeyError(node.number)
        return node

    def close(self, node: Node[Region], reason: Fate) -> None:
        """Close a taken or a new node. If it was branched, its children must be stored already."""
        if reason is UNSPLITTABLE:
            self.closed.add_unsplittable(node)
        elif reason is not BRANCHED:
            self.closed.add_bound(node.bound)
        self.taken.pop(node.number, None)
        self._fates[reason] += 1
        if self._events.watch_nodes:
            self._events.closed(node, reason)

    def discard(self, bound: float, reason: Fate) -> None:
        """Close a region that never became a node."""
        if bound < self.closed.least_bound:
            self.closed.least_bound = bound
        self._fates[reason] += 1

    def unfinished(self) -> list[Node[Region]]:
        """Return the open and the taken nodes. Unlike `bound`, this is right after an interruption too."""
        nodes = self.open.view
        return [*(node for node in self.taken.values() if node not in nodes), *nodes]

    def count_unfinished(self) -> int:
        return len(self.open.by_number) + len(self.taken)

    def bound(self) -> float:
        """Return the least bound of any leaf."""
        least = self.open.view.best().bound if self.open.by_number else math.inf
        return self.bound_with(min([least, *(node.bound for node in self.taken.values())]))

    def bound_with(self, least_unfinished: float) -> float:
        """Return the least bound of any leaf, given that of the unfinished ones."""
        return min(least_unfinished, self.closed.bound) if self.has_root else self.root_bound
