"""Regions and points on which to try a part."""

import math
import random
from collections.abc import Callable, Container, Iterable, Sequence
from typing import Any

import attrs
import numpy as np

from .._core.bounder import Bound
from .._core.box import Box
from .._core.contracts import checked_objective
from .._core.node import Node
from .._errors import InputError
from .._search.parts import Parts
from .._strategies.bounders import ask
from .._strategies.incumbents import as_point

Contains = Callable[[Any, Any], bool]

_MAX_DEPTH = 40
_CORNERS = 8


def membership(contains: Contains | None, region: object) -> Contains:
    """`contains`, or else the `in` of regions like this one."""
    if contains is not None:
        return contains
    if not isinstance(region, Container) or getattr(type(region), "__contains__", None) in _ELEMENTWISE:
        raise InputError(
            f"Cannot tell which points lie in a {type(region).__name__}: give it a __contains__ method, "
            "or pass contains=lambda region, point: ..."
        )
    return lambda region, point: point in region


def point_of(root: Any, given: Any, contains: Contains) -> Any:
    """`given` as the objective expects it, if it lies in `root`."""
    point = as_point(given, root)
    if not contains(root, point):
        raise InputError(f"The point {given!r} is not in the root, {root!r}.")
    return point


# Their `in` looks among a region's fields, which are not its points.
_ELEMENTWISE = [kind.__contains__ for kind in (tuple, list, dict, str, np.ndarray)]


@attrs.frozen
class Visit:
    """A region, what the bounder said of it, and its children."""

    region: Any
    found: Bound[Any, Any]
    node: Node[Any]
    children: Sequence[Any]


class Sample:
    """Regions met on walks down the search tree, and the feasible points met in them.

    Every other walk follows the best values, because that is where a wrong bound matters and shows.
    """

    def __init__(
        self, parts: Parts[Any, Any], points: Iterable[Any], contains: Contains | None, seed: int
    ) -> None:
        self._parts, self._random = parts, random.Random(seed)
        root = parts.problem.root()
        self.contains = membership(contains, root)
        self._visits: list[Visit] = []
        self._known = self.evaluated(point_of(root, point, self.contains) for point in points)
        self._met: list[tuple[Any, float]] = []
        parts.brancher.start(parts.problem, parts.bounder)

    def explore(self, regions: Iterable[Any] | None, count: int) -> list[Visit]:
        """Visit `regions`, or else `count` regions of the tree."""
        if regions is not None:
            return [self._visit(region, 0) for region in regions]
        greedy = False
        while len(self._visits) < count:
            greedy, region = not greedy, self._parts.problem.root()
            for depth in range(min(_MAX_DEPTH, count - len(self._visits))):
                visit = self._visit(region, depth)
                if not visit.children:
                    break
                region = self._next(visit.children, greedy)
        return self._visits

    def inside(self, region: Any) -> list[tuple[Any, float]]:
        """The given and the met points that lie in `region`, with their values."""
        return [solution for solution in (*self._known, *self._met) if self.contains(region, solution[0])]

    def evaluated(self, points: Iterable[Any]) -> list[tuple[Any, float]]:
        """Those of `points` that are feasible, with their values."""
        solutions = [(point, checked_objective(self._parts.problem, point)) for point in points]
        return [solution for solution in solutions if solution[1] < math.inf]

    def own(self, region: Any) -> list[tuple[Any, float]]:
        """The candidates of `region` and, of a box, some corners and random points."""
        points = list(self._parts.problem.candidates(region))
        if isinstance(region, Box):
            sides = list(zip(region.lower, region.upper, strict=True))
            for pick in (self._random.choice, self._between):
                points += [np.array([pick(side) for side in sides]) for _ in range(_CORNERS)]
        return self.evaluated(points)

    def _between(self, side: Sequence[float]) -> float:
        return min(self._random.uniform(*side), side[1])

    def _visit(self, region: Any, depth: int) -> Visit:
        parts = self._parts
        (found,) = ask(parts.bounder, parts.problem, [region])
        kept = region if found.region is None else found.region
        node = Node(kept, found.value, depth, found.hint, number=len(self._visits))
        children = () if found.value == math.inf else parts.brancher.branch(parts.problem, node)
        solutions = [*self.own(region), *self.evaluated(() if found.points is None else found.points)]
        self._met += sorted(solutions, key=lambda solution: solution[1])[:1]
        self._visits.append(Visit(region, found, node, [] if children is None else list(children)))
        return self._visits[-1]

    def _next(self, children: Sequence[Any], greedy: bool) -> Any:
        shuffled = self._random.sample(children, len(children))
        if not greedy:
            return shuffled[0]
        return min(shuffled, key=lambda child: min((v for _, v in self.own(child)), default=math.inf))
