"""The nodes that wait to be branched."""

from collections import OrderedDict
from collections.abc import Callable, Iterator
from heapq import heapify, heappop, heappush
from typing import Any, Generic, final

from sortedcontainers import SortedList  # type: ignore[import-untyped]

from ._node import Node
from ._types import Region


@final
class OpenNodes(Generic[Region]):
    """The open nodes of one search. Selectors read them; only the engine adds and removes.

    Supports `len`, `in`, and iteration from the oldest node to the newest. Ties go to the older node.
    """

    def __init__(self) -> None:
        # Each change to the dictionary is atomic, so it is right even if Ctrl-C tears the sorted index.
        self._by_number: OrderedDict[int, Node[Region]] = OrderedDict()
        self._by_bound = SortedList()
        self._best: Node[Region] | None = None  # once asked for, it waits outside the index to be removed

    def __len__(self) -> int:
        return len(self._by_number)

    def __iter__(self) -> Iterator[Node[Region]]:
        return iter(self._by_number.values())

    def __contains__(self, node: Node[Region]) -> bool:
        return node.number in self._by_number

    def best(self) -> Node[Region]:
        """The node with the least bound."""
        if self._best is None:
            self._best = self._by_number[self._by_bound.pop(0)[1]]
        return self._best

    def worst(self) -> Node[Region]:
        """The node with the greatest bound."""
        return self._by_number[self._by_bound[-1][1]] if self._by_bound else self.best()

    def since(self, number: int) -> list[Node[Region]]:
        """The open nodes whose number is at least `number`, oldest first. Costs only their count."""
        newer = []
        for node in reversed(self._by_number.values()):
            if node.number < number:
                break
            newer.append(node)
        return newer[::-1]

    def ordered_by(self, key: Callable[[Node[Region]], Any]) -> Iterator[Node[Region]]:
        """Yield, each time, the node that then has the least `key`, which is called once per node."""
        heap: list[tuple[Any, int]] = []
        unseen = 0
        while self._by_number:
            for node in self.since(unseen):
                heappush(heap, (key(node), node.number))
                unseen = node.number + 1
            if len(heap) > 2 * len(self._by_number) + 64:
                heap = [entry for entry in heap if entry[1] in self._by_number]
                heapify(heap)
            while heap[0][1] not in self._by_number:
                heappop(heap)
            yield self._by_number[heap[0][1]]

    def add(self, node: Node[Region]) -> None:
        """Open `node`, whose number must be above all earlier ones."""
        self._by_number[node.number] = node
        self._by_bound.add((node.bound, node.number))
        if self._best is not None:
            self._by_bound.add((self._best.bound, self._best.number))
            self._best = None

    def remove(self, node: Node[Region]) -> None:
        """Take out `node`, which must be open."""
        del self._by_number[node.number]
        if node is self._best:
            self._best = None
        else:
            self._by_bound.remove((node.bound, node.number))
