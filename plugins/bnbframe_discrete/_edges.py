"""The regions of the travelling salesman, and how they are split."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, combinations
from typing import Any

import attrs

import bnbframe as bnb

Cities = tuple[int, ...]
Edge = tuple[int, int]


def edge(one: int, other: int) -> Edge:
    return (one, other) if one < other else (other, one)


def edges_of(tour: Cities) -> set[Edge]:
    return {edge(tour[place - 1], city) for place, city in enumerate(tour)}


def canonical(tour: Sequence[int]) -> Cities:
    """The one way to write a round trip: from city 0, towards its lower neighbour."""
    start = tour.index(0)
    rest = (*tour[start + 1 :], *tour[:start])
    return (0, *min(rest, rest[::-1]))


def degrees(edges: Iterable[Edge]) -> Counter[int]:
    return Counter(chain.from_iterable(edges))


@attrs.frozen
class Edges:
    """A region: the tours that use every `required` edge and no `forbidden` one.

    `penalties` restrict nothing: the bound of the region starts from them.
    """

    required: frozenset[Edge] = frozenset()
    forbidden: frozenset[Edge] = frozenset()
    penalties: tuple[int, ...] = attrs.field(default=(), eq=False, repr=False)

    def __contains__(self, tour: Cities) -> bool:
        used = edges_of(tour)
        return self.required <= used and self.forbidden.isdisjoint(used)

    def free(self, cities: int) -> list[Edge]:
        """The edges still to be decided. A city with two required edges can have no third."""
        settled = degrees(self.required)
        pairs = combinations((city for city in range(cities) if settled[city] < 2), 2)
        return [pair for pair in pairs if pair not in self.required and pair not in self.forbidden]


@attrs.frozen
class BusiestCity(bnb.Brancher[Edges, Cities]):
    """Requires or forbids a free edge of the bound's 1-tree, at the city where most of its edges meet."""

    def branch(self, problem: Any, node: bnb.Node[Edges]) -> Iterator[Edges]:
        region, free = node.region, node.region.free(len(problem.distances))
        if free:
            penalties, tree = node.hint or ((), ())
            degree = degrees(tree)
            chosen = max(
                sorted(set(free).intersection(tree)) or free,
                key=lambda pair: (max(degree[city] for city in pair), problem.distances[pair[0]][pair[1]]),
            )
            yield Edges(region.required | {chosen}, region.forbidden, penalties)
            yield Edges(region.required, region.forbidden | {chosen}, penalties)
