"""Which parameters of a whole model are searched, and that its columns add up to the user's function."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy import cos, exp, sin

from bnbframe_regression._curves.data import CurveData
from bnbframe_regression._curves.models.choice import prepare_model
from bnbframe_regression._tracing.traced import numbers_of

X = np.linspace(0.5, 4, 12)
DATA = CurveData.checked(X, np.cos(X))
K = {"k": (0.1, 2)}
POSITIVE = (0, math.inf)


@pytest.mark.parametrize(
    ("function", "bounds", "searched", "coefficients"),
    [
        (lambda x, a, k, c: a * exp(-x / k) + c, K, "k", "a c"),
        (lambda x, a, k: a * (1 - exp(-k * x)), K, "k", "a"),
        (lambda x, v, k: v * x / (k + x), K | {"v": (0, 9)}, "k", "v"),
        (lambda x, low, high, k: low + (high - low) / (1 + x**k), K, "k", "low high"),
        (lambda x, a, b, k: np.where(x < k, a, a + b * (x - k)), K, "k", "a b"),
        (lambda x, a, b, k: (a + b * x) / (1 + k * x), K, "k", "a b"),
        (lambda x, a, k: a / k * exp(-x / k), K, "k", "a"),
        (lambda x, a, b: np.concatenate([a * x[:5], b - x[5:]]), {}, "", "a b"),
        (lambda x, a, k: a * exp(-k * x) - (a * exp(-k * x)).mean(), K, "k", "a"),
        (lambda x, a, k: a * a * exp(-k * x), K | {"a": (0, 3)}, "a k", ""),
        (lambda x, a, k: np.abs(a) * exp(-k * x), K | {"a": (0, 3)}, "a k", ""),
        # A product is one coefficient, unless a range must be obeyed.
        (lambda x, a, b, k: a * (1 - b * exp(-k * x)), K, "k", "a a*b"),
        (lambda x, a, b, k: a * (1 - b * exp(-k * x)), K | {"a": POSITIVE, "b": POSITIVE}, "k", "a a*b"),
        (lambda x, a, b, k: a * (1 - b * exp(-k * x)), K | {"b": (1, 2)}, "b k", "a"),
        (lambda x, a, b: a * (x - b), {"a": (1, 2)}, "", "a a*b"),
        (lambda x, s, a, b: s * (a + b * x), dict.fromkeys("sab", (1, 2)), "s", "a b"),
        (lambda x, a, b: a * b * x, {"a": (1, 2)}, "a", "b"),
        # An amplitude and a phase are two coefficients, unless a range must be obeyed.
        (lambda x, a, k, p: a * sin(k * x + p), K, "k", "a*cos(p) a*sin(p)"),
        (lambda x, a, k, p: a * cos(k * x - p), K | {"p": (0, 2 * np.pi)}, "k", "a*cos(p) a*sin(p)"),
        (lambda x, a, k, p: -a * sin(p - k * x), K | {"a": POSITIVE}, "k", "a*cos(p) a*sin(p)"),
        (lambda x, a, k, p: a * sin(k * x + p), K | {"p": (0, 1)}, "k p", "a"),
        (lambda x, a, k, p: a * sin(k * x + p), K | {"a": (0, 5)}, "k p", "a"),
        (lambda x, a, b, p: a * sin(x + p) + b * sin(2 * x + p), {}, "p", "a b"),
    ],
)
def test_the_parameters_that_are_searched(function, bounds, searched, coefficients):
    model = prepare_model(function, DATA, bounds)
    labels = model.coefficient_labels(len(model.limits))
    assert (list(model.searched), labels) == (searched.split(), coefficients.split())
    assert_columns_give_the_function(model, function)


def assert_columns_give_the_function(model, function):
    """Coefficients within the limits must stand for parameters within their ranges that give that curve."""
    random = np.random.default_rng(0)
    searched = {name: np.float64(random.uniform(*ends)) for name, ends in model.searched.items()}
    low, high = np.reshape(model.limits, (-1, 2)).T
    coefficients = random.uniform(np.maximum(low, -3), np.minimum(high, 3))
    term, columns = model.parts(X, searched)
    terms = [numbers_of(column) * factor for column, factor in zip(columns, coefficients, strict=True)]
    terms.append(np.zeros(len(X)) if term is None else numbers_of(term))
    parameters, _ = model.estimates(searched, coefficients)
    assert all(low <= parameters[name] <= high for name, (low, high) in model.ranges.items())
    rounding = 1e-9 * (1 + np.abs(terms).max())
    assert sum(terms) == pytest.approx(np.broadcast_to(function(X, **parameters), X.shape), abs=rounding)


def _combined(parts):
    pairs = st.tuples(parts, parts)
    binary = ["({} + {})", "({} - {})", "({} * {})", "({} / (2 + cos({})))", "np.where(x < k, {}, {})"]
    binary += [
        "np.where(x < 2, {}, {})",
        "np.maximum({}, {})",
        "({} * sin(x + {}))",
        "({} * cos(k * x - {}))",
    ]
    unary = ["(-{})", "sin({})", "({} + 0 * x)[::-1]", "np.sum({} * x)"]
    return st.one_of(
        st.builds(lambda form, pair: form.format(*pair), st.sampled_from(binary), pairs),
        st.builds(str.format, st.sampled_from(unary), parts),
    )


CODE = st.recursive(
    st.sampled_from(["a", "b", "c", "d", "x", "1", "-1", "exp(-k * x)"]), _combined, max_leaves=8
)
RANGES = st.sampled_from([(-math.inf, math.inf), POSITIVE, (-math.inf, 0), (-1, 2), (0.5, 2), (1.5, 1.5)])


@settings(max_examples=300)
@given(CODE, st.fixed_dictionaries(dict.fromkeys("abcd", RANGES)))
def test_random_code_is_split_into_columns_that_add_up_to_it(code, ranges):
    function = eval(
        f"lambda x, k, a, b, c, d: {code} + 0 * x", {"np": np, "sin": sin, "cos": cos, "exp": exp}
    )
    model = prepare_model(function, DATA, K | ranges)
    while missing := [name for name, ends in model.searched.items() if np.isinf(ends).any()]:
        ranges = ranges | dict.fromkeys(missing, (0.5, 2))
        model = prepare_model(function, DATA, K | ranges)
    assert_columns_give_the_function(model, function)
