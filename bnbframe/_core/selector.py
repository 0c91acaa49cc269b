"""Which node is branched next."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Generic

from .node import Node
from .open_nodes import OpenNodes
from .types import Region


class NodeSelector(ABC, Generic[Region]):
    """Chooses the order of the search. It owns no nodes, so no selector can spoil a certificate."""

    @abstractmethod
    def select(self, nodes: OpenNodes[Region]) -> Iterator[Node[Region]]:
        """Yield the open node to branch next, again and again.

        Called once per search, so write it as a generator and keep any state in its local variables.
        `nodes` is live, and never empty when the engine asks. The engine removes the node that it is
        given; before it asks again it adds the children and drops what can be pruned, except that it
        takes several nodes in a row to fill a batch.
        """
