"""The leaves of the search tree, from which the global bound follows."""

import math
from typing import Any, Generic

import attrs

from .._core.bounder import Bound
from .._core.node import BRANCHED, UNSPLITTABLE, Fate, Node, Row
from .._core.open_nodes import OpenNodes
from .._core.types import Region
from .._results.stats import Tally
from .events import Events


@attrs.define
class Remains(Generic[Region]):
    """What is remembered of everything that has left the search.

    Attributes
    ----------
    closed
        The least bound of the closed nodes and of the parts that bounders cut away.
    stuck
        The unsplittable node with the least bound.
    """

    closed: float = math.inf
    stuck: Node[Region] | None = None

    @property
    def bound(self) -> float:
        return self.closed if self.stuck is None else min(self.closed, self.stuck.bound)

    def close(self, bound: float) -> None:
        self.closed = min(self.closed, bound)

    def strand(self, node: Node[Region]) -> None:
        if self.stuck is None or node.bound < self.stuck.bound:
            self.stuck = node

    def add(self, other: "Remains[Region]") -> None:
        self.close(other.closed)
        if other.stuck is not None:
            self.strand(other.stuck)


class Tree(Generic[Region]):
    """Every point of the root lies in an open node, in a taken node or under `remains`, at every moment.

    Each move records a node in its new place before it leaves the old, so Ctrl-C may come between any
    two instructions. While it is not `planted`, all that is known is `root_bound`.
    """

    def __init__(self, tally: Tally, events: Events[Region, Any]) -> None:
        self._fates, self._events = tally.fates, events
        self.open: OpenNodes[Region] = OpenNodes()
        self.store = self.open._add  # opens a node from `sprout`
        self.taken: dict[int, Node[Region]] = {}
        self.remains: Remains[Region] = Remains()
        self.planted = False
        self.root_bound = -math.inf
        self._last_number = -1

    def uproot(self) -> None:
        """Forget the leaves of a tree without open nodes, and keep only the bound that they prove."""
        self.root_bound = self.bound()
        self.planted = False
        self.remains = Remains()

    def sprout(
        self,
        parent: Node[Region] | None,
        region: Region,
        bound: float,
        learnt: Bound[Region, Any],
        value: float,
    ) -> Node[Region]:
        """A new node, neither open nor closed yet."""
        number = self._last_number = self._last_number + 1
        estimate = bound if learnt.estimate is None else learnt.estimate
        if parent is None:
            return Node(region, bound, 0, learnt.hint, estimate, value, number)
        return Node(region, bound, parent.depth + 1, learnt.hint, estimate, value, number, parent.number)

    def adopt(self, row: Row[Region]) -> None:
        """Open a node of another tree, under a new number."""
        self._last_number += 1
        self.store(Node(*row, self._last_number))

    def take(self, node: Node[Region]) -> Node[Region]:
        """Hide an open node from the selector. It counts as open until it is retired."""
        self.taken[node.number] = node
        self.open._remove(node)
        return node

    def retire(self, node: Node[Region], fate: Fate) -> None:
        """Let go of a taken or a new node. If it was branched, its children must be stored."""
        if fate is UNSPLITTABLE:
            self.remains.strand(node)
        elif fate is not BRANCHED:
            self.remains.close(node.bound)
        self.taken.pop(node.number, None)
        self._fates[fate] += 1
        if self._events.watch_nodes:
            self._events.closed(node, fate)

    def discard(self, bound: float, fate: Fate) -> None:
        """Close a region that never became a node."""
        if bound < self.remains.closed:
            self.remains.closed = bound
        self._fates[fate] += 1

    def unfinished(self) -> list[Node[Region]]:
        """The open and the taken nodes. Unlike `bound`, this is right after an interruption too."""
        return [*(node for node in self.taken.values() if node not in self.open), *self.open]

    def bound(self) -> float:
        """The least bound of any leaf."""
        waiting = [*self.taken.values(), self.open.best()] if self.open else self.taken.values()
        return self.bound_with(min((node.bound for node in waiting), default=math.inf))

    def bound_with(self, least_open: float) -> float:
        return min(least_open, self.remains.bound) if self.planted else self.root_bound
