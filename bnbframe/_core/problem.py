"""What is minimised."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Generic

from .types import Point, Region

if TYPE_CHECKING:
    from .._results.result import Result
    from .bounder import LowerBounder
    from .brancher import Brancher
    from .incumbent import Incumbent
    from .node import Node


class Problem(ABC, Generic[Region, Point]):
    """A function to minimise over a region. The engine never looks inside a region or a point."""

    @abstractmethod
    def root(self) -> Region:
        """The region that holds every feasible point."""

    @abstractmethod
    def objective(self, point: Point) -> float:
        """The value at `point`, rounded up if it is inexact; +inf where the point is infeasible."""

    @abstractmethod
    def candidates(self, region: Region) -> Iterable[Point]:
        """Points of `region` worth trying. Called for each node whose bounder suggested none itself."""

    def polish(self, point: Point) -> Point:
        """A nearby point of the root, hopefully a better one. `Polished` calls it on each new best point."""
        return point

    def round_off(self, point: Point, value: float) -> float:
        """The gap that floating point alone leaves at the best `point` and its finite `value`.

        It is the default `atol`.
        """
        return 0.0

    def diagnose(self, region: Region) -> str | None:
        """Why `region`, the one with the weakest bound in an uncertified search, did not close."""
        return None

    def stalled(self, open_nodes: Sequence[Node[Region]], value: float, branched: int) -> str | None:
        """Why searching on will not close the gap, and what would; None lets the search go on.

        The engine asks after it has `branched` 256 nodes in one call of `solve`, and then whenever that
        count has grown by a quarter. `value` is the best so far. The answer begins the result's message.
        """
        return None

    def review(self, result: Result[Point]) -> Result[Point]:
        """Take a last look at the result, before observers and the caller get it.

        A problem that cannot stand behind the bound returns a changed copy (`attrs.evolve`), or raises.
        """
        return result

    def fingerprint(self) -> str | None:
        """A digest of the problem and its data. A checkpoint's bounds count only where it is the same."""
        return None

    def checkpoint_types(self) -> Iterable[type]:
        """The classes of your own in regions, points and hints, which a checkpoint saves field by field."""
        return [type(self.root())]

    def default_bounder(self) -> LowerBounder[Region, Point] | None:
        """The bounder that `solve` uses when it is given none."""
        return None

    def default_brancher(self) -> Brancher[Region, Point] | None:
        """The brancher that `solve` uses when it is given none; without one, `LongestSide` splits boxes."""
        return None

    def default_incumbent(self) -> Incumbent[Region, Point] | None:
        """The incumbent that `solve` uses when it is given none; without one, `BestPoint`."""
        return None
