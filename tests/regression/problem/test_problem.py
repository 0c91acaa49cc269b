"""A Regression refuses bad input, describes its fit, and can be shared between threads and processes."""

import copy
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from bnbframe import Box, InputError, Status
from bnbframe_regression import ProjectionBound, Regression, VertexBound

T = np.linspace(0, 3, 40)
Y = 3 * np.exp(-0.8 * T) * np.cos(2.5 * T) + np.random.default_rng(0).normal(0, 0.1, 40)
BOX = {"decay": (0.1, 2), "pace": (1, 4)}
BOUNDERS = ProjectionBound(), VertexBound()


def ringing(decay, pace):
    return [Y, np.exp(-decay * T) * np.cos(pace * T), 1.0]


@pytest.mark.parametrize(
    ("matrix", "bounds", "words"),
    [
        (ringing, [(0, 1), (0, 1)], "must be a dict"),
        (ringing, BOX | {"pace": 3}, "two numbers"),
        (ringing, BOX | {"pace": (4, 1)}, "pace is empty"),
        (ringing, BOX | {"pace": (0, np.inf)}, "pace.*unbounded"),
        (ringing, BOX | {"pace": (np.nan, 1)}, "pace"),
        (lambda **p: [Y], {f"p{side}": (0, 1) for side in range(13)}, "limit is 12"),
        (lambda p: p * T, {"p": (0, 1)}, "list of columns"),
        (lambda p: [], {"p": (0, 1)}, "of one length"),
        (lambda p: [Y, p * T[1:]], {"p": (0, 1)}, "of one length"),
        (lambda p: [Y[:2], p * T[:2], 1.0], {"p": (0, 1)}, "Too few rows"),
        (lambda p: [np.where(T > 1, np.nan, Y), p * T], {"p": (0, 1)}, "Row 14 of column 0 is nan"),
        (lambda p: [Y + p, "one"], {"p": (0, 1)}, "real numbers"),
    ],
)
def test_a_bad_problem_is_named(matrix, bounds, words):
    with pytest.raises(InputError, match=words):
        Regression(matrix, bounds)


def test_bad_arguments_are_named():
    problem = Regression(ringing, BOX)
    with pytest.raises(InputError, match="scale must be one number"):
        Regression(ringing, BOX, scale=lambda decay, pace: decay * T)
    with pytest.raises(InputError, match="one number for each"):
        problem.objective([1.0])
    with pytest.raises(InputError, match="not defined"):
        problem.coefficients([np.nan, 1.0])
    for degree in (0, 7, 2.5):
        with pytest.raises(InputError, match="degree"):
            problem.search(bounder=ProjectionBound(degree))
    for bounder in BOUNDERS:
        assert bounder.bound_batch(problem, [], np.inf) == []
        with pytest.raises(InputError, match="one side for each"):
            bounder.bound(problem, Box([0], [1]))
        with pytest.raises(InputError, match="needs a Regression"):
            bounder.bound(object(), problem.root())


@pytest.mark.parametrize("bounder", BOUNDERS)
def test_a_matrix_that_is_nowhere_defined_is_never_certified(bounder):
    result = Regression(lambda p: [Y, np.log(p - T)], {"p": (0, 2)}).search(bounder=bounder)
    assert (result.status, result.certified) == (Status.INFEASIBLE, False)


@pytest.mark.parametrize("bounder", BOUNDERS)
def test_without_free_parameters_it_is_least_squares(bounder):
    result = Regression(ringing, {"decay": (1, 1), "pace": (2, 2)}).search(bounder=bounder)
    (expected,) = np.linalg.lstsq(np.column_stack([ringing(1, 2)[1], np.ones(40)]), Y)[1]
    assert result.certified
    assert (result.bound, result.value) == pytest.approx((expected, expected), rel=1e-9)


def test_dependent_columns_are_held_at_zero():
    problem = Regression(lambda p: [Y, T, np.exp(p * T), 1.0, 2 * T - 1, np.exp(p * T), 0.0], {"p": (-3, -1)})
    plain = Regression(lambda p: [Y, T, np.exp(p * T), 1.0], {"p": (-3, -1)})
    assert problem.dependent == (3, 4, 5)
    assert problem.coefficients([-2.0]) == pytest.approx([*plain.coefficients([-2.0]), 0, 0, 0])


def test_residuals_and_jacobian_follow_their_definitions():
    problem, point = Regression(ringing, BOX, scale=lambda decay, pace: pace / decay), np.array([0.7, 2.4])

    def residuals(decay, pace, *x):
        first, wave, one = ringing(decay, pace)
        return pace / decay * (first + x[0] * wave + x[1] * one)

    both = np.concatenate([point, problem.coefficients(point)])
    slopes = [residuals(*(both + 1e-30j * unit)).imag / 1e-30 for unit in np.eye(4)]
    assert problem.residuals(point) == pytest.approx(residuals(*both))
    assert problem.jacobian(point) == pytest.approx(np.column_stack(slopes))


def answers(problem, seed):
    corners = np.random.default_rng(seed).uniform([0.1, 1], [1.9, 3.9], (20, 2))
    boxes = [Box(corner, corner + 0.02) for corner in corners]
    projection, vertex = (bounder.bound_batch(problem, boxes, 1.0) for bounder in BOUNDERS)
    return [*map(problem.objective, corners), *(bound.value for bound in projection), *vertex]


@pytest.mark.parametrize("duplicate", [copy.deepcopy, lambda problem: pickle.loads(pickle.dumps(problem))])
def test_a_copy_gives_the_same_answers(duplicate):
    problem = Regression(lambda decay, pace: ringing(decay, pace), BOX)  # a lambda cannot be pickled
    expected = answers(problem, 0)
    assert min(expected) > 0
    assert answers(duplicate(problem), 0) == expected
    assert duplicate(problem).fingerprint() == problem.fingerprint()
    assert duplicate(BOUNDERS) == BOUNDERS


def test_threads_that_share_a_problem_do_not_disturb_each_other():
    problem = Regression(ringing, BOX)
    with ThreadPoolExecutor(4) as pool:
        together = list(pool.map(answers, [problem] * 24, range(24)))
        result = problem.search(executor=pool)
    assert together == [answers(problem, seed) for seed in range(24)]
    assert result.certified
    assert result.value == pytest.approx(problem.search().value)


def test_a_problem_too_long_to_keep_both_kinds_of_memory_gives_the_same_proof(monkeypatch):
    t = np.linspace(0, 5, 40)
    y = 2 * np.exp(-0.7 * t) + 0.01 * np.sin(9 * t)

    def search():
        return Regression(lambda rate: [y, np.exp(-rate * t)], {"rate": (0.01, 10)}).search()

    usual = search()
    monkeypatch.setattr("bnbframe_regression._problem.regression._VERY_LONG", 10)
    sparing = search()
    assert sparing.certified
    assert (sparing.value, sparing.bound) == (usual.value, usual.bound)
