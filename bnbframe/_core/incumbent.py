"""What is kept of the points that the search finds."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Generic

from .problem import Problem
from .types import Point, Region


class Incumbent(ABC, Generic[Region, Point]):
    """Keeps the best point, and says which values are still of interest.

    It serves one search at a time, and can be read from the end of that search until the next starts.
    """

    @abstractmethod
    def start(self, problem: Problem[Region, Point]) -> None:
        """Forget every earlier search. Called first in each search; a wrapper passes it on."""

    @abstractmethod
    def offer(self, problem: Problem[Region, Point], point: Point, value: float) -> None:
        """Consider `point`, whose objective is `value`.

        Called for each point found below `threshold`. The same point may come more than once.
        """

    @property
    @abstractmethod
    def point(self) -> Point | None:
        """The best point so far; None before the first."""

    @property
    @abstractmethod
    def value(self) -> float:
        """The objective at `point`; +inf before the first."""

    @property
    def cutoff(self) -> float:
        """Points at or above this are of no interest, and the engine prunes against it. It never rises."""
        return self.value

    @property
    def threshold(self) -> float:
        """Points below this are offered. Raise it to see points that the search need not look for."""
        return max(self.cutoff, self.value)

    @property
    def solutions(self) -> Sequence[tuple[Point, float]]:
        """Every point kept, with its value, best first.

        Checkpoints and workers rebuild an incumbent by offering it these after `start`.
        """
        return [] if self.point is None else [(self.point, self.value)]
