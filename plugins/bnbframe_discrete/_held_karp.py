"""Held and Karp's bound on the length of a tour.

A 1-tree is a spanning tree of the cities but 0, with two edges at city 0. Every tour is one, so the cheapest
1-tree bounds them all. Add a penalty to the cost of each edge at a city, and take twice the penalty off the
total: the length of a tour stays the same, so the bound holds for any penalties. Raising them where the tree
has too many edges makes it more like a tour, and the bound tighter.

Lengths and penalties are integers, so nothing rounds.
"""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import lru_cache
from typing import Any

import attrs

import bnbframe as bnb

from ._edges import Cities, Edge, Edges, canonical, degrees, edge
from ._exact import Exact, denominator

FINE = 1024  # Penalties are this much finer than distances.
STEPS = 50  # The ascent takes at most so many from the parent's penalties, and eight times as many at first.

Lengths = tuple[tuple[int, ...], ...]


@attrs.frozen
class HeldKarp(bnb.LowerBounder[Edges, Cities]):
    """Suggests the tour that walks its best 1-tree, and leaves that tree and its penalties as the hint."""

    def bound(self, problem: Any, region: Edges) -> bnb.Bound[Edges, Cities]:
        lengths, scale = whole_lengths(problem.distances)
        free = region.free(len(lengths))
        costs = costs_of(lengths, region.required, free)
        tree = cheapest_one_tree(costs, [0] * len(lengths))
        if not region.required <= set(tree) <= {*region.required, *free}:
            return bnb.Bound(math.inf, points=[])

        length, penalties, tree = ascend(lengths, costs, region.penalties)
        tour = walk(tree)
        whole = FINE * -(-length // FINE)  # Every tour's length is a multiple, so this rounds up.
        points = [tour] if tour in region else []
        return bnb.Bound(float(Fraction(whole, scale)), points=points, hint=(penalties, tree))


@lru_cache(maxsize=1)
def whole_lengths(distances: tuple[tuple[Exact, ...], ...]) -> tuple[Lengths, int]:
    """The distances times a scale that makes them multiples of `FINE`, and that scale."""
    scale = FINE * denominator(distance for row in distances for distance in row)
    lengths = tuple(tuple(int(distance * scale) for distance in row) for row in distances)
    if any(abs(length) > 10**250 for row in lengths for length in row):  # They are added to infinite floats.
        raise bnb.InputError("The distances span too many digits: round them, and the tiniest to 0.")
    return lengths, scale


def costs_of(lengths: Lengths, required: Iterable[Edge], free: Iterable[Edge]) -> list[list[float]]:
    """The lengths, but -inf on required edges and +inf on those ruled out, which a tree takes last."""
    costs = [[math.inf] * len(lengths) for _ in lengths]
    for one, other in free:
        costs[one][other] = costs[other][one] = lengths[one][other]
    for one, other in required:
        costs[one][other] = costs[other][one] = -math.inf
    return costs


def ascend(
    lengths: Lengths, costs: list[list[float]], start: tuple[int, ...]
) -> tuple[int, tuple[int, ...], tuple[Edge, ...]]:
    """The greatest bound met in a subgradient ascent, with its penalties and its tree."""
    cities = len(costs)
    penalties = start or (0,) * cities
    steps = min(cities, STEPS) * (1 if start else 8)
    met = []
    for left in range(steps, 0, -1):
        tree = cheapest_one_tree(costs, penalties)
        degree = degrees(tree)
        excess = [degree[city] - 2 for city in range(cities)]
        used = [lengths[one][other] for one, other in tree]
        length = sum(used) + sum(p * e for p, e in zip(penalties, excess, strict=True))
        if not any(excess):  # The tree is a tour, and so the shortest of the region.
            return length, penalties, tree
        met.append((length, penalties, tree))
        step = sum(map(abs, used)) * left**2 // (cities * steps**2 * (20 if start else 4))
        penalties = tuple(p + step * e for p, e in zip(penalties, excess, strict=True))
    return max(met)


def cheapest_one_tree(costs: list[list[float]], penalties: Sequence[int]) -> tuple[Edge, ...]:
    """Prim's algorithm on the cities from 1, and the two cheapest edges at city 0."""
    outside = list(range(2, len(costs)))
    cheapest, partner = [math.inf] * len(costs), [1] * len(costs)
    tree, newest = [], 1
    while outside:
        row, penalty = costs[newest], penalties[newest]
        for city in outside:
            if (cost := row[city] + penalty + penalties[city]) < cheapest[city]:
                cheapest[city], partner[city] = cost, newest
        newest = min(outside, key=cheapest.__getitem__)
        outside.remove(newest)
        tree.append(edge(newest, partner[newest]))
    first, second, *_ = sorted(range(1, len(costs)), key=lambda city: costs[0][city] + penalties[city])
    return (*tree, (0, first), (0, second))


def walk(tree: Sequence[Edge]) -> Cities:
    """The cities in the order of a depth-first walk of `tree`: the tour itself, if it is one."""
    neighbours: list[list[int]] = [[] for _ in tree]
    for one, other in tree:
        neighbours[one].append(other)
        neighbours[other].append(one)
    visited: dict[int, None] = {}
    stack = [0]
    while stack:
        if (city := stack.pop()) not in visited:
            visited[city] = None
            stack += neighbours[city]
    return canonical(list(visited))
