"""How a region is split."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import Generic

from ._node import Node
from ._problem import Problem
from ._types import Point, Region


class Brancher(ABC, Generic[Region, Point]):
    """Splits the region of each node that the selector picks."""

    @abstractmethod
    def branch(self, problem: Problem[Region, Point], node: Node[Region]) -> Iterable[Region]:
        """Regions that together cover `node.region`; none if it cannot be split."""
