"""Small random instances, and every feasible point of one with its objective."""

from fractions import Fraction
from itertools import combinations, permutations

import numpy as np
from hypothesis import strategies as st

from bnbframe import Node
from bnbframe_discrete import Knapsack, TravellingSalesman

# Small whole numbers make ties, and the units make decimals and objectives near 1e-20.
UNITS = st.sampled_from([1, Fraction(1, 100), Fraction(1, 10**20)])


@st.composite
def knapsacks(draw):
    count, top = draw(st.integers(0, 8)), draw(st.sampled_from([4, 60]))
    items = draw(
        st.lists(st.tuples(st.integers(-2, top), st.integers(0, top)), min_size=count, max_size=count)
    )
    coin, gram = draw(UNITS), draw(UNITS)
    capacity = sum(weight for _, weight in items) * draw(st.sampled_from([4, 6, 2, 0, 10])) // 10
    return Knapsack([p * coin for p, _ in items], [w * gram for _, w in items], capacity * gram)


@st.composite
def salesmen(draw):
    cities, top = draw(st.integers(3, 7)), draw(st.sampled_from([2, 100]))
    count = cities * (cities - 1) // 2
    table = np.zeros((cities, cities), dtype=object)
    table[np.triu_indices(cities, 1)] = draw(st.lists(st.integers(-top, top), min_size=count, max_size=count))
    return TravellingSalesman((table + table.T) * draw(UNITS))


def packings(problem):
    items = range(len(problem.profits))
    return {
        chosen: -float(sum(problem.profits[item] for item in chosen))
        for size in range(len(items) + 1)
        for chosen in combinations(items, size)
        if sum(problem.weights[item] for item in chosen) <= problem.capacity
    }


def tours(problem):
    trips = [(0, *rest) for rest in permutations(range(1, len(problem.distances))) if rest[0] < rest[-1]]
    return {
        trip: float(sum(problem.distances[trip[place - 1]][city] for place, city in enumerate(trip)))
        for trip in trips
    }


def descend(problem, random):
    """The regions on a random way from the root to a leaf, infeasible ones too, each with its children."""
    region, depth = problem.root(), 0
    while True:
        hint = problem.default_bounder().bound(problem, region).hint
        children = list(problem.default_brancher().branch(problem, Node(region, 0.0, depth, hint)))
        yield region, children
        if not children:
            return
        region, depth = random.choice(children), depth + 1
