"""A quotient whose numerator vanishes with its denominator is certified, and its bound is valid."""

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bnbframe import Box
from bnbframe_regression import ProjectionBound, Regression
from regression.effort import examples

T = np.arange(1, 25) / 2
NOISE = np.random.default_rng(0).normal(0, 0.01, len(T))
RATES = {"a": (0.1, 1.1), "b": (0.2, 1.0)}
MODELS = {
    "oral dose": lambda exp, a, b: 10 * a / (a - b) * (exp(-b * T) - exp(-a * T)),
    "in a product": lambda exp, a, b: 7 * a * (exp(-b * T) - exp(-a * T)) / (3 * (a - b)),
    "term by term": lambda exp, a, b: a / (b - a) * exp(-a * T) - a / (b - a) * exp(-b * T),
    "two lags": lambda exp, a, b: 1 - (a * exp(-T / a) - b * exp(-T / b)) / (a - b),
    "a rate from a volume": lambda exp, a, b: (exp(-(0.2 / b) * T) - exp(-a * T)) / (a - 0.2 / b),
    "a rate through 0": lambda exp, a, b: b * (1 - exp(-((a - 0.3) * T))) / (a - 0.3) / 9,
    "a true pole": lambda exp, a, b: (exp(-b * T) - 1.001 * exp(-a * T)) / (a - b),
}


def posed(name, bounds=RATES):
    y = MODELS[name](np.exp, 0.45, 0.22) + NOISE
    return y, Regression(lambda a, b: [MODELS[name](np.exp, a, b) - y], bounds)


@pytest.mark.parametrize("bounds", [RATES, RATES | {"b": (0.22, 0.22)}], ids=["free", "fixed"])
@pytest.mark.parametrize("name", [name for name in MODELS if name != "a true pole"])
def test_it_is_certified(name, bounds):
    result = posed(name, bounds)[1].search(max_nodes=3000)
    assert result.certified
    assert result.bound <= NOISE @ NOISE


@pytest.mark.parametrize("name", MODELS)
@examples(15)
@given(center=st.floats(0.25, 0.6), size=st.floats(-8, -0.7), shares=st.tuples(*[st.floats(0.01, 0.99)] * 2))
def test_the_bound_is_below_the_objective(name, center, size, shares):
    y, problem = posed(name)
    lower = np.array([center, 0.2 / center if "volume" in name else center]) - 10**size / 3
    box = Box(lower, lower + 10**size)
    with mpmath.workdps(60):
        a, b = map(mpmath.mpf, box.lower + shares * box.width)
        residuals = MODELS[name](np.frompyfunc(mpmath.exp, 1, 1), a + mpmath.mpf("1e-30"), b) - y
        assert ProjectionBound().bound(problem, box).value <= residuals @ residuals
