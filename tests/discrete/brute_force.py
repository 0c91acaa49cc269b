"""Small random instances, and every feasible point of one with its objective."""

from fractions import Fraction
from itertools import combinations, permutations

import numpy as np
from hypothesis import strategies as st

from bnbframe import Node
from bnbframe_discrete import Knapsack, TravellingSalesman

# Small whole numbers make ties, and the units make decimals and objectives near 1e-20.
UNITS = st.sampled_from([1, Fraction(1, 100), Fraction(1, 10**20)])


def numbers(low, high, count):
    """Hypothesis favours zeros and repeats, which make easy instances, so half are drawn uniformly."""
    seeds = st.integers(0, 10**6).map(np.random.default_rng)
    uniform = seeds.map(lambda generator: generator.integers(low, high + 1, count).tolist())
    return uniform | st.lists(st.integers(low, high), min_size=count, max_size=count)


@st.composite
def knapsacks(draw):
    count, top = draw(st.sampled_from([8, 7, 6, 5, 3, 1, 0])), draw(st.sampled_from([60, 4]))
    weights, extras = draw(numbers(0, top, count)), draw(numbers(-2, draw(st.sampled_from([6, 60])), count))
    profits = np.add(extras, weights if draw(st.booleans()) else 0).tolist()
    capacity = sum(weights) * draw(st.sampled_from([4, 6, 5, 2, 0, 10])) // 10
    coin, gram = draw(UNITS), draw(UNITS)
    return Knapsack([p * coin for p in profits], [w * gram for w in weights], capacity * gram)


@st.composite
def salesmen(draw):
    cities, top = draw(st.sampled_from([6, 7, 5, 4, 3])), draw(st.sampled_from([100, 2]))
    table = np.zeros((cities, cities), dtype=object)
    table[np.triu_indices(cities, 1)] = draw(numbers(-top, top, cities * (cities - 1) // 2))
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
