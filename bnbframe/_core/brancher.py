"""How a region is split."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from typing import Generic

from .bounder import LowerBounder
from .node import Node
from .problem import Problem
from .types import Point, Region


class Brancher(ABC, Generic[Region, Point]):
    """Splits the region of each node that the selector picks."""

    @abstractmethod
    def branch(self, problem: Problem[Region, Point], node: Node[Region]) -> Iterable[Region]:
        """Regions that together cover `node.region`; none if it cannot be split."""

    def start(self, problem: Problem[Region, Point], bounder: LowerBounder[Region, Point]) -> None:
        """Forget every earlier search. Called first in each search; a wrapper passes it on."""

    def learn(self, node: Node[Region], children: Sequence[Node[Region]]) -> None:
        """See the bounded `children` of `node`, in the order of `branch`; a wrapper passes it on.

        In a batch, several nodes are branched before the first of them comes back here.
        """
