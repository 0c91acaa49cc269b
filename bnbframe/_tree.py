"""The leaves of the search tree, from which the global bound follows."""

import itertools
import math
from typing import Generic

import attrs

from ._node import Fate, Node
from ._open_nodes import OpenNodes
from ._stats import Tally
from ._types import Region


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
        if bound < self.closed:
            self.closed = bound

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

    def __init__(self) -> None:
        self.open: OpenNodes[Region] = OpenNodes()
        self.taken: dict[int, Node[Region]] = {}
        self.remains: Remains[Region] = Remains()
        self.tally = Tally()
        self.planted = False
        self.root_bound = -math.inf
        self.numbers = itertools.count()

    def uproot(self, cutoff: float) -> None:
        """Forget the leaves of a tree without open nodes, and keep only the bound that they prove."""
        self.root_bound = min(self.bound(), cutoff)
        self.planted = False
        self.remains = Remains()

    def take(self, node: Node[Region]) -> None:
        """Hide an open node from the selector. It counts as open until it is retired."""
        self.taken[node.number] = node
        self.open.remove(node)

    def adopt(self, node: Node[Region]) -> None:
        """Open a node of another tree, under a new number."""
        number = next(self.numbers)
        self.open.add(Node(node.region, node.bound, node.depth, node.hint, node.estimate, node.value, number))

    def retire(self, node: Node[Region], fate: Fate) -> None:
        """Let go of a taken or a new node. If it was branched, its children must be stored."""
        if fate is Fate.UNSPLITTABLE:
            self.remains.strand(node)
        elif fate is not Fate.BRANCHED:
            self.remains.close(node.bound)
        self.taken.pop(node.number, None)
        self.tally.fates[fate] += 1

    def unfinished(self) -> list[Node[Region]]:
        """The open and the taken nodes. Unlike `bound`, this is right after an interruption too."""
        return [*(node for node in self.taken.values() if node not in self.open), *self.open]

    def bound(self) -> float:
        """The least bound of any leaf."""
        waiting = [*self.taken.values(), self.open.best()] if self.open else self.taken.values()
        return self.bound_with(min((node.bound for node in waiting), default=math.inf))

    def bound_with(self, least_open: float) -> float:
        return min(least_open, self.remains.bound) if self.planted else self.root_bound
