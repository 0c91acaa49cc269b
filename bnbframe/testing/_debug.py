"""The debug mode: follow a known point down the tree."""

import math
from collections.abc import Callable
from typing import Any, final

from .._core.bounder import Bound, LowerBounder
from .._core.contracts import checked_objective, clearly_above, name_of
from .._core.node import Fate, Node
from .._core.problem import Problem
from .._errors import ContractError, InputError
from .._results.observer import Observer
from .._strategies.bounders import Combined, ask
from ._sample import Contains, membership, point_of


@final
class KnownSolution(Observer[Any, Any]):
    """An observer that raises `ContractError` at the node where `point` is wrongly cut off.

    That is where a bound is above its value, where a bounder shrinks it away although it beats the best
    point so far, or where a brancher leaves it out of all children. Use it without an executor, a
    checkpoint, or a cutoff below the point's value.

    Parameters
    ----------
    point
        A feasible point, best of all the optimum.
    contains
        `contains(region, point)`, if `point in region` does not work.
    """

    def __init__(self, point: Any, *, contains: Contains | None = None) -> None:
        self._point, self._contains = point, contains

    def start(self, problem: Problem[Any, Any], bounder: LowerBounder[Any, Any]) -> None:
        self._problem, self._bounder = problem, bounder
        root = problem.root()
        self._test = membership(self._contains, root)
        self._point = point_of(root, self._point, self._test)
        self._value = checked_objective(problem, self._point)
        if self._value == math.inf:
            raise InputError(f"The known solution {self._point!r} is infeasible.")
        self._best = math.inf
        self._passed_on: set[int | None] = set()  # These nodes have a child that holds the point.

    def improved(self, point: Any, value: float) -> None:
        self._best = value

    def bounded(self, node: Node[Any], region: Any) -> None:
        if not self._holds(region):
            return
        self._passed_on.add(node.parent)
        if self._above(node.bound):
            culprit = self._culprit(self._bounder, region, lambda found: self._above(found.value))
            raise self._error(node, f"{culprit} gave {region!r} a bound of {node.bound!r}")
        if self._value < self._best and not self._holds(node.region):
            culprit = self._culprit(self._bounder, region, self._loses)
            raise self._error(node, f"{culprit} shrank {region!r} to {node.region!r}")

    def closed(self, node: Node[Any], fate: Fate) -> None:
        if fate is Fate.BRANCHED and node.number not in self._passed_on and self._holds(node.region):
            raise self._error(node, f"the brancher left it out of every child of {node.region!r}")

    def _holds(self, region: Any) -> bool:
        return self._test(region, self._point)

    def _above(self, bound: float) -> bool:
        return clearly_above(bound, self._problem, self._point, self._value, None)

    def _loses(self, found: Bound[Any, Any]) -> bool:
        return found.region is not None and not self._holds(found.region)

    def _culprit(
        self, bounder: LowerBounder[Any, Any], region: Any, is_wrong: Callable[[Bound[Any, Any]], bool]
    ) -> str:
        """The name of `bounder`, or of the one inside it that is at fault."""
        for inner in bounder.bounders if isinstance(bounder, Combined) else ():
            if is_wrong(ask(inner, self._problem, [region], self._best)[0]):
                return self._culprit(inner, region, is_wrong)
        return name_of(bounder)

    def _error(self, node: Node[Any], fault: str) -> ContractError:
        return ContractError(
            f"The known solution {self._point!r}, of value {self._value!r}, was cut off at "
            f"node {node.number} (depth {node.depth}): {fault}."
        )
