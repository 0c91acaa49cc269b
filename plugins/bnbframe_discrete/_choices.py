"""The regions of a knapsack, and how they are split.

A search that told identical items apart would prove the same thing once for each way of picking k of them.
So it first decides how many of a kind to pack. It decides which ones only if a `Pool` asks for more
packings, because every bound is exact by then.
"""

from collections.abc import Iterable, Iterator
from typing import Any

import attrs

import bnbframe as bnb

from ._exact import Exact

Items = tuple[int, ...]


@attrs.frozen
class Choice:
    """A region: the packings that hold all of `taken` and any of `free`.

    Each free item fits by itself into the `room` left, and they are in order of falling profit per weight.
    """

    taken: Items
    free: Items
    room: Exact

    def __contains__(self, items: Items) -> bool:
        return set(self.taken) <= set(items) <= {*self.taken, *self.free}


@attrs.frozen
class CountedChoice(Choice):
    """A `Choice` in which an item of one of the `groups` stands for any identical item of that group.

    The added packings have the same totals as those of the plain `Choice`, so a bounder can ignore them.
    """

    groups: tuple[Items, ...]

    def __contains__(self, items: Items) -> bool:
        packed, least, most = set(items), set(self.taken), {*self.taken, *self.free}
        grouped = set().union(*self.groups)
        return least - grouped <= packed - grouped <= most and all(
            len(least & group) <= len(packed & group) <= len(most & group) for group in map(set, self.groups)
        )


@attrs.frozen
class TakeOrLeave(bnb.Brancher[Choice, Items]):
    """Decides in turn on the densest free item and on the lightest, which each tighten one of the bounds."""

    def branch(self, problem: Any, node: bnb.Node[Choice]) -> Iterator[Choice]:
        region = node.region
        groups = region.groups if isinstance(region, CountedChoice) else ()
        if not region.free:
            return _split_by_member(region, groups)
        item = min(region.free, key=problem.weights.__getitem__) if node.depth % 2 else region.free[0]
        return _split_by_count(problem, region, groups, item)


def choice(
    problem: Any, taken: Items, free: Iterable[int], room: Exact, groups: tuple[Items, ...] = ()
) -> Choice:
    """Return the region without the free items that do not fit."""
    fitting = tuple(item for item in free if problem.weights[item] <= room)
    return CountedChoice(taken, fitting, room, groups) if groups else Choice(taken, fitting, room)


def total(numbers: tuple[Exact, ...], items: Items) -> Exact:
    return sum(numbers[item] for item in items)


def _split_by_count(problem: Any, region: Choice, groups: tuple[Items, ...], item: int) -> Iterator[Choice]:
    """Yield the packings with at least half of the free items that are like `item`, and those with fewer."""
    profits, weights = problem.profits, problem.weights
    alike = tuple(i for i in region.free if weights[i] == weights[item] and profits[i] == profits[item])
    if len(alike) > 1 and not any(item in group for group in groups):
        groups = (*groups, alike)
    half = (len(alike) + 1) // 2
    packed, barred = alike[:half], alike[half - 1 :]
    if (room := region.room - total(weights, packed)) >= 0:
        yield choice(problem, (*region.taken, *packed), _without(region.free, packed), room, groups)
    yield choice(problem, region.taken, _without(region.free, barred), region.room, groups)


def _split_by_member(region: Choice, groups: tuple[Items, ...]) -> Iterator[Choice]:
    """Yield the packings with and without the first item of a group that is only partly packed."""
    for place, group in enumerate(groups):
        others = _without(region.taken, group)
        if 0 < (count := len(region.taken) - len(others)) < len(group):
            remaining = (*groups[:place], group[1:], *groups[place + 1 :])
            for packed in (group[:count], group[1 : count + 1]):
                yield CountedChoice((*others, *packed), (), region.room, remaining)
            return


def _without(items: Items, removed: Items) -> Items:
    gone = set(removed)
    return tuple(item for item in items if item not in gone)
