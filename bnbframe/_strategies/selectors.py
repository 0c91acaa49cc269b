"""The ready orders of search."""

import math
import random
from collections.abc import Callable, Iterator
from typing import Any, final

import attrs
from sortedcontainers import SortedKeyList

from .._core.node import Node
from .._core.open_nodes import OpenNodes
from .._core.selector import NodeSelector
from .fields import at_least, derives_from, is_function


@final
@attrs.frozen
class BestFirst(NodeSelector[Any]):
    """The node with the least bound: the fewest nodes to a proof, and the default."""

    def select(self, nodes: OpenNodes[Any]) -> Iterator[Node[Any]]:
        while True:
            yield nodes.best()


@final
@attrs.frozen
class DepthFirst(NodeSelector[Any]):
    """The deepest node, and of siblings the first: the least memory."""

    def select(self, nodes: OpenNodes[Any]) -> Iterator[Node[Any]]:
        return nodes.ordered_by(lambda node: -node.depth)


@final
@attrs.frozen
class BreadthFirst(NodeSelector[Any]):
    """The shallowest node: one level of the tree after another."""

    def select(self, nodes: OpenNodes[Any]) -> Iterator[Node[Any]]:
        return nodes.ordered_by(lambda node: node.depth)


@final
@attrs.frozen
class ByKey(NodeSelector[Any]):
    """The node with the least `key(node)`, and of equal ones the oldest.

    Examples
    --------
    >>> deepest_then_best = ByKey(lambda node: (-node.depth, node.bound))
    """

    key: Callable[[Node[Any]], Any] = attrs.field(validator=is_function)

    def select(self, nodes: OpenNodes[Any]) -> Iterator[Node[Any]]:
        return nodes.ordered_by(self.key)


@final
@attrs.frozen
class BestEstimate(NodeSelector[Any]):
    """The node most likely to hold a good point.

    That is the one with the least `Bound.estimate`. Where the bounder made none, the estimate is halfway
    between the node's bound and the best value found in it.
    """

    def select(self, nodes: OpenNodes[Any]) -> Iterator[Node[Any]]:
        return nodes.ordered_by(_estimate)


@final
@attrs.frozen
class Diving(NodeSelector[Any]):
    """Best-first, but follows each node's most promising child until none is left open."""

    def select(self, nodes: OpenNodes[Any]) -> Iterator[Node[Any]]:
        for children in _arrivals(nodes):
            yield min(children, key=_estimate) if children else nodes.best()


@final
@attrs.frozen
class CyclicBestFirst(NodeSelector[Any]):
    """The node with the least bound at each depth in turn, from the top of the tree to the bottom."""

    def select(self, nodes: OpenNodes[Any]) -> Iterator[Node[Any]]:
        waiting = SortedKeyList(key=lambda node: (node.depth, node.bound, node.number))
        depth = -1
        for children in _arrivals(nodes):
            waiting.update(children)
            # The first node below the last depth is the best of the next level. After the last comes the top.
            while (node := waiting.pop(waiting.bisect_key_left((depth + 1,)) % len(waiting))) not in nodes:
                pass  # That node has been pruned since it arrived.
            depth = node.depth
            yield node


@final
@attrs.frozen
class RandomOrder(NodeSelector[Any]):
    """Gives each node a random priority. The same `seed` gives the same search."""

    seed: int = attrs.field(default=0, validator=at_least(0, whole=True))

    def select(self, nodes: OpenNodes[Any]) -> Iterator[Node[Any]]:
        generator = random.Random(int(self.seed))
        return nodes.ordered_by(lambda node: generator.random())


@final
@attrs.frozen
class MemoryCapped(NodeSelector[Any]):
    """Follows `inner`, but goes depth-first while `max_open` nodes or more are open.

    No node is thrown away, so the cap is passed by what depth-first search itself needs: about one batch
    of children for each level of the tree.
    """

    max_open: int = attrs.field(validator=at_least(1, whole=True))
    inner: NodeSelector[Any] = attrs.field(factory=BestFirst, validator=derives_from(NodeSelector))

    def select(self, nodes: OpenNodes[Any]) -> Iterator[Node[Any]]:
        usual, deepest = self.inner.select(nodes), DepthFirst().select(nodes)
        while node := next(usual if len(nodes) < self.max_open else deepest, None):
            yield node


def _estimate(node: Node[Any]) -> float:
    if node.estimate != node.bound or math.isinf(node.value):
        return node.estimate
    return (node.bound + node.value) / 2


def _arrivals(nodes: OpenNodes[Any]) -> Iterator[list[Node[Any]]]:
    """Yield, each time, the open nodes that were not there the time before."""
    unseen = 0
    while nodes:
        newer = nodes.since(unseen)
        if newer:
            unseen = newer[-1].number + 1
        yield newer
