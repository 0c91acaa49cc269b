"""A formula that is not the user's function never gets a certificate."""

import math
import pickle

import numba
import numpy as np
import pandas as pd
import pytest

from bnbframe import BnbWarning, InputError, Status, solve
from bnbframe_regression import Regression, derivative, enclose, exact, fit_curve, intervals

T = np.arange(0, 48.0, 2)
NOISE = np.random.default_rng(0).normal(0, 0.01, len(T))
Y = np.exp(-0.2 * T) + NOISE
RATE = {"rate": (0.01, 1.0)}


def is_traced(value):
    return not isinstance(value, float)


@pytest.mark.parametrize(
    "function",
    [
        lambda p: p * T + is_traced(p),
        lambda p: p * T * (1 + 1e-8 * is_traced(p)),
        lambda p: np.where(p > 0.9, is_traced(p), 0) + T,
        lambda p: p * T + np.random.default_rng().normal(),
        lambda p: p * T[: 5 + is_traced(p)],
        lambda p: np.reciprocal(np.where(p * T > 1, 2, 3)),
        lambda p: np.sum(np.log(p * np.ma.array(T))),
    ],
)
def test_a_mismatch_is_refused_with_the_point_and_both_values(function):
    with pytest.raises(
        InputError, match=r"At p = 0\.\d+ the function gives .+ on plain numbers, but .+ gives"
    ):
        enclose(function, {"p": (0.1, 1)})


def test_each_part_of_a_regression_is_guarded():
    for matrix, scale in [
        (lambda rate: [Y, np.exp(-rate * T) + is_traced(rate)], None),
        (lambda rate: [Y, np.exp(-rate * T), 1, 1 if is_traced(rate) else T], None),
        (lambda rate: [Y, np.exp(-rate * T) * (1 if is_traced(rate) else np.nan)], None),
        (lambda rate: [Y, np.exp(-rate * T)], lambda rate: 1 + is_traced(rate)),
    ]:
        with pytest.raises(InputError, match="plain numbers"):
            Regression(matrix, RATE, scale=scale).search()
    with pytest.raises(InputError, match="plain numbers"):
        derivative(lambda y: y * y if isinstance(y, np.ndarray) else y, T)


@pytest.mark.parametrize("search", [solve, Regression.search])
def test_a_mismatch_only_at_the_optimum_is_found(search):
    problem = Regression(
        lambda rate: [Y, np.exp(-rate * T) + (abs(rate - 0.2) < 0.01) * (not is_traced(rate))], RATE
    )
    with pytest.raises(InputError, match=r"At rate = 0\.(19|20)"):
        search(problem)


def test_problems_made_in_a_loop_keep_their_own_data():
    problems = [Regression(lambda rate: [y, np.exp(-rate * T)], RATE) for y in (Y, Y**2)]  # noqa: B023
    assert [problem.search().point[0] for problem in problems] == pytest.approx([0.2, 0.4], rel=0.05)


def test_a_function_that_fails_on_plain_numbers_is_reported():
    with pytest.warns(BnbWarning, match="fails on plain numbers"):
        enclose(lambda p: -(p > T), {"p": (0.1, 1)})


@pytest.mark.parametrize("caught", [ValueError, Exception])
def test_a_swallowed_refusal_is_raised_again(caught):
    def pace(p):
        try:
            return math.sqrt(p)
        except caught:
            return math.sqrt(0.5)  # the same as at the only point of this box

    with pytest.raises(InputError, match="not those of `math`"):
        enclose(pace, {"p": (0.5, 0.5 + 1e-15)})
    with pytest.raises(InputError, match="not those of `math`"):
        derivative(pace, 0.5)


def test_a_function_that_only_shares_a_name_is_refused():
    def exp(x):
        return 2.0**x

    with pytest.raises(InputError, match=r"`exp`.*not NumPy's"):
        enclose(lambda p: numba.vectorize(["float64(float64)"])(exp).ufunc(p), {"p": (0, 1)})


DOSES = {
    "where": lambda t, k, tau: sum(np.where(t >= n * tau, np.exp(-k * (t - n * tau)), 0) for n in range(4)),
    "astype": lambda t, k, tau: sum(
        (t >= n * tau).astype(float) * np.exp(-k * (t - n * tau)) for n in range(4)
    ),
    "floor": lambda t, k, tau: np.exp(-k * (t - tau * np.floor(t / tau))),
    "quotient": lambda t, k, tau: np.where(t / tau < 3, np.exp(-k * t), 1),
    "logarithm": lambda t, k, tau: np.where(np.log(t + tau) >= np.log(4 * tau), 1, np.exp(-k * t)),
    "if": lambda t, k, tau: np.exp(-k * t) if 3 * tau >= t[18] else np.exp(-2 * k * t),
    "root": lambda t, k, tau: np.where(t >= 3 * tau, np.sqrt(t - 3 * tau), np.exp(-k * t)),
}


