"""The 0/1 knapsack: choose the items of greatest total profit whose weights fit the capacity.

The engine minimises, so the objective is minus the profit. A point is a sorted tuple of item numbers.
"""

import math
from collections.abc import Iterable, Iterator
from fractions import Fraction
from itertools import accumulate
from typing import Any, Unpack, final

import attrs
from numpy.typing import ArrayLike

import bnbframe as bnb

from ._choices import Choice, CountedChoice, Items, TakeOrLeave, choice, total
from ._exact import common_divisor, digest, exact, exact_list
from ._two_lists import TwoListBound, kinds_of


@final
@attrs.frozen
class Packing:
    """The best packing found.

    Attributes
    ----------
    items
        The numbers of the items packed, from 0.
    profit, weight
        Their totals.
    upper_bound
        No packing has a greater profit.
    result
        The engine's result, whose `value` is minus the profit.
    """

    items: Items
    profit: float
    weight: float
    upper_bound: float
    result: bnb.Result[Items] = attrs.field(repr=False)


@final
class Knapsack(bnb.Problem[Choice, Items]):
    """A 0/1 knapsack problem, in exact arithmetic on the numbers as they are written in decimal.

    Parameters
    ----------
    profits, weights
        One number per item; no weight is negative. Kept as tuples of integers or fractions.
    capacity
        The greatest total weight.

    Examples
    --------
    >>> Knapsack(profits=[60, 100, 120], weights=[10, 20, 30], capacity=50).solve()
    Packing(items=(1, 2), profit=220.0, weight=50.0, upper_bound=220.0)
    """

    def __init__(self, profits: ArrayLike, weights: ArrayLike, capacity: float | Fraction) -> None:
        self.profits, self.weights = exact_list(profits, "profit"), exact_list(weights, "weight")
        self.capacity = exact(capacity, "The capacity")
        if len(self.profits) != len(self.weights):
            raise bnb.InputError(f"There are {len(self.profits)} profits but {len(self.weights)} weights.")
        if any(size < 0 for size in (self.capacity, *self.weights)):
            raise bnb.InputError("Neither a weight nor the capacity may be negative.")

    def solve(self, **search: Unpack[bnb.SearchOptions]) -> Packing:
        """The best packing. Takes the keywords of `bnbframe.solve`, with `rtol` 0 unless it is given."""
        search.setdefault("rtol", 0.0)
        result = bnb.solve(self, **search)
        items = result.point or ()
        profit, weight = total(self.profits, items), total(self.weights, items)
        return Packing(items, float(profit), float(weight), 0.0 - result.bound, result)

    def root(self) -> Choice:
        def density(item: int) -> Fraction | float:
            return Fraction(self.profits[item], self.weights[item]) if self.weights[item] else math.inf

        return choice(self, (), sorted(range(len(self.profits)), key=density, reverse=True), self.capacity)

    def objective(self, point: Items) -> float:
        exists = len(set(point)) == len(point) and all(0 <= item < len(self.weights) for item in point)
        if not exists or total(self.weights, point) > self.capacity:
            return math.inf
        return float(-total(self.profits, point))

    def candidates(self, region: Choice) -> Iterator[Items]:
        """The greedy packing: take each free item that pays and still fits."""
        items, room = list(region.taken), region.room
        for item in region.free:
            if self.profits[item] > 0 and self.weights[item] <= room:
                items.append(item)
                room -= self.weights[item]
        yield tuple(sorted(items))

    def fingerprint(self) -> str:
        return digest(self.profits, self.weights, self.capacity)

    def checkpoint_types(self) -> Iterable[type]:
        return Choice, CountedChoice

    def default_bounder(self) -> bnb.LowerBounder[Choice, Items]:
        if len(kinds_of(self, range(len(self.weights)))) < len(self.weights):
            return bnb.Cascade(FractionalBound(), CardinalityBound(), TwoListBound())
        return bnb.Cascade(FractionalBound(), CardinalityBound())

    def default_brancher(self) -> bnb.Brancher[Choice, Items]:
        return TakeOrLeave()


@final
@attrs.frozen
class FractionalBound(bnb.LowerBounder[Choice, Items]):
    """Dantzig's bound: were the items divisible, the best packing would take the densest first.

    Whole items add a multiple of their profits' greatest common divisor, so the gain is rounded down to one.
    """

    def bound(self, problem: Any, region: Choice) -> float:
        gained, room = total(problem.profits, region.taken), region.room
        for item in region.free:
            profit, weight = max(problem.profits[item], 0), problem.weights[item]
            if weight > room:
                if step := common_divisor([problem.profits[free] for free in region.free]):
                    gained += profit * room // (weight * step) * step
                break
            gained, room = gained + profit, room - weight
        return float(-gained)


@final
@attrs.frozen
class CardinalityBound(bnb.LowerBounder[Choice, Items]):
    """If only k of the lightest free items fit, no packing adds more than the k greatest profits."""

    def bound(self, problem: Any, region: Choice) -> float:
        loads = accumulate(sorted(problem.weights[item] for item in region.free))
        k = sum(load <= region.room for load in loads)
        profits = sorted((max(problem.profits[item], 0) for item in region.free), reverse=True)
        return float(-total(problem.profits, region.taken) - sum(profits[:k]))
