"""No bound is above a feasible value in its box, and no box loses a good point."""

import math
from fractions import Fraction
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bnbframe import Box, InputError, solve
from bnbframe.testing import boxes, check_bounder, check_brancher
from bnbframe_continuous import (
    IntervalBound,
    LagrangianBound,
    MeanValueBound,
    Minimization,
    Monotonicity,
    SeparableBound,
    StandardProblem,
    TaylorBound,
)
from bnbframe_discrete import Knapsack
from continuous.random_functions import RandomProblem

BOUNDERS = [
    IntervalBound(),
    MeanValueBound(),
    TaylorBound(),
    TaylorBound(degree=1),
    LagrangianBound(),
    LagrangianBound(degree=2),
    Monotonicity(IntervalBound()),
    Monotonicity(LagrangianBound()),
    SeparableBound(),
]
each_bounder = pytest.mark.parametrize("bounder", BOUNDERS, ids=repr)


@cache
def random_problem(seed, separable):
    case = RandomProblem(seed, separable)
    return case, case.minimization()


@cache
def solved(name):
    problem = StandardProblem(name)
    return problem, solve(problem).point


def check_against_a_scan(bounder, case, problem, box):
    points, values = case.scan(box)
    for cutoff in (math.inf, np.quantile(values, 0.1) if len(values) else 0.0):
        (found,) = bounder.bound_batch(problem, [box], cutoff)
        assert found.value <= values.min(initial=math.inf), case
        kept = found.region or box
        good = points[values < cutoff]
        assert ((kept.lower <= good) & (good <= kept.upper)).all(), case
        assert all(point in kept for point in found.points)


@each_bounder
@settings(max_examples=60)
@given(seed=st.integers(0, 59), data=st.data())
def test_no_bound_is_above_numpys_values(bounder, seed, data):
    case, problem = random_problem(seed, isinstance(bounder, SeparableBound))
    check_against_a_scan(bounder, case, problem, data.draw(boxes(problem.root())))


@each_bounder
@settings(max_examples=25)
@given(
    name=st.sampled_from(["goldstein_price", "styblinski_tang_5", "g06", "pressure_vessel"]), data=st.data()
)
def test_no_bound_around_a_known_minimum_is_above_it(bounder, name, data):
    problem, point = solved(name)
    found = bounder.bound(problem, data.draw(boxes(problem.root(), around=point)))
    assert found.value <= problem.minimum + 1e-11 * abs(problem.minimum)
    assert found.value <= problem.objective(point)


def cancelling(x, number=float):
    return number(1e8) * x[0] - number(0.1) * x[1] - number(33333333.3) + x[0] * x[0] * number(0.7)


@pytest.fixture(scope="module")
def cancellation():
    return Minimization(cancelling, [(0, 1)] * 2)


@each_bounder
@settings(max_examples=25)
@given(box=boxes(Box([0, 0], [1, 1]), around=[1 / 3, 0.9]))
def test_rounding_is_allowed_for(bounder, cancellation, box):
    """The terms nearly cancel, so any rounding that is left out shows against exact fractions."""
    corner = [Fraction(box.lower[0]), Fraction(box.upper[1])]
    assert Fraction(bounder.bound(cancellation, box).value) <= cancelling(corner, Fraction)


@each_bounder
def test_the_shipped_check_passes(bounder):
    problem, point = solved("michalewicz_5" if isinstance(bounder, SeparableBound) else "g24")
    regions = [problem.root(), *problem.root().split(0)] if isinstance(bounder, SeparableBound) else None
    check_bounder(bounder, problem, points=[point], regions=regions, exact=True)


def test_the_brancher_covers_its_box():
    problem, _ = solved("g24")
    check_brancher(problem.default_brancher(), problem)


@pytest.mark.parametrize(
    ("function", "constraints", "least"),
    [
        pytest.param(lambda x: x[0] + x[1], [], 0, id="the edge of the problem"),
        pytest.param(lambda x: x[0] + x[1], [lambda x: x[0] + x[1] - 0.5], 0.5, id="a constraint in the way"),
        pytest.param(lambda x: x[0] + np.where(x[0] > 0.5, -2, 0), [], -1.5, id="a jump down"),
        pytest.param(lambda x: x[0] - 2 * np.sign(x[0] - 0.5), [], -1.5, id="a sign"),
        pytest.param(lambda x: x[0] + 2 * np.abs(x[0] - 0.5), [], 0.5, id="a kink"),
        pytest.param(lambda x: x[0] + np.sqrt(x[0] - 0.5), [], 0.5, id="an undefined end"),
        pytest.param(lambda x: x[0] + np.log(x[1] - 0.5) ** 2, [], math.log(2) ** 2, id="an undefined side"),
        pytest.param(lambda x: np.arctan(-1 / (x[0] - 0.5)), [], -math.pi / 2, id="a pole"),
        pytest.param(lambda x: x[0], [lambda x: 1 + np.sqrt(x[0] - 0.5)], 0.5, id="an undefined constraint"),
        pytest.param(lambda x: x[0], [lambda x: np.where(x[0] > 0.5, 1, -1)], 0.5, id="a jumping constraint"),
    ],
)
def test_monotonicity_keeps_the_minimum(function, constraints, least):
    problem = Minimization(function, [(0, 1)] * 2, constraints)
    assert Monotonicity(IntervalBound()).bound(problem, problem.root()).value <= least


def test_monotonicity_makes_a_loose_bound_exact():
    problem = Minimization(lambda x: np.exp(3 * x[0]) - 2 * x[0] - x[1], [(0, 1)] * 2, lambda x: x[1] - x[0])
    assert IntervalBound().bound(problem, problem.root()).value < -1
    assert Monotonicity(IntervalBound()).bound(problem, problem.root()).value == pytest.approx(0, abs=1e-12)


def test_the_lagrangian_bound_solves_a_convex_problem_at_once():
    problem = Minimization(lambda x: x[0] + x[1], [(-2, 2)] * 2, lambda x: 1 - np.sum(x**2))
    assert TaylorBound().bound(problem, problem.root()).value < -3
    assert LagrangianBound().bound(problem, problem.root()).value == pytest.approx(-math.sqrt(2), abs=1e-3)


@pytest.mark.parametrize(("bounder", "order"), [(MeanValueBound(), 2), (TaylorBound(2), 3)], ids=repr)
def test_the_gap_falls_with_its_order(bounder, order):
    problem = Minimization(lambda x: np.exp(x[0] + x[1]) + np.exp(x[0] - x[1]) - 2 * x[0], [(-1, 1)] * 2)
    wide, narrow = (2 - bounder.bound(problem, Box([-w, -w], [w, w])).value for w in (0.1, 0.01))
    assert 0 < narrow < 2 * wide / 10**order


def test_another_kind_of_problem_is_refused():
    with pytest.raises(InputError, match="bounds a Minimization, not a Knapsack"):
        Knapsack([1], [1], 1).solve(bounder=TaylorBound())
