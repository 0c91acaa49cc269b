"""Checks of selectors and incumbents, by watching them in short searches."""

import math
from collections.abc import Iterator
from functools import partial
from typing import Any

import attrs

from .._core.arguments import require_instance
from .._core.bounder import LowerBounder
from .._core.box import Box, Floats
from .._core.brancher import Brancher
from .._core.contracts import checked_objective, checked_selection, name_of
from .._core.incumbent import Incumbent
from .._core.node import Node
from .._core.open_nodes import OpenNodes
from .._core.problem import Problem
from .._core.selector import NodeSelector
from .._errors import ContractError
from .._results.result import same_point
from .._solve import solve
from .._strategies.wrapper import IncumbentWrapper

_NODES = 150


def check_selector(
    selector: NodeSelector[Any],
    problem: Problem[Any, Any] | None = None,
    *,
    bounder: LowerBounder[Any, Any] | None = None,
    brancher: Brancher[Any, Any] | None = None,
) -> None:
    """Check that `selector` always yields an open node, changes nothing, and repeats its order.

    It runs short searches, with and without batches, of `problem` with its own or the given parts.
    The default problem has boxes with two sides, tied bounds, and bounds of -inf.
    """
    require_instance("selector", selector, NodeSelector)
    search = partial(_short_search, _Terraces() if problem is None else problem, bounder, brancher)
    for batch_size in (1, 7):
        first, second = _WatchedSelector(selector), _WatchedSelector(selector)
        search(selector=first, batch_size=batch_size)
        search(selector=second, batch_size=batch_size)
        if first.order != second.order:
            raise ContractError(
                f"{name_of(selector)} chose another order in a second, equal search. Keep its state in the "
                "local variables of select, and seed its random numbers there."
            )


def check_incumbent(
    incumbent: Incumbent[Any, Any],
    problem: Problem[Any, Any] | None = None,
    *,
    bounder: LowerBounder[Any, Any] | None = None,
    brancher: Brancher[Any, Any] | None = None,
) -> None:
    """Check that `incumbent` keeps the best point with its true value, and that its cutoff never rises.

    It also checks that `start` forgets, that a point offered twice is kept once, and that `solutions` can
    rebuild it. The other arguments are as for `check_selector`, whose default box is [-2, 2]².
    """
    require_instance("incumbent", incumbent, Incumbent)
    problem = _Terraces() if problem is None else problem
    incumbent.start(problem)
    fresh = _state(incumbent)
    watched = _WatchedIncumbent(incumbent)
    _short_search(problem, bounder, brancher, incumbent=watched)
    solutions = list(incumbent.solutions)
    best = incumbent.value
    incumbent.start(problem)
    watched.require(_state(incumbent) == fresh, "remembers an earlier search after start")
    for point, value in solutions:
        watched.offer(problem, point, value)
    watched.require(incumbent.value <= best, "is not rebuilt by offering it its solutions")


def _short_search(problem: Problem[Any, Any], bounder: Any, brancher: Any, **watched: Any) -> None:
    solve(problem, bounder=bounder, brancher=brancher, max_nodes=_NODES, progress=False, **watched)


@attrs.define
class _WatchedSelector(NodeSelector[Any]):
    inner: NodeSelector[Any]
    order: list[int] = attrs.Factory(list)

    def select(self, nodes: OpenNodes[Any]) -> Iterator[Node[Any]]:
        return self._watch(checked_selection(self.inner, nodes), nodes)

    def _watch(self, selection: Iterator[Node[Any]], nodes: OpenNodes[Any]) -> Iterator[Node[Any]]:
        def contents() -> list[object]:
            return [(node.number, node.bound, node.depth, id(node.region)) for node in nodes]

        name = name_of(self.inner)
        while True:
            before = contents()
            node = next(selection, None)
            if contents() != before:
                raise ContractError(f"{name} changed the open nodes, which a selector may only read.")
            if node is None or not any(node is other for other in nodes):
                raise ContractError(f"{name} must yield an open node while there is one, not {node!r}.")
            self.order.append(node.number)
            yield node


@attrs.define
class _WatchedIncumbent(IncumbentWrapper[Any, Any]):
    inner: Incumbent[Any, Any]

    def start(self, problem: Problem[Any, Any]) -> None:
        self.inner.start(problem)
        self._check_solutions(problem)

    def offer(self, problem: Problem[Any, Any], point: Any, value: float) -> None:
        for _ in range(2):
            best, cutoff = min(self.value, value), self.cutoff
            self.inner.offer(problem, point, value)
            self.require(self.value <= best, f"has the value {self.value!r} after it was offered {best!r}")
            self.require(self.cutoff <= cutoff, f"raised its cutoff from {cutoff!r} to {self.cutoff!r}")
            self._check_solutions(problem)

    def require(self, holds: bool, fault: str) -> None:
        if not holds:
            raise ContractError(f"{name_of(self.inner)} {fault}.")

    def _check_solutions(self, problem: Problem[Any, Any]) -> None:
        if self.point is None:
            self.require(self.value == math.inf, f"has the value {self.value!r} but no point")
            return
        solutions = list(self.solutions)
        for point, value in [(self.point, self.value), *solutions]:
            actual = checked_objective(problem, point)
            self.require(value == actual, f"gives {point!r} the value {value!r}, but it is {actual!r}")
        values = [value for _, value in solutions]
        self.require(
            values[:1] == [self.value] and values == sorted(values), "must list its best solution first"
        )
        for place, (point, _) in enumerate(solutions):
            repeated = any(same_point(point, earlier) for earlier, _ in solutions[:place])
            self.require(not repeated, f"keeps {point!r} twice")


def _state(incumbent: Incumbent[Any, Any]) -> tuple[float, float, int]:
    return incumbent.value, incumbent.cutoff, len(incumbent.solutions)


class _Terraces(Problem[Box, Floats]):
    """A pyramid in steps, so that values and bounds tie."""

    def root(self) -> Box:
        return Box([-2.0, -2.0], [2.0, 2.0])

    def objective(self, point: Floats) -> float:
        return math.floor(16 * float(abs(point - [0.7, -1.3]).sum())) / 16 - 1

    def candidates(self, region: Box) -> list[Floats]:
        return [region.center]

    def default_bounder(self) -> LowerBounder[Box, Floats]:
        return _Slope()


class _Slope(LowerBounder[Box, Floats]):
    def bound(self, problem: Problem[Box, Floats], region: Box) -> float:
        reach = float(region.width.sum())
        return -math.inf if reach > 3 else max(problem.objective(region.center) - 2 * reach - 1 / 16, -1.0)
