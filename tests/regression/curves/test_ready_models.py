"""The ready models, on the benchmark's data sets, whose functions are written independently."""

import runpy
import warnings
from pathlib import Path

import numpy as np
import pytest
from scipy import integrate, optimize

from bnbframe import BnbWarning, InputError
from bnbframe_regression import fit_curve
from bnbframe_regression._curves.models.ready import READY_MODELS

pytestmark = pytest.mark.filterwarnings("error", "ignore::DeprecationWarning:matplotlib")

SETS = runpy.run_path(str(Path(__file__).parents[3] / "benchmarks" / "curve_sets.py"))
NOISE = np.random.default_rng(0).normal(size=200)


@pytest.mark.parametrize("name", READY_MODELS)
def test_the_optimum_is_certified_without_ranges(name):
    case = SETS["data_set"](list(SETS["MODELS"]).index(name))
    with np.errstate(all="ignore"):
        local = optimize.least_squares(
            lambda p: case.function(case.x, *p * case.truth) - case.y, np.ones_like(case.truth)
        )
    with warnings.catch_warnings(action="ignore", category=BnbWarning):
        fit = fit_curve(name, case.x, case.y, max_nodes=20_000)
    assert fit.certified
    assert fit.result.bound <= 2 * local.cost
    assert fit.result.value <= 2.002 * local.cost
    assert np.sum((fit.predict(case.x) - case.y) ** 2) == pytest.approx(fit.result.value)


def test_an_inhibition_curve_in_molar_with_a_dose_of_zero():
    dose = np.append(0, np.logspace(-11, -5, 13))
    y = 5 + 90 / (1 + (dose / 3e-9) ** 1.3) + 0.01 * NOISE[:14]
    expected = {"bottom": 5, "top": 95, "slope": -1.3, "ec50": 3e-9}
    assert fit_curve("dose_response", dose, y).parameters == pytest.approx(expected, rel=0.01)
    fixed = fit_curve("Dose-Response", dose, y, {"bottom": 5, "top": 95})
    assert fixed.parameters == pytest.approx(expected, rel=0.01)
    assert fixed.derived_errors["log10_ec50"] == pytest.approx(
        fixed.parameter_errors["ec50"] / 3e-9 / np.log(10), rel=0.01
    )


def test_growth_on_calendar_years_counts_from_the_first():
    year = np.arange(1990, 2021)
    fit = fit_curve("exponential", year, 5 + 2 * 2 ** ((year - 1990) / 4) + 0.001 * NOISE[:31])
    assert fit.parameters == pytest.approx(
        {"amplitude": 2, "rate": np.log(2) / 4, "origin": 1990, "baseline": 5}, rel=1e-3
    )
    assert fit.derived == pytest.approx({"tau": 4 / np.log(2), "doubling_time": 4}, rel=1e-3)


@pytest.mark.parametrize("name", ["gaussian", "lorentzian", "pseudo_voigt"])
def test_a_peaks_width_and_area_are_those_of_its_curve(name):
    x = np.linspace(-10, 10, 81)
    fit = fit_curve(
        name, x, 1 / (1 + x**2) + np.exp(-(x**2)) + 0.01 * NOISE[:81], {"baseline": 0}, max_nodes=10_000
    )
    found = fit.parameters | fit.derived
    assert fit.predict(found["center"] + found["fwhm"] / 2) == pytest.approx(found["height"] / 2)
    assert found["area"] == pytest.approx(integrate.quad(fit.predict, -np.inf, np.inf)[0])


@pytest.mark.parametrize("name", ["logistic", "gompertz"])
def test_the_steepest_slope_of_growth_is_that_of_its_curve(name):
    t, fine = np.arange(30.0), np.linspace(0, 29, 5000)
    fit = fit_curve(name, t, 8 / (1 + np.exp(4 - 0.3 * t)))
    assert fit.derived["max_slope"] == pytest.approx(np.gradient(fit.predict(fine), fine).max(), rel=1e-5)


TIMES = np.array([0, 0.25, 0.5, 1, 2, 3, 4, 6, 8, 12, 24])


@pytest.mark.parametrize(("ka", "ke"), [(1.5, 0.1), (0.1, 1.5)])
def test_an_oral_dose_is_reported_with_the_faster_absorption(ka, ke):
    level = 10 * ka / (ka - ke) * (np.exp(-ke * TIMES) - np.exp(-ka * TIMES))
    fit, fine = fit_curve("oral_dose", TIMES, level * (1 + 1e-4 * NOISE[:11])), np.linspace(0, 400, 400_001)
    curve = fit.predict(fine)
    assert (fit.parameters["ka"], fit.parameters["ke"]) == pytest.approx((1.5, 0.1), rel=1e-3)
    expected = {"half_life": 6.931, "tmax": fine[curve.argmax()], "cmax": curve.max(), "auc": 10 / ke}
    assert fit.derived == pytest.approx(expected, rel=1e-3)


def test_an_oral_dose_whose_rates_are_equal():
    with pytest.warns(BnbWarning, match="do not determine ka, ke"):
        fit = fit_curve("oral_dose", TIMES, 5 * TIMES * np.exp(-0.4 * TIMES) + 0.01 * NOISE[:11])
    assert fit.certified
    assert fit.derived["tmax"] == pytest.approx(2.5, rel=0.02)


def test_bounds_replace_a_default_and_an_open_end_keeps_it():
    x = np.arange(1.0, 21)
    y = 4 * x / (3 + x) + 1 + 0.001 * NOISE[:20]
    fit = fit_curve("michaelis_menten", x, y, {"baseline": (-np.inf, np.inf), "km": (1, np.inf)})
    assert fit.parameters == pytest.approx({"vmax": 4, "km": 3, "baseline": 1}, rel=0.01)
    assert fit.box["km"] == (1, 20_000)


@pytest.mark.parametrize(
    ("name", "x", "message"),
    [
        ("gausian", TIMES, "Did you mean gaussian"),
        ("dose_response", TIMES - 9, "x is a dose.*logarithm"),
        ("oral_dose", TIMES + 2000, "time since the dose"),
        ("gaussian", TIMES * 0, "1 different value"),
        ("gaussian", [TIMES, TIMES], "one predictor"),
        ("a*exp(-z)", TIMES, "no predictor"),
    ],
)
def test_bad_input_names_its_cause(name, x, message):
    with pytest.raises(InputError, match=message):
        fit_curve(name, x, TIMES)
