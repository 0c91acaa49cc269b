"""A jump whose place is searched: the bound is valid on every sample and beside it, and closes."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bnbframe import Box
from bnbframe_regression import ProjectionBound, Regression
from bnbframe_regression._problem import regression
from regression.effort import examples

X = np.repeat(np.arange(12.0), 2)
MODELS = {
    "two lines": lambda at: [at > X, X * (at > X), at <= X, X * (at <= X)],
    "a half on the sample": lambda at: [1, np.heaviside(X - at, 0.5)],
    "nothing on the sample": lambda at: [at > X, at < X],
    "a step and a kink": lambda at: [1, np.where(X - at > 0, X - at + 1, 0.0)],
}


def posed(name, seed):
    y = np.heaviside(X - 5, 0.5) + 0.1 * np.random.default_rng(seed).normal(size=len(X))

    def squares(at):
        matrix = np.column_stack(np.broadcast_arrays(*MODELS[name](at))).astype(float)
        return np.sum((y - matrix @ np.linalg.lstsq(matrix, y)[0]) ** 2)

    return Regression(lambda at: [y, *MODELS[name](at)], {"at": (1.5, 9.5)}), squares


@pytest.mark.parametrize("name", MODELS)
@examples(8)
@given(st.integers(0, 99), st.integers(3, 8), st.tuples(*[st.sampled_from([0, 1e-9, 0.3, 1.0, 1.2])] * 2))
def test_the_bound_is_below_every_case(name, seed, sample, reaches):
    problem, squares = posed(name, seed)
    low, high = sample - reaches[0], sample + reaches[1]
    points = np.clip([*np.linspace(low, high, 5), sample - 1, sample, sample + 1], low, high)
    assert ProjectionBound().bound(problem, Box([low], [high])).value <= min(map(squares, points)) * (
        1 + 1e-12
    )


@pytest.mark.parametrize("name", ["two lines", "nothing on the sample"])
def test_it_is_certified_at_the_best_of_all_places(name):
    problem, squares = posed(name, 0)
    result = problem.search(max_nodes=500)
    assert result.certified
    assert result.value == pytest.approx(min(map(squares, np.arange(1.5, 10, 0.5))))


T = np.arange(150.0)
PULSES = {
    "one pulse": (lambda a, b: [(a < T) & (b > T)], [(28, 37), (88, 97)]),
    "a pulse and a step": (lambda a, b, c: [((a < T) & (b > T)) | (c < T)], [(30, 34), (90, 94), (120, 124)]),
    "two pulses": (
        lambda a, b, c, d: [(a < T) & (b > T), (c < T) & (d > T)],
        [(30.2, 32.8), (90.2, 92.8), (120.2, 120.8), (140.2, 141.8)],
    ),
}


@pytest.mark.parametrize("name", PULSES)
def test_columns_that_only_jump_are_certified_at_the_best_of_all_places(name):
    columns, ranges = PULSES[name]
    y = 3 * ((T > 31.5) & (T < 91.5)) + 3 * (T > 121.5) + 0.05 * np.random.default_rng(0).normal(size=len(T))
    places = itertools.product(*(np.arange(np.ceil(2 * low), 2 * high + 0.1) / 2 for low, high in ranges))
    least = min(np.linalg.lstsq(np.column_stack([*columns(*at), T**0]), y)[1][0] for at in places)
    problem = Regression(lambda **at: [y, *columns(**at), 1], dict(zip("abcd", ranges, strict=False)))
    result = problem.search(max_nodes=300)
    assert result.certified
    assert result.bound <= least
    assert result.value == pytest.approx(least, rel=1e-3)


def switched_on(t, noise):
    y = np.where(t >= 37.3, 3 * np.exp(-0.02 * t), 0) + noise * np.random.default_rng(1).normal(size=len(t))
    return Regression(
        lambda at, k: [y, np.where(t >= at, np.exp(-k * t), 0), 1], {"at": (1, 99), "k": (0, 0.2)}
    )


@pytest.mark.parametrize("noise", [0, 1e-4, 0.1])
def test_a_jump_beside_a_rate_is_split_although_the_models_have_no_term_in_it(noise):
    result = switched_on(np.linspace(0, 100, 300), noise).search(max_nodes=1000)
    assert result.certified
    assert result.point == pytest.approx([37.45, 0.02], rel=0.02)


@pytest.mark.parametrize(("ends", "is_stall"), [((37 - 1e-9, 37 + 1e-10), False), ((36.4, 36.5), True)])
def test_a_weak_box_with_a_better_fit_beyond_its_jump_is_no_stall(monkeypatch, ends, is_stall):
    problem = regression.stopping_early(switched_on(np.arange(100.0), 0))
    monkeypatch.setattr(regression, "hopeless_box", lambda *_: Box([ends[0], 0.02], [ends[1], 0.02]))
    assert bool(problem.stalled([], problem.objective([36.5, 0.02]) / 2, 0)) == is_stall
