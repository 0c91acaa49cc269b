"""Where a sliver of the box cannot close, the search stops soon, and its advice works when it is followed."""

import ast
import re
import warnings

import numpy as np
import pytest

from bnbframe import BnbWarning, Status
from bnbframe_regression import Regression, fit_curve

X = np.linspace(0, 20, 41)
DOSES = np.array([0, 30, 90, 200, 350, 550, 850, 1200, 1500.0])


def hill(x, ec50, slope):
    return 1 / (1 + (x / ec50) ** slope)


def peak(x, mid, width):
    return np.exp(-(((x - mid) / width) ** 2))


# The model, x, the true curve and the ranges.
CASES = {
    "a kink on the edge": (lambda x, at: [1, x, np.maximum(x - at, 0)], X, abs(X - 7), {"at": (0, 20)}),
    "a width from 0": (
        lambda x, mid, width: [1, peak(x, mid, width)],
        X,
        peak(X, 9, 2),
        {"mid": (0, 20), "width": (0, 20)},
    ),
    "columns of a dose": (
        lambda x, ec50, slope: [1, hill(x, ec50, slope)],
        DOSES,
        hill(DOSES, 500, 1.4),
        {"ec50": (0, 1e4), "slope": (0, 10)},
    ),
    "a corner of a whole model": (
        lambda x, low, high, ec50, slope: low + (high - low) * hill(x, ec50, slope),
        DOSES,
        hill(DOSES, 500, 1.4),
        {"ec50": (0, 1e4), "slope": (0, 10)},
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_the_advice_gives_a_certificate(name, monkeypatch):
    monkeypatch.setattr("bnbframe_regression._curves.advice._SECONDS", 600)  # A busy machine must not matter.
    model, x, curve, bounds = CASES[name]
    noise = 0.02 * np.random.default_rng(0).normal(size=len(x))
    with pytest.warns(BnbWarning, match="The fit is certified with"):
        fit = fit_curve(model, x, curve + noise, bounds)
    assert not fit.certified
    assert fit.result.stats.nodes < 5000

    advice = {
        key: ast.literal_eval(text)
        for key, text in re.findall(r"(bounds|limits)=(\{.*?\}|\[.*\])", fit.result.message)
    }
    followed = fit_curve(
        model, x, curve + noise, bounds | advice.get("bounds", {}), limits=advice.get("limits")
    )
    assert followed.certified
    assert followed.result.value == pytest.approx(fit.result.value, rel=2e-3)
    assert followed.result.value <= noise @ noise


def test_a_plain_regression_searches_on():
    y = peak(X, 9, 2)
    problem = Regression(
        lambda mid, width: [y + 0.01 * np.sin(X**2), 1, peak(X, mid, width)], CASES["a width from 0"][3]
    )
    assert problem.search(max_nodes=1000).status is Status.NODE_LIMIT


def test_an_exact_fit_is_not_taken_for_a_stall():
    times = {"a": (0.1, 100), "b": (0.1, 100), "c": (0.1, 100)}
    y = np.exp(-X / 0.9) + np.exp(-X / 3) + np.exp(-X / 11)
    assert fit_curve(
        lambda x, a, b, c: [np.exp(-x / a), np.exp(-x / b), np.exp(-x / c)], X, y, times
    ).certified


@pytest.mark.parametrize("span", [600, 3600, 86400])
def test_a_parabola_in_unix_time_is_told_to_centre_x_and_not_to_take_limits(span):
    z = np.linspace(0, 1, 61)
    y = 3 + 30 * z + 70 * z**2 + np.random.default_rng(0).normal(0, 0.1, 61)
    with warnings.catch_warnings(action="ignore"):
        fit = fit_curve(lambda t: [1, t, t**2], 1.7e9 + span * z, y, {})
    assert fit.result.bound <= 0.52
    assert fit.certified or ("subtract" in fit.result.message and "limits" not in fit.result.message)
