"""A record of the search tree."""

from typing import Any, final

import attrs

from .._core.bounder import LowerBounder
from .._core.node import Fate, Node
from .._core.problem import Problem
from .observer import Observer


@final
@attrs.define(eq=False)
class Trace(Observer[Any, Any]):
    """An observer that keeps every node of one search, to inspect or to draw with `bnbframe.plot`.

    Attributes
    ----------
    nodes
        Each node that was bounded in this process, by its number.
    fates
        What became of each, by its number. Nodes still open have no entry.
    """

    nodes: dict[int, Node[Any]] = attrs.field(factory=dict, init=False, repr=False)
    fates: dict[int, Fate] = attrs.field(factory=dict, init=False, repr=False)

    def start(self, problem: Problem[Any, Any], bounder: LowerBounder[Any, Any]) -> None:
        self.nodes, self.fates = {}, {}

    def bounded(self, node: Node[Any], region: Any) -> None:
        self.nodes[node.number] = node

    def closed(self, node: Node[Any], fate: Fate) -> None:
        self.fates[node.number] = fate
