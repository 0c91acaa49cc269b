"""The base of incumbents that add one thing to another incumbent."""

from collections.abc import Sequence

from .._core.incumbent import Incumbent
from .._core.problem import Problem
from .._core.types import Point, Region


class IncumbentWrapper(Incumbent[Region, Point]):
    """Passes everything on to `inner`."""

    inner: Incumbent[Region, Point]

    def start(self, problem: Problem[Region, Point]) -> None:
        self.inner.start(problem)

    def offer(self, problem: Problem[Region, Point], point: Point, value: float) -> None:
        self.inner.offer(problem, point, value)

    @property
    def point(self) -> Point | None:
        return self.inner.point

    @property
    def value(self) -> float:
        return self.inner.value

    @property
    def cutoff(self) -> float:
        return self.inner.cutoff

    @property
    def threshold(self) -> float:
        return self.inner.threshold

    @property
    def solutions(self) -> Sequence[tuple[Point, float]]:
        return self.inner.solutions
