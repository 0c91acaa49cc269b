"""Columns that meet or have poles: the bound is valid, against high precision, and closes."""

import itertools
import math

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bnbframe import Box
from bnbframe_regression import ProjectionBound, Regression, enclose, fit_curve
from bnbframe_regression._bounds.problem import tape_of
from bnbframe_regression._bounds.workspace import BoxWorkspace
from bnbframe_regression._rewrites.denominator import ClearedDenominator
from bnbframe_regression._rewrites.differences.columns import _mean
from bnbframe_regression._rewrites.differences.columns import slopes as slopes_of
from bnbframe_regression._rewrites.matrix import graph_of, record
from bnbframe_regression._tracing.expression import of_node
from bnbframe_regression._tracing.traced import Traced

T = np.linspace(0, 4, 13)
NOISE = 0.01 * np.random.default_rng(0).normal(size=len(T))


def peak(m, t, center, width):
    return m.exp(-(((t - 2 - center) / (1 + width)) ** 2))


# For NumPy or mpmath as m. Every parameter lies in [0, 3].
MODELS = {
    "two rates": lambda m, t, a, b: [m.exp(-a * t), m.exp(-b * t)],
    "two rates and a level": lambda m, t, a, b: [m.exp(-a * t), 1, m.exp(-b * t)],
    "three rates": lambda m, t, a, b, c: [m.exp(-a * t), m.exp(-b * t), m.exp(-c * t)],
    "saturation": lambda m, t, a: [1 - m.exp(-a * t)],
    "two saturations": lambda m, t, a, b: [1 - m.exp(-a * t), 1 - m.exp(-b * t)],
    "absorption": lambda m, t, a, b: [m.exp(-a * t) - m.exp(-b * t)],
    "wave": lambda m, t, a: [m.sin(a * t), m.cos(a * t), 1],
    "two hyperbolas": lambda m, t, a, b: [t / (t + a + 0.25), t / (t + b + 0.25)],
    "power": lambda m, t, a: [t**a, 1],
    "two peaks": lambda m, t, a, b, c, d: [peak(m, t, a, b), peak(m, t, c, d)],
    "two phases": lambda m, t, a, b, c, d: [m.sin(a * t + b), m.sin(c * t + d)],
    "two poles": lambda m, t, a, b: [1 / (t - a - 0.1), 1 / (t - b - 0.1)],
    "ratio": lambda m, t, a, b: [t**k / (0.3 - a * t + b * t * t) for k in range(3)],
    "squared ratio": lambda m, t, a: [1 / (t - a - 0.1) * (1 / (t - a - 0.1)), t / (t - a - 0.1)],
    "two jumps": lambda m, t, a, b: [m.atan(1 / (t - a - 0.1)), m.atan(1 / (t - b - 0.1))],
    "not twins": lambda m, t, a, b: [m.exp(-a * t), m.exp(-b * t) * (1 + a * t * t)],
    "swapped": lambda m, t, a, b: [m.exp(-a * t) / (1 + b * t), m.exp(-b * t) / (1 + a * t)],
}
CLOSING = list(MODELS)[:9]


def names_of(model):
    return model.__code__.co_varnames[2 : model.__code__.co_argcount]


def orthonormal_basis(model, point):
    basis = []
    rows = [model(mpmath, mpmath.mpf(t), *map(mpmath.mpf, point)) for t in T]
    for column in map(mpmath.matrix, zip(*rows, strict=True)):
        column -= sum((q * mpmath.fdot(q, column) for q in basis), 0 * column)
        if mpmath.norm(column) > 1e-60:
            basis.append(column / mpmath.norm(column))
    return basis


def least_squares(model, point, y):
    y = mpmath.matrix(y)
    return mpmath.fdot(y, y) - sum(mpmath.fdot(q, y) ** 2 for q in orthonormal_basis(model, point))


@pytest.mark.parametrize("name", MODELS)
@settings(max_examples=60)
@given(seed=st.integers(0, 2**32))
def test_the_bound_near_a_meeting_is_valid(name, seed):
    """The data are a curve of the box, with huge coefficients, so that the minimum is small and known."""
    model, rng = MODELS[name], np.random.default_rng(seed)
    sides, size = len(names := names_of(model)), 2.0 ** -rng.integers(12)
    place, fixed = rng.choice([0.0, rng.uniform(0, 1)]), rng.integers(-sides, sides) if sides > 1 else -1
    free = np.arange(sides) != fixed
    lower = place + free * size * rng.integers(0, 3, sides) / 2
    upper = lower + free * size * rng.uniform(0.3, 1, sides)
    point = rng.uniform(lower, upper)
    with mpmath.workdps(100):
        curve = sum((q * rng.normal() for q in orthonormal_basis(model, point)), mpmath.zeros(len(T), 1))
        y = np.array(list(curve), dtype=float) + 10.0 ** -rng.integers(1, 7) * rng.normal(size=len(T))
        least = least_squares(model, point, y)
    bounds = {name: (0, 3) if is_free else (place, place) for name, is_free in zip(names, free, strict=True)}
    problem = Regression(lambda **p: [y, *model(np, T, **p)], bounds)
    assert ProjectionBound().bound(problem, Box(lower[free], upper[free])).value <= least


def node_of(traced):
    return traced.expression.full_node()


