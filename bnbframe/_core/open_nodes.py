"""The nodes that wait to be branched."""

from collections import OrderedDict
from collections.abc import Callable, Iterator
from heapq import heapify, heappop, heappush
from typing import Any, Generic, final

from .node import Node
from .types import Region

# A heap keeps the entries of nodes that have left, until they outnumber the others by this many.
_SLACK = 64


@final
class OpenNodes(Generic[Region]):
    """The open nodes of one search, for selectors to read.

    Supports `len`, `in`, and iteration from the oldest node to the newest. Ties go to the older node.
    """

    def __init__(self) -> None:
        # The dictionary changes atomically, so it is right even if Ctrl-C leaves a heap half changed.
        self._by_number: OrderedDict[int, Node[Region]] = OrderedDict()
        self._by_bound: list[tuple[float, int]] = []
        self._worst_first = _in_order(self._by_number, lambda node: -node.bound)

    def __len__(self) -> int:
        return len(self._by_number)

    def __iter__(self) -> Iterator[Node[Region]]:
        return iter(self._by_number.values())

    def __contains__(self, node: Node[Region]) -> bool:
        return self._by_number.get(node.number) is node

    def best(self) -> Node[Region]:
        """The node with the least bound."""
        heap, nodes = self._by_bound, self._by_number
        while heap[0][1] not in nodes:
            heappop(heap)
        return nodes[heap[0][1]]

    def worst(self) -> Node[Region]:
        """The node with the greatest bound."""
        return next(self._worst_first)

    def since(self, number: int) -> list[Node[Region]]:
        """The open nodes whose number is at least `number`, oldest first. Costs only their count."""
        return _since(self._by_number, number)

    def ordered_by(self, key: Callable[[Node[Region]], Any]) -> Iterator[Node[Region]]:
        """Yield, each time, the node that then has the least `key`, which is called once per node."""
        return _in_order(self._by_number, key)


class OpenNodesOwner(Generic[Region]):
    """The tree's own access to the open nodes. Selectors get only the `view`.

    A selector that removed a node would lose its subtree, and the proof with it. The tree removes one by
    deleting it from `by_number`.
    """

    def __init__(self) -> None:
        self.view: OpenNodes[Region] = OpenNodes()
        self.by_number, self._by_bound = self.view._by_number, self.view._by_bound

    def add(self, node: Node[Region]) -> None:
        """Open `node`, whose number must be above all earlier ones."""
        heap, nodes = self._by_bound, self.by_number
        nodes[node.number] = node
        heappush(heap, (node.bound, node.number))
        if len(heap) > 2 * len(nodes) + _SLACK:
            _drop_stale_entries(heap, nodes)


def _since(nodes: OrderedDict[int, Node[Region]], number: int) -> list[Node[Region]]:
    newer = []
    for node in reversed(nodes.values()):
        if node.number < number:
            break
        newer.append(node)
    return newer[::-1]


def _in_order(
    nodes: OrderedDict[int, Node[Region]], key: Callable[[Node[Region]], Any]
) -> Iterator[Node[Region]]:
    heap: list[tuple[Any, int]] = []
    unseen = 0
    while nodes:
        for node in _since(nodes, unseen):
            heappush(heap, (key(node), node.number))
            unseen = node.number + 1
        if len(heap) > 2 * len(nodes) + _SLACK:
            _drop_stale_entries(heap, nodes)
        while heap[0][1] not in nodes:
            heappop(heap)
        yield nodes[heap[0][1]]


def _drop_stale_entries(heap: list[tuple[Any, int]], nodes: OrderedDict[int, Node[Region]]) -> None:
    heap[:] = [entry for entry in heap if entry[1] in nodes]
    heapify(heap)
