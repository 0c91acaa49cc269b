"""The best packing of a few kinds of item, by Horowitz and Sahni's method.

Where profits are nearly proportional to weights, no relaxation rules much out, and a search would visit
most combinations of counts. Two sorted lists, each over half of the kinds, need only the square root of
that number.
"""

import math
from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

import bnbframe as bnb

from ._choices import Choice, Items, total
from ._exact import Exact, denominator

_LONGEST_LIST = 2**17  # Sorting such a list takes as long as a few hundred nodes.


@attrs.frozen
class TwoListBound(bnb.LowerBounder[Choice, Items]):
    """Exact if the free items repeat and both lists are short. Otherwise it gives no bound."""

    def bound(self, problem: Any, region: Choice) -> bnb.Bound[Choice, Items]:
        kinds = kinds_of(problem, region.free)
        halves = _share_out(kinds)
        if len(region.free) < 2 * len(kinds) or max(map(_combinations, halves)) > _LONGEST_LIST:
            return bnb.Bound(-math.inf)
        best = tuple(sorted((*region.taken, *_best_items(problem, *halves, region.room))))
        return bnb.Bound(float(-total(problem.profits, best)), points=[best])


def kinds_of(problem: Any, items: Sequence[int]) -> list[list[int]]:
    """Return the `items` in groups of equal profit and weight."""
    kinds: dict[tuple[Exact, Exact], list[int]] = {}
    for item in items:
        kinds.setdefault((problem.profits[item], problem.weights[item]), []).append(item)
    return list(kinds.values())


def _combinations(kinds: list[list[int]]) -> int:
    return math.prod(len(kind) + 1 for kind in kinds)


def _share_out(kinds: list[list[int]]) -> tuple[list[list[int]], list[list[int]]]:
    """Return two halves of the kinds with about equally many combinations."""
    by_size = sorted(kinds, key=len, reverse=True)
    return by_size[0::4] + by_size[3::4], by_size[1::4] + by_size[2::4]


def _best_items(problem: Any, first: list[list[int]], second: list[list[int]], room: Exact) -> list[int]:
    """Join each combination of the `first` kinds to the best of the `second` that fits beside it."""
    weights, other_weights, space = _totals(problem.weights, first, second, room)
    profits, other_profits, _ = _totals(problem.profits, first, second, 0)
    lightest_first = np.argsort(other_weights)
    best_so_far = np.maximum.accumulate(other_profits[lightest_first])
    fitting = np.flatnonzero(weights <= space)
    # The empty combination always fits, so no index is negative.
    last = np.searchsorted(other_weights[lightest_first], space - weights[fitting], side="right") - 1
    winner = np.argmax(profits[fitting] + best_so_far[last])
    partner = lightest_first[np.searchsorted(best_so_far, best_so_far[last[winner]])]
    return [*_items_of(first, int(fitting[winner])), *_items_of(second, int(partner))]


def _totals(
    numbers: Sequence[Exact], first: list[list[int]], second: list[list[int]], limit: Exact
) -> tuple[NDArray[Any], NDArray[Any], int]:
    """Return the total of `numbers` for each combination in each half, and `limit`, in one whole unit."""
    unit = denominator(numbers[kind[0]] for kind in first + second)
    sizes: list[Any] = [max(numbers[kind[0]], -numbers[kind[0]]) * len(kind) for kind in first + second]
    largest = unit * (limit + sum(sizes))
    dtype = np.int64 if largest < 2**62 else object  # Python's own integers are slower, but never overflow.

    def listed(kinds: list[list[int]]) -> NDArray[Any]:
        totals = np.zeros(1, dtype)
        for kind in kinds:
            step = int(unit * numbers[kind[0]])
            multiples = np.array([count * step for count in range(len(kind) + 1)], dtype)
            totals = np.add.outer(multiples, totals).ravel()
        return totals

    return listed(first), listed(second), math.floor(unit * limit)


def _items_of(kinds: list[list[int]], index: int) -> list[int]:
    """Return the combination that stands at `index` in a list of totals."""
    items = []
    for kind in kinds:
        index, count = divmod(index, len(kind) + 1)
        items += kind[:count]
    return items
