"""Bounds, splits and whole searches of both problems, against brute force and the published optima."""

import csv
import math
import random
from concurrent.futures import ThreadPoolExecutor

import attrs
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bnbframe as bnb
from bnbframe.testing import KnownSolution, check_bounder, check_brancher
from bnbframe_discrete import (
    CardinalityBound,
    FractionalBound,
    Knapsack,
    TravellingSalesman,
    read_knapsack,
    read_tsplib,
)
from bnbframe_discrete._choices import choice
from discrete.brute_force import descend, knapsacks, packings, salesmen, tours
from strategies.landscapes import SELECTORS

SEEDS = st.integers(0, 1000).map(random.Random)
WEIGHTS = [23, 26, 20, 18, 32, 27, 29, 26, 30, 27]
KNAPSACK = Knapsack([50, 35, 46, 22, 59, 53, 57, 51, 58, 55], WEIGHTS, 100)
# Two triangles far apart, joined by three short roads: the best 1-tree is shorter than any tour.
PRISM = np.block([[np.full((3, 3), 5), np.where(np.eye(3), 1, 20)]] * 2)
PRISM[3:] = np.roll(PRISM[3:], 3, axis=1)
SALESMAN = TravellingSalesman(PRISM)


def by_item(problem):
    def splits(region):
        for item in region.free:
            rest = [other for other in region.free if other != item]
            taken = choice(problem, (*region.taken, item), rest, region.room - problem.weights[item])
            yield item, [taken, choice(problem, region.taken, rest, region.room)]

    return lambda region: dict(splits(region))


def by_edge(problem):
    def children(region, edge):
        required = attrs.evolve(region, required=region.required | {edge})
        return [required, attrs.evolve(region, forbidden=region.forbidden | {edge})]

    return lambda region: {edge: children(region, edge) for edge in region.free(len(problem.distances))[:3]}


def least(region, everything):
    return min((value for point, value in everything.items() if point in region), default=math.inf)


@given(problem=knapsacks(), coin=SEEDS)
def test_knapsack_bounds_are_valid_and_exact_at_the_leaves(problem, coin):
    everything = packings(problem)
    for region, children in descend(problem, coin):
        best = least(region, everything)
        bounds = [bounder.bound(problem, region) for bounder in (FractionalBound(), CardinalityBound())]
        assert max(bounds) <= best
        assert children or bounds == [best, best]


@settings(max_examples=60)
@given(problem=salesmen(), coin=SEEDS)
def test_the_held_karp_bound_is_valid_and_exact_at_the_leaves(problem, coin):
    everything = tours(problem)
    for region, children in descend(problem, coin):
        found, best = problem.default_bounder().bound(problem, region), least(region, everything)
        assert found.value <= best
        assert children or found.value == best
        assert all(tour in region for tour in [*found.points, *problem.candidates(region)])


@settings(max_examples=40)
@given(problem=knapsacks() | salesmen(), coin=SEEDS)
def test_each_point_is_in_exactly_one_child(problem, coin):
    everything = packings(problem) if isinstance(problem, Knapsack) else tours(problem)
    for region, children in descend(problem, coin):
        inside = [point for point in everything if point in region]
        shared_out = [point for child in children for point in everything if point in child]
        assert sorted(shared_out) == sorted(inside) if children else len(inside) <= 1


@pytest.mark.parametrize("brancher", [None, bnb.StrongBranching, bnb.Pseudocost])
@pytest.mark.parametrize("selector", SELECTORS)
@settings(max_examples=4)
@given(knapsack=knapsacks(), salesman=salesmen())
def test_every_strategy_agrees_with_brute_force(selector, brancher, knapsack, salesman):
    # A pool makes the search branch, even where the root's bound is the optimum.
    for problem, everything, splits in ((knapsack, packings, by_item), (salesman, tours, by_edge)):
        pool, values = bnb.Pool(3), sorted(everything(problem).values())
        parts = {"selector": SELECTORS[selector], "brancher": brancher and brancher(splits(problem))}
        result = problem.solve(incumbent=pool, **parts).result
        assert (result.value, result.bound, result.certified) == (values[0], values[0], True)
        assert [value for _, value in pool.solutions] == values[:3]


@pytest.mark.parametrize(
    ("problem", "everything"), [(KNAPSACK, packings), (SALESMAN, tours)], ids=["knapsack", "tour"]
)
class TestWithTheEngine:
    def test_the_parts_pass_our_own_checks(self, problem, everything):
        points = everything(problem)
        check_bounder(problem.default_bounder(), problem, points=points, exact=True)
        check_brancher(problem.default_brancher(), problem, points=points)
        assert problem.solve(observers=[KnownSolution(min(points, key=points.get))]).result.certified

    def test_a_search_resumes_from_its_checkpoint(self, problem, everything, tmp_path):
        assert not problem.solve(max_nodes=0, checkpoint=tmp_path / "search").result.certified
        for _ in range(200):
            if (result := problem.solve(max_nodes=2, checkpoint=tmp_path / "search").result).certified:
                break
        assert result.value == result.bound == min(everything(problem).values())

    def test_workers_fill_the_same_pool(self, problem, everything):
        pool = bnb.Pool(6)
        with ThreadPoolExecutor(2) as executor:
            problem.solve(incumbent=pool, executor=executor)
        assert [value for _, value in pool.solutions] == sorted(everything(problem).values())[:6]


def test_a_checkpoint_is_refused_for_other_data(tmp_path):
    KNAPSACK.solve(max_nodes=1, checkpoint=tmp_path / "search")
    with pytest.raises(bnb.InputError, match="different problem"):
        Knapsack(KNAPSACK.profits, WEIGHTS, 101).solve(checkpoint=tmp_path / "search")


def test_a_bounder_holds_no_data_of_the_problem_that_gave_it():
    quarters = TravellingSalesman(PRISM / 4)
    assert quarters.solve(bounder=SALESMAN.default_bounder()).lower_bound == min(tours(quarters).values())
    cents = Knapsack([0.6, 0.5, 0.5], [3, 2.6, 2.6], 5.2)
    assert cents.solve(bounder=KNAPSACK.default_bounder()).items == (1, 2)


@pytest.mark.parametrize(
    ("folder", "suffix", "read", "count"),
    [("knapsack", ".txt", read_knapsack, 13), ("tsplib", ".tsp", read_tsplib, 9)],
)
def test_published_optima_are_reached_with_no_gap(shared, folder, suffix, read, count):
    rows = list(csv.DictReader(shared(f"data/{folder}/optima.csv").read_text().splitlines()))
    assert len(rows) == count
    for row in rows:
        result = read(shared(f"data/{folder}/{row['name']}{suffix}")).solve(max_nodes=10_000).result
        assert (round(abs(result.value), 4), result.gap) == (float(row["optimum"]), 0), row["name"]
