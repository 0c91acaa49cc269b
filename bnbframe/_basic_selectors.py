"""The three classic orders of search."""

from collections.abc import Iterator
from typing import Any, final

import attrs

from ._node import Node
from ._open_nodes import OpenNodes
from ._selector import NodeSelector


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
