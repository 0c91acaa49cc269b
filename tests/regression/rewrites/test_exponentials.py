"""The identities of exp and log keep every value, and tighten the bound."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bnbframe_regression import Regression
from bnbframe_regression._bounds.problem import tape_of
from bnbframe_regression._rewrites.exponentials import simplified
from regression.bounds.test_bounds import assert_valid, random_boxes
from regression.effort import examples
from regression.problems import Case

T = np.linspace(0, 4, 7)  # At t = 0 a logarithm is -inf.
Y = np.array([0.1, 0.3, 0.2, 0.9, 1.4, 1.3, 1.6])

COLUMNS = {
    "logistic": lambda xp, t, a, b: xp.reciprocal(1 + xp.exp(a - b * t)),
    "logistic with a factor": lambda xp, t, a, b: xp.reciprocal(3 * xp.exp(a - b * t) + 1),
    "logistic with a size": lambda xp, t, a, b: xp.reciprocal(1 + a * xp.exp(-b * t)),
    "odds": lambda xp, t, a, b: xp.exp(b * t - a) * xp.reciprocal(1 + xp.exp(b * t - a)),
    "richards": lambda xp, t, a, b: xp.power(1 + xp.exp(3 - b * t), -xp.reciprocal(a)),
    "softplus": lambda xp, t, a, b: xp.log1p(xp.exp(a - b * t)),
    "log of a logistic": lambda xp, t, a, b: xp.log(xp.expit(a - b * t)),
    "hill": lambda xp, t, a, b: xp.reciprocal(1 + xp.power(xp.divide(t, a), b)),
    "two sizes": lambda xp, t, a, b: xp.reciprocal(xp.exp(a * b * t)),
}


def case_of(name):
    def columns(xp, *point):
        return [Y, COLUMNS[name](xp, xp.exact(T), *point)]

    return Case(name, columns, [(0.05, 20), (0.05, 20)], [2, 1])


@pytest.mark.parametrize("name", COLUMNS)
@examples(2)
@given(seed=st.integers(0, 2**32))
def test_no_bound_exceeds_a_value_of_the_formula_as_written(name, seed):
    case, random = case_of(name), np.random.default_rng(seed)
    tape = tape_of(case.problem)
    assert simplified(tape, [1, 1]) is not tape
    assert case.problem.logarithmic
    assert_valid(case, [*random_boxes(case, random)], [None], random)


def test_a_richards_curve_needs_few_bounds():
    """As it is written, its Taylor models are poor wherever a - b t spans more than a unit or two."""
    t = np.arange(1.0, 16.0)
    y = 700 / (1 + np.exp(5 - 0.75 * t)) ** 0.8 + 25 * np.random.default_rng(0).normal(size=len(t))
    ranges = {"a": (2.5, 20), "b": (0.35, 2), "c": (0.5, 2.6)}
    problem = Regression(lambda a, b, c: [y, 1 / (1 + np.exp(a - b * t)) ** (1 / c)], ranges)
    assert problem.search(max_nodes=3000).certified
