"""The symmetric travelling salesman: the shortest round trip through every city.

A point is a tuple of city numbers. Regions are in `_edges.py`, and their bound in `_held_karp.py`.
"""

import math
from collections.abc import Iterator
from itertools import combinations
from typing import Unpack, final

import attrs
import numpy as np
from numpy.typing import ArrayLike

import bnbframe as bnb

from ._edges import BusiestCity, Cities, Edges, canonical, edge, edges_of
from ._exact import digest, exact_list
from ._held_karp import HeldKarp


@final
@attrs.frozen
class Tour:
    """The shortest tour found.

    Attributes
    ----------
    cities
        The city numbers in order, from 0; the trip then returns to 0. Empty if no tour was found.
    length
        The sum of the distances.
    lower_bound
        No tour is shorter.
    result
        The engine's result.
    """

    cities: Cities
    length: float
    lower_bound: float
    result: bnb.Result[Cities] = attrs.field(repr=False)


@final
class TravellingSalesman(bnb.Problem[Edges, Cities]):
    """A symmetric travelling salesman problem, in exact arithmetic on the distances as written in decimal.

    Parameters
    ----------
    distances
        A symmetric table of shape (cities, cities), for three cities or more. Its diagonal is not used.
        Kept as rows of integers or fractions.

    Examples
    --------
    >>> TravellingSalesman([[0, 2, 9, 3], [2, 0, 4, 8], [9, 4, 0, 1], [3, 8, 1, 0]]).solve()
    Tour(cities=(0, 1, 2, 3), length=10.0, lower_bound=10.0)
    """

    def __init__(self, distances: ArrayLike) -> None:
        table = np.array(distances, dtype=object)
        if table.ndim != 2 or not 3 <= len(table) == table.shape[1]:
            raise bnb.InputError(f"The distances must be a square table, 3 by 3 or more, not {table.shape}.")
        np.fill_diagonal(table, 0)
        self.distances = tuple(exact_list(row, "distance") for row in table)
        for one, other in combinations(range(len(table)), 2):
            if self.distances[one][other] != self.distances[other][one]:
                raise bnb.InputError(
                    f"The distances must be symmetric, but entry ({one}, {other}), counting from 0, is "
                    f"{table[one, other]} and entry ({other}, {one}) is {table[other, one]}."
                )

    def solve(self, **search: Unpack[bnb.SearchOptions]) -> Tour:
        """The shortest tour. Takes the keywords of `bnbframe.solve`, with `rtol` 0 unless it is given."""
        search.setdefault("rtol", 0.0)
        result = bnb.solve(self, **search)
        return Tour(result.point or (), result.value, result.bound, result)

    def root(self) -> Edges:
        return Edges()

    def objective(self, point: Cities) -> float:
        if sorted(point) != list(range(len(self.distances))):
            return math.inf
        return float(sum(self.distances[one][other] for one, other in edges_of(point)))

    def candidates(self, region: Edges) -> Iterator[Cities]:
        """The tour that keeps to required edges, and otherwise goes to the nearest city, if it is allowed."""
        tour, unvisited = [0], list(range(1, len(self.distances)))
        while unvisited:
            bound_for = [city for city in unvisited if edge(tour[-1], city) in region.required]
            tour.append(min(bound_for or unvisited, key=self.distances[tour[-1]].__getitem__))
            unvisited.remove(tour[-1])
        if tuple(tour) in region:
            yield canonical(tour)

    def polish(self, point: Cities) -> Cities:
        """2-opt: reverse a stretch of the tour wherever that shortens it, until none does."""
        tour, distance = list(point), self.distances
        improved = True
        while improved:
            improved = False
            for start, stop in combinations(range(1, len(tour) + 1), 2):
                a, b, c, d = tour[start - 1], tour[start], tour[stop - 1], tour[stop % len(tour)]
                if distance[a][c] + distance[b][d] < distance[a][b] + distance[c][d]:
                    tour[start:stop] = reversed(tour[start:stop])
                    improved = True
        return canonical(tour)

    def fingerprint(self) -> str:
        return digest(self.distances)

    def default_bounder(self) -> bnb.LowerBounder[Edges, Cities]:
        return HeldKarp()

    def default_brancher(self) -> bnb.Brancher[Edges, Cities]:
        return BusiestCity()

    def default_incumbent(self) -> bnb.Incumbent[Edges, Cities]:
        return bnb.Polished(bnb.BestPoint())
