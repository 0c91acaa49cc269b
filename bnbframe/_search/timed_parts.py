"""The loop's calls of the selector, the brancher and the bounder, each timed, counted and checked.

These run for every node, so a check is a comparison in place, and `contracts` is called only to word an
error or to convert an unusual answer.
"""

from time import perf_counter
from typing import Any, Generic

from .._core import contracts
from .._core.bounder import Bound
from .._core.node import Node
from .._core.types import Point, Region
from .._results.stats import Tally
from .parts import Parts
from .tree import Tree

Bounded = tuple[float, Bound[Region, Point]]
"""A checked bound, and the `Bound` that holds whatever else the bounder said."""

_NO_DETAILS: Bound[Any, Any] = Bound(0.0)


class TimedParts(Generic[Region, Point]):
    """Each call books the time since the last one to its part, so the clock is read once for each."""

    def __init__(self, parts: Parts[Region, Point], tree: Tree[Region], tally: Tally) -> None:
        self._problem, self._selector = parts.problem, parts.selector
        self._brancher, self._bounder = parts.brancher, parts.bounder
        self._tree, self._tally = tree, tally
        self._time = perf_counter()

    def start_selector(self) -> None:
        self._selection = contracts.checked_selection(self._selector, self._tree.open.view)

    def start_clock(self) -> None:
        """Book the time since the last call to no part."""
        self._time = perf_counter()

    def select(self) -> Node[Region]:
        """Take the open node that the selector wants next."""
        node: Any = next(self._selection, None)
        try:
            self._tree.take(node)
        except (AttributeError, KeyError):
            raise contracts.bad_selection(self._selector, node) from None
        started, self._time = self._time, perf_counter()
        self._tally.selector += self._time - started
        return node  # type: ignore[no-any-return]

    def branch(self, node: Node[Region]) -> tuple[Region, ...]:
        """Return the regions of the node's children."""
        answer = self._brancher.branch(self._problem, node)
        children = () if answer is None else tuple(answer)
        started, self._time = self._time, perf_counter()
        self._tally.brancher += self._time - started
        self._tally.nodes += 1
        return children

    def bound(self, regions: list[Region], cutoff: float) -> list[Bounded[Region, Point]]:
        """Return a bound for each region."""
        bounds: list[Bounded[Region, Point]] = []
        count = len(regions)
        answers = [*self._bounder.bound_batch(self._problem, regions, cutoff)] if count else []
        if len(answers) != count:
            raise contracts.miscounted(self._bounder, len(answers), count)
        for answer in answers:
            details = answer if type(answer) is Bound else _NO_DETAILS
            number = answer if details is _NO_DETAILS else details.value
            if not isinstance(number, float) or (bound := float(number)) != bound:  # Only NaN is unequal.
                bound = contracts.checked_bound(self._bounder, regions[len(bounds)], number)
            bounds.append((bound, details))
        started, self._time = self._time, perf_counter()
        self._tally.bounder += self._time - started
        self._tally.bounds += count
        return bounds

    def end_step(self) -> float:
        """Book all that followed the bounds to the incumbent, and return the time."""
        started, self._time = self._time, perf_counter()
        self._tally.incumbent += self._time - started
        return self._time