@pytest.mark.parametrize(
    "shape",
    [
        lambda a, b: peak(np, T, a, b) / b,
        lambda a, b: np.sin(a * T + b) * np.cos(b * T),
        lambda a, b: np.log(a + b * T) * np.sqrt(a + T) - np.arctan(a * b),
        lambda a, b: np.where(T > 1, np.tanh(a * T - b), np.exp(-a * T).sum())[::-1],
    ],
)
def test_the_slopes_account_for_the_whole_difference(shape):
    ends = {"a": 0.5, "b": 1.0, "c": 0.55, "d": 0.92}

    def difference(a, b, c, d):
        slopes = slopes_of(node_of(shape(a, b)), {node_of(a): node_of(c), node_of(b): node_of(d)})
        by_a, by_b = (Traced(of_node(slope, T.shape)) for slope in slopes)
        return (c - a) * by_a + (d - b) * by_b

    model = enclose(difference, {name: (end, end + 1e-3) for name, end in ends.items()})
    assert model.remainder.max() < 1e-3
    error = model.polynomial(**ends) - (shape(0.55, 0.92) - shape(0.5, 1.0))
    assert (np.abs(error) <= model.remainder + 1e-14).all()


@pytest.mark.parametrize("count", [2, 3, 4])
@pytest.mark.parametrize("width", [1e-4, 0.05, 0.5])
def test_the_mean_encloses_the_divided_difference(count, width):
    """k! exp[θ0 … θk] is the mean of exp over their simplex."""
    bounds = {f"p{side}": (0.2 * side, 0.2 * side + width) for side in range(count)}

    def mean(**parameters):
        points = [node_of(each) for each in parameters.values()]
        return Traced(of_node(_mean(node_of(np.exp(parameters["p0"])), points[0], points), ()))

    model = enclose(mean, bounds, degree=4)
    assert model.remainder < 0.1 * (width + 0.2 * count) ** 3
    for point in itertools.product(*bounds.values()):
        exact = sum(math.exp(p) / math.prod(p - q for q in point if q != p) for p in point)
        found = model.polynomial(**dict(zip(bounds, point, strict=True)))
        assert abs(found - math.factorial(count - 1) * exact) <= model.remainder


@pytest.mark.filterwarnings("ignore::bnbframe.BnbWarning")
@pytest.mark.parametrize("name", CLOSING)
def test_a_box_that_holds_a_meeting_is_certified(name):
    model = MODELS[name]
    truth = dict(zip(names_of(model), (0.4, 2.5, 1.2), strict=False))
    y = sum(model(np, T, **truth)) + NOISE
    fit = fit_curve(lambda t, **p: model(np, t, **p), T, y, dict.fromkeys(truth, (0, 3)), max_nodes=20_000)
    assert fit.certified
    assert fit.result.value <= NOISE @ NOISE


@pytest.mark.filterwarnings("ignore::bnbframe.BnbWarning")
@pytest.mark.parametrize("fixed", [0.0, 1.0])
def test_a_rate_may_meet_a_fixed_one(fixed):
    y = np.exp(-fixed * T) + np.exp(-2.5 * T) + NOISE
    bounds = {"a": (0, 3), "b": (fixed, fixed)}
    fit = fit_curve(
        lambda t, a, b: MODELS["two rates"](np, t, a, b), T, y, bounds, weights=1 + T, max_nodes=500
    )
    assert fit.certified
    assert fit.result.value <= (1 + T) @ NOISE**2


def test_columns_that_jump_are_not_taken_for_smooth():
    """Their difference holds a spike at t = 1 that no derivative shows."""

    def column(p):
        return np.exp(-p * T) + np.where(p < T, 1.0, 0.0)

    y = column(0.999) - column(1.001)
    problem = Regression(lambda a, b: [y, column(a), column(b)], {"a": (0, 3), "b": (0, 3)})
    assert ProjectionBound().bound(problem, Box([0.998, 1.0005], [0.9995, 1.002])).value <= 1e-28


@pytest.mark.filterwarnings("ignore::bnbframe.BnbWarning")
def test_a_sharp_column_is_split_before_a_tame_one():
    """Left to the Taylor models' hints, this takes several times as many nodes."""
    t = np.linspace(0, 250, 60)
    y = np.exp(-0.01 * t) + np.exp(-(((t - 180) / 12) ** 2)) + 0.02 * np.random.default_rng(0).normal(size=60)

    def columns(t, rate, center, width):
        return [np.exp(-rate * t), np.exp(-(((t - center) / width) ** 2))]

    fit = fit_curve(
        columns, t, y, {"rate": (0.005, 0.02), "center": (0, 360), "width": (8, 40)}, max_nodes=1500
    )
    assert fit.certified
    assert fit.parameters["center"] == pytest.approx(180, abs=1)


@pytest.mark.parametrize("width", [1e-6, 1e-2, 0.3])
def test_clearing_a_denominator_weighs_each_row_by_at_most_one(width):
    """As the box shrinks the weights near 1, so weights above 1 would lift the bound over the minimum."""
    y, lower = np.cos(T), np.array([0.937, 0.2])
    problem = Regression(lambda a, b: [y, *MODELS["ratio"](np, T, a, b)], {"a": (0, 3), "b": (0, 3)})
    rewrite = ClearedDenominator(*graph_of(tape_of(problem)))
    (group,) = rewrite.groups(lower, lower, [0])
    cleared = BoxWorkspace(record(rewrite.matrix(group.key)), np.array(problem.limits), 2, 2)
    corners = np.array([[0, 0], lower]), np.array([[3, 3], lower + width])
    # The first box must leave nothing behind.
    bound = cleared.bound(*corners, np.ones((2, 2)), math.inf)[1].value
    grid = itertools.product(*np.linspace(lower, lower + width, 9).T)
    least = min(np.linalg.lstsq(np.column_stack(MODELS["ratio"](np, T, *p)), y)[1][0] for p in grid)
    assert (1 - 1e3 * width) * least <= bound <= least
