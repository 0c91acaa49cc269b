"""The default incumbent, and local polish around any incumbent."""

import copy
import math
from typing import Any, final

import attrs
import numpy as np

from .._core.box import Box
from .._core.incumbent import Incumbent
from .._core.problem import Problem
from .._core.types import Point, Region
from .wrapper import IncumbentWrapper


@final
@attrs.define(eq=False)
class BestPoint(Incumbent[Region, Point]):
    """Keeps the best point, and of equal ones the first."""

    _best: tuple[Point | None, float] = attrs.field(default=(None, math.inf), init=False, repr=False)

    def start(self, problem: Problem[Region, Point]) -> None:
        self._best = None, math.inf

    def offer(self, problem: Problem[Region, Point], point: Point, value: float) -> None:
        if value < self.value:
            self._best = point, value

    @property
    def point(self) -> Point | None:
        return self._best[0]

    @property
    def value(self) -> float:
        return self._best[1]


@final
@attrs.frozen(eq=False)
class Polished(IncumbentWrapper[Region, Point]):
    """Offers `inner` each point and, after a new best one, what `Problem.polish` makes of it.

    A polished point is passed over if it is no better, or has left a root that is a `Box`.
    """

    inner: Incumbent[Region, Point] = attrs.field(factory=BestPoint)

    def offer(self, problem: Problem[Region, Point], point: Point, value: float) -> None:
        is_best = value < self.inner.value
        self.inner.offer(problem, point, value)
        if is_best:
            # A polish that works in place would change the point just kept, so it gets a copy.
            polished = problem.polish(copy.copy(point))
            polished_value = float(problem.objective(polished))
            if polished_value < value and not _left_the_box(problem.root(), point, polished):
                self.inner.offer(problem, polished, polished_value)


def _left_the_box(root: object, point: object, polished: Any) -> bool:
    """Whether `polished` lies outside `root`, where that can be told: a box that holds `point`."""
    return isinstance(root, Box) and isinstance(point, np.ndarray) and point in root and polished not in root
