"""Neither round-off nor a column that is held at 0 excuses a poor fit."""

import numpy as np
import pytest
from scipy.optimize import least_squares

from bnbframe import BnbWarning, Status
from bnbframe_regression import Regression, fit_curve, intervals

T = np.arange(0, 48.0, 2)
NOISE = np.random.default_rng(0).normal(0, 0.05, len(T))


def oral(t, ka, ke):
    return 10 * ka / (ka - ke) * (np.exp(-ke * t) - np.exp(-ka * t))


Y = oral(T, 0.45, 0.22) + NOISE
BOX = {"ka": (0.1, 1.1), "ke": (0.2, 1.0)}  # its centre has rates one rounding apart
RESIDUALS = {
    "plain": lambda ka, ke: oral(T, ka, ke) - Y,
    "weighted": lambda ka, ke: (Y - oral(T, ka, ke)) / (1 + T),
    "with a prior": lambda ka, ke: np.concatenate([oral(T, ka, ke) - Y, [ka - 0.5]]),
    "a jump": lambda ka, ke: np.where(10 * (ka + ke) - 2 < T, 5, 0) + ka * ke - Y,
}


@pytest.mark.parametrize("name", RESIDUALS)
def test_a_cancellation_or_a_jump_is_not_round_off(name):
    problem = Regression(lambda ka, ke: [RESIDUALS[name](ka, ke)], BOX)
    center = problem.root().center
    assert problem.round_off(center, problem.objective(center)) < 1e-6 * (Y @ Y)


def test_an_oral_dose_is_certified_at_its_optimum():
    fit = fit_curve(lambda t, ka, ke: [], T, Y, BOX, fixed_term=oral, max_nodes=5000)
    least = 2 * least_squares(lambda rates: oral(T, *rates) - Y, [0.45, 0.22]).cost
    assert fit.result.status is Status.OPTIMAL
    assert fit.result.bound <= least == pytest.approx(fit.result.value, rel=1e-3)


def test_intervals_do_not_take_a_cancellation_for_noise():
    problem = Regression(lambda ka, ke: [oral(T, ka, ke) - Y], BOX)
    center = problem.root().center
    assert intervals(problem, center, max_nodes=0).threshold < 2 * problem.objective(center)


@pytest.mark.parametrize("form", [lambda m, y: m - y, lambda m, y: (m - y) / m, lambda m, y: np.log(m / y)])
def test_an_exact_fit_is_still_certified_to_round_off(form):
    y = np.exp(-0.1 * T)
    result = Regression(lambda rate: [form(np.exp(-rate * T), y)], {"rate": (0.01, 1)}).search(max_nodes=2000)
    assert (result.status, result.point[0]) == (Status.ROUND_OFF, pytest.approx(0.1))


@pytest.mark.parametrize("degree", [2, 3])
@pytest.mark.parametrize("span", [60, 600, 3600, 86400, 3e7])
def test_a_polynomial_in_unix_time_is_right_or_not_certified(span, degree):
    z = np.linspace(0, 1, len(T))
    y = 3 + 30 * z + 70 * z**degree + NOISE
    least = np.sum((y - np.polyval(np.polyfit(z, y, degree), z)) ** 2)
    powers = [(1.7e9 + span * z) ** power for power in range(degree + 1)]
    result = Regression(lambda: [y, *powers], {}).search()
    assert (
        result.value == pytest.approx(least, rel=0.01) if result.certified else "centre x" in result.message
    )


def test_a_curve_warns_that_its_columns_cannot_be_told_apart():
    with pytest.warns(BnbWarning) as caught:
        fit = fit_curve(
            lambda t, rate: [np.exp(rate * (1.7e9 - t)), 1, t, t * t], 1.7e9 + T, Y, {"rate": (0.1, 1)}
        )
    assert (fit.certified, fit.result.bound) == (False, 0)
    assert "centre x" in str(caught[0].message)


def test_exactly_dependent_columns_keep_the_certificate():
    early, late = T < 20, T >= 20
    problem = Regression(
        lambda rate: [Y, np.exp(-rate * T), early, late, 1, T, 3 * T - 2, 0], {"rate": (0.1, 1)}
    )
    assert problem.dependent == (3, 5, 6)
    assert problem.search().certified
