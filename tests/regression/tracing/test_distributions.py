"""scipy's normal distribution can be fitted, and is left as it was found."""

import ast
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

from bnbframe import BnbWarning, InputError
from bnbframe_regression import enclose, fit_curve

X = np.linspace(-5, 5, 101)


def peak(x, area, center, width):
    return area * stats.norm.pdf(x, center, width)


Y = peak(X, 3, 1, 0.7) + np.random.default_rng(0).normal(0, 0.02, X.size)


def test_a_normal_peak_is_certified_at_scipys_optimum():
    expected = optimize.curve_fit(peak, X, Y, p0=[3, 1, 0.7])[0]
    fit = fit_curve(peak, X, Y, bounds={"center": (-5, 5), "width": (0.1, 5)})
    assert fit.certified
    assert [fit.parameters[name] for name in ("area", "center", "width")] == pytest.approx(expected, rel=1e-4)


def test_a_density_whose_width_reaches_zero_gets_advice_that_works():
    with pytest.warns(BnbWarning, match="is certified with bounds=") as caught:
        fit_curve(peak, X, Y, bounds={"center": (-5, 5), "width": (0, 5)})
    advised = ast.literal_eval(str(caught[0].message).partition("bounds=")[2])
    assert fit_curve(peak, X, Y, bounds=advised).certified


def test_labels_are_ignored_as_in_scipy():
    x, shifts = pd.Series([0.0, 1.0], index=[0, 1]), pd.Series([1.0, 3.0], index=[1, 0])
    model = enclose(lambda p: stats.norm.pdf(x, p * shifts), {"p": (0.9999, 1.0001)})
    assert model.polynomial(p=1) == pytest.approx(np.exp([-0.5, -2]) / np.sqrt(2 * np.pi))


def test_scipy_is_restored_after_a_refusal():
    before = dict(vars(type(stats.norm)))
    with pytest.raises(InputError, match="floor"):
        enclose(lambda p: np.floor(stats.norm.pdf(X, p)), {"p": (0, 1)})
    assert dict(vars(type(stats.norm))) == before


def test_a_trace_outlasts_one_that_ends_in_another_thread():
    def model(p):
        with ThreadPoolExecutor(1) as pool:
            pool.submit(enclose, lambda q: stats.norm.cdf(q), {"q": (0, 1)}).result()
            at_zero = pool.submit(stats.norm.cdf, 0).result()
        return stats.norm.sf(p) + at_zero

    assert enclose(model, {"p": (-1e-4, 1e-4)}).polynomial(p=0) == pytest.approx(1)