@pytest.mark.filterwarnings("ignore:invalid value")
@pytest.mark.parametrize("step", [2, 0.1, 1 / 3])
@pytest.mark.parametrize("name", DOSES)
def test_a_tie_with_a_fixed_parameter_falls_as_in_numpy(name, step):
    model, t, tau, k = DOSES[name], np.arange(24) * step, 6 * step, 0.4 / step
    y = model(t, k, tau) + NOISE
    bounds = {"k": (k / 10, k * 10), "tau": (tau, tau)}
    fit = fit_curve(lambda t, k, tau: [], t, y, bounds, fixed_term=model, max_nodes=2000)
    least = min(np.sum((model(t, rate, tau) - y) ** 2) for rate in k * np.linspace(0.8, 1.2, 201))
    assert fit.result.status is Status.OPTIMAL
    assert fit.result.bound <= least == pytest.approx(fit.result.value, rel=0.01)


def test_an_enclosure_decides_only_exact_ties():
    exact_tie = enclose(lambda tau: np.where(2 * tau <= T, 1, 0), {"tau": (12, 12)})
    assert exact_tie.lower.tolist() == exact_tie.upper.tolist() == (T >= 24).tolist()
    # In NumPy these are equal, but the true product is smaller.
    rounded_tie = enclose(lambda tau: 3 * tau >= 3 * 0.1, {"tau": (0.1, 0.1)})
    assert (rounded_tie.lower, rounded_tie.upper) == (0, 1)


def test_a_tie_keeps_its_derivative():
    assert derivative(lambda y: np.sin(3 * y - 6), [2.0]) == pytest.approx([3])


FRAME = pd.DataFrame({"t": T, "dose": 1 + T / 9}, index=np.random.default_rng(0).permutation(len(T)))
M = np.arange(1.0, 5).reshape(2, 2)


def alias(p):
    first = np.where(p > 0, p, 0.0)
    second = first
    first += 1
    return second * T


AS_NUMPY = {
    "one index": lambda p: FRAME.dose * np.exp(-p * FRAME.t) - FRAME.t,
    "a label": lambda p: np.exp(-p * FRAME.t)[0] * T,
    "labels": lambda p: (p * FRAME.t)[[3, 1, 2]],
    "a mask with labels": lambda p: (p * FRAME.t)[FRAME.t.sort_index() > 9],
    "a column": lambda p: (p * FRAME)["dose"] + FRAME.t,
    "without labels": lambda p: (p * FRAME.t).to_numpy() * FRAME.t.sort_index(),
    "isscalar": lambda p: p * T if np.isscalar(p * 2) and not np.isscalar(np.where(True, p, p)) else T,
    "an array of shape ()": alias,
    "clipped truth values": lambda p: np.clip(p < T, False, True) + (T > 0),
    "a matrix times a number": lambda p: (p * M.view(np.matrix))[0],
    "marked data": lambda p: p * np.floor(exact(T / 10) * 10),
}


@pytest.mark.parametrize("name", AS_NUMPY)
def test_the_rules_of_other_arrays_are_followed(name):
    expected = np.asarray(AS_NUMPY[name](np.float64(0.7)), dtype=float)
    np.testing.assert_allclose(enclose(AS_NUMPY[name], {"p": (0.7, 0.7 + 1e-12)}).lower, expected, rtol=1e-9)


@pytest.mark.parametrize(
    ("function", "words"),
    [
        (lambda p: p * FRAME.t * FRAME.dose.sort_index(), "different labels"),
        (lambda p: (p * FRAME.t)[1:] - (p * FRAME.t)[:-1], "different labels"),
        (lambda p: p * M.view(np.matrix) * M, "numpy.matrix"),
        (lambda p: np.ravel(p * M.T, order="K"), "memory orders"),
        (lambda p: np.reshape(p * M.T, 4, "A"), "memory orders"),
    ],
)
def test_other_rules_are_refused_by_name(function, words):
    with pytest.raises(InputError, match=words):
        enclose(function, {"p": (0.1, 1)})


@pytest.mark.parametrize("undefined_from", [0, 8.5])
def test_a_part_that_only_numpy_defines_costs_the_certificate(undefined_from):
    def matrix(onset):
        is_early = (onset < undefined_from) & (np.sqrt(abs(onset - undefined_from - 0.1) - 0.1) < 9)
        return [Y, np.exp(-T / (11 + onset)) + is_early]

    problem = Regression(matrix, {"onset": (-10, 10)})
    result = problem.search()
    assert (result.status, result.certified, result.bound) == (Status.UNPROVEN, False, 0)
    assert "the model is undefined" in result.message
    assert not pickle.loads(pickle.dumps(problem)).search().certified
    with pytest.warns(BnbWarning, match="the model is undefined"):
        found = intervals(problem, result.point)
    assert (found.ranges, found.sharp) == ({"onset": (-10, 10)}, False)


def test_a_part_that_numpy_leaves_undefined_too_is_no_news():
    assert Regression(lambda rate: [Y, np.exp(-np.sqrt(rate) * T)], {"rate": (-1, 1)}).search().certified


def test_an_enclosure_says_where_it_is_undefined_and_numpy_is_not():
    with pytest.warns(BnbWarning, match="the model is undefined"):
        enclose(lambda p: np.sqrt(T - p) < 3, {"p": (1, 3)})
