"""Knapsacks whose items repeat: the proof stays small, and no packing is lost."""

import random
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bnbframe as bnb
from bnbframe_discrete import FractionalBound, Knapsack
from bnbframe_discrete._two_lists import TwoListBound
from discrete.brute_force import descend, packings


@st.composite
def repeating(draw):
    kinds = draw(st.lists(st.tuples(st.integers(-1, 9), st.integers(0, 9)), min_size=1, max_size=4))
    items = draw(st.permutations(kinds * 2 + draw(st.lists(st.sampled_from(kinds), max_size=2))))[:8]
    coin, gram = (draw(st.sampled_from([1, Fraction(2, 7), 10**30])) for _ in range(2))
    capacity = Fraction(draw(st.integers(0, 10)), 10) * sum(weight for _, weight in items)
    return Knapsack([p * coin for p, _ in items], [w * gram for _, w in items], capacity * gram)


def best_profit(profits, weights, capacity):
    """Bellman's table over all capacities."""
    best = np.zeros(capacity + 1, int)
    for profit, weight in zip(profits, weights, strict=True):
        best[weight:] = np.maximum(best[weight:], best[:-weight] + profit)
    return best[-1]


@given(problem=repeating(), seed=st.integers(0, 1000))
def test_the_bounds_are_valid_and_the_children_share_out_the_packings(problem, seed):
    everything = packings(problem)
    for region, children in descend(problem, random.Random(seed)):
        inside = [point for point in everything if point in region]
        least = min(map(everything.get, inside))
        found = TwoListBound().bound(problem, region)
        assert max(found.value, problem.default_bounder().bound(problem, region).value) <= least
        assert all(point in inside and everything[point] == found.value for point in found.points or ())
        shared_out = [point for child in children for point in everything if point in child]
        assert sorted(shared_out) == sorted(inside) if children else len(inside) == 1


@settings(max_examples=30)
@given(problem=repeating())
def test_a_pool_still_tells_identical_items_apart(problem):
    problem.solve(incumbent=(pool := bnb.Pool(7)))
    assert [value for _, value in pool.solutions] == sorted(packings(problem).values())[:7]


@pytest.mark.parametrize(
    ("kinds", "copies", "style"),
    [(6, 9, "equal"), (3, 100, "equal"), (12, 10, "equal"), (12, 10, "even"), (20, 10, "unrelated")],
)
def test_many_identical_items_need_few_nodes(kinds, copies, style):
    generator = np.random.default_rng(kinds)
    weights = generator.integers(2000, 20000, kinds) * (2 if style == "even" else 1)
    profits = generator.integers(2000, 20000, kinds) if style == "unrelated" else weights
    data = np.tile(profits, copies), np.tile(weights, copies), int(0.47 * copies * weights.sum()) | 1
    packing = Knapsack(*data).solve(max_nodes=500)
    assert packing.profit == packing.upper_bound == best_profit(*data)


def test_a_search_by_counts_resumes_from_its_checkpoint(tmp_path):
    data = [31, 47, 59] * 10, [30, 45, 58] * 10, 611
    options = {"bounder": FractionalBound(), "checkpoint": tmp_path / "search.json"}
    assert not Knapsack(*data).solve(max_nodes=5, **options).result.certified
    packing = Knapsack(*data).solve(max_nodes=2000, **options)
    assert packing.profit == packing.upper_bound == best_profit(*data)
