"""How a search is watched."""

from typing import Generic

from .._core.bounder import LowerBounder
from .._core.node import Fate, Node
from .._core.problem import Problem
from .._core.types import Point, Region
from .result import Result
from .stats import Snapshot


class Observer(Generic[Region, Point]):
    """Is told what happens in a search. Override the events that you need.

    Return True from `bounded`, `closed`, `improved` or `progressed` to stop the search at the end of
    the step. With an executor, `bounded` and `closed` miss the nodes that the workers handle.
    """

    def start(self, problem: Problem[Region, Point], bounder: LowerBounder[Region, Point]) -> None:
        """A search begins: forget every earlier one."""

    def bounded(self, node: Node[Region], region: Region) -> bool | None:
        """`node` was made by bounding `region`, which is `node.region` unless the bounder shrank it."""
        return None

    def closed(self, node: Node[Region], fate: Fate) -> bool | None:
        """`node` left the search. If it was branched, its children have all been bounded."""
        return None

    def improved(self, point: Point, value: float) -> bool | None:
        """The incumbent has a new best point."""
        return None

    def progressed(self, snapshot: Snapshot) -> bool | None:
        """A step ended: a batch of nodes was branched, and their children stored."""
        return None

    def finished(self, result: Result[Point]) -> None:
        """The search ended, for any reason but an error."""
