"""A jump whose place is searched: the bound is valid on every sample and beside it, and closes."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bnbframe import Box
from bnbframe_regression import ProjectionBound, Regression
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
