"""Warm starts, known cutoffs and pools."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bnbframe as bnb
from bnbframe_discrete import Knapsack
from discrete.brute_force import knapsacks, packings
from strategies.landscapes import Cones, Tiles, tiles


def test_a_warm_start_is_there_before_the_first_split():
    incumbent = bnb.WarmStart([[2, 2], (0.7, -1.25)], bnb.BestPoint())
    result = bnb.solve(Cones(), incumbent=incumbent, max_nodes=0)
    assert result.point.tolist() == [0.7, -1.25]
    assert result.value == pytest.approx(1.05)


@pytest.mark.parametrize("incumbent", [bnb.WarmStart([[0.5, -1]]), bnb.KnownCutoff(9)], ids=repr)
def test_wrappers_keep_the_polish_of_the_problem(incumbent):
    assert bnb.solve(Cones(), incumbent=incumbent, max_nodes=0).point.tolist() == [0.7, -1.3]


def test_a_warm_start_saves_depth_first_search_work():
    cold = bnb.solve(Cones(), selector=bnb.DepthFirst())
    warm = bnb.solve(Cones(), selector=bnb.DepthFirst(), incumbent=bnb.WarmStart([[0.7, -1.3]]))
    assert warm.certified
    assert warm.stats.nodes < cold.stats.nodes / 2


def test_an_infeasible_warm_start_is_passed_over():
    result = bnb.solve(Tiles([math.inf, 3, 4], 1), incumbent=bnb.WarmStart([0]))
    assert (result.value, result.certified) == (3, True)
    assert Knapsack([5, 4], [3, 3], 4).solve(incumbent=bnb.WarmStart([(0, 1), (7,), (1, 1)])).items == (0,)


@pytest.mark.parametrize("points", [[[3, 0]], [0.7, -1.3], [[0, math.nan]], ["tip"], 0.5, None], ids=repr)
def test_a_warm_start_outside_the_box_is_refused(points):
    with pytest.raises(bnb.InputError, match="WarmStart takes a list of points"):
        bnb.solve(Cones(), incumbent=bnb.WarmStart(points))


@settings(max_examples=60)
@given(problem=tiles(), data=st.data())
def test_no_cutoff_yields_a_false_certificate(problem, data):
    optimum = problem.table.min()
    limits = [*problem.table.ravel().tolist(), math.nextafter(optimum, -math.inf), -math.inf, 0.0]
    limit = data.draw(st.sampled_from(limits))
    result = bnb.solve(problem, incumbent=bnb.KnownCutoff(limit), rtol=0)
    assert result.bound <= optimum <= result.value
    if limit > optimum:
        assert (result.value, result.certified) == (optimum, True)
    elif limit < optimum:
        assert not result.certified
        assert result.bound == limit


def test_a_cutoff_below_the_optimum_says_so():
    result = bnb.solve(Cones(), incumbent=bnb.KnownCutoff(0.5))
    assert (result.status, result.certified, result.bound) == ("cutoff", False, 0.5)


@settings(max_examples=60)
@given(problem=knapsacks(), size=st.integers(1, 9))
def test_a_pool_holds_the_best_distinct_points(problem, size):
    pool, everything = bnb.Pool(size), packings(problem)
    assert problem.solve(incumbent=pool).result.certified
    assert [value for _, value in pool.solutions] == sorted(everything.values())[:size]
    assert len(dict(pool.solutions)) == len(pool.solutions)
    assert dict(pool.solutions).items() <= everything.items()


def test_a_spaced_pool_keeps_one_point_of_each_basin():
    pool = bnb.Pool(2, min_distance=1.5)
    result = bnb.solve(Cones(), incumbent=bnb.WarmStart([[-1, 1]], bnb.Polished(pool)))
    assert result.certified
    np.testing.assert_array_equal([point for point, _ in pool.solutions], Cones().tips)


def test_a_plain_pool_ends_on_a_continuous_problem():
    pool = bnb.Pool(5)
    assert bnb.solve(Cones(), incumbent=pool, max_nodes=5000).status == "optimal"
    assert [value for _, value in pool.solutions] == pytest.approx([1.0] * 5, rel=2e-3)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: bnb.Pool(0), "size must be a whole number of at least 1"),
        (lambda: bnb.Pool(2, min_distance=-1), "min_distance must be a number of at least 0"),
        (lambda: bnb.Pool(9, min_distance=1), "needs points of one length"),
        (lambda: bnb.KnownCutoff(math.nan), "limit must be a number"),
        (lambda: bnb.KnownCutoff(1, inner=3), "inner must derive from bnbframe.Incumbent"),
    ],
)
def test_bad_arguments(make, cause):
    with pytest.raises(bnb.InputError, match=cause):
        Knapsack([60, 100, 120], [10, 20, 45], 50).solve(incumbent=make())
