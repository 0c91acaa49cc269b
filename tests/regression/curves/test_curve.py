"""fit_curve against scipy's local fits, closed forms and brute force."""

import math
import pickle

import numpy as np
import pytest
from scipy import optimize, stats

from bnbframe import BnbWarning, DepthFirst, InputError, Pool, Status
from bnbframe_regression import VertexBound, exact, fit_curve

pytestmark = pytest.mark.filterwarnings("error", "ignore::DeprecationWarning:matplotlib")

T = np.linspace(0, 5, 30)
NOISE = 0.02 * np.random.default_rng(0).normal(size=30)
Y = 2 * np.exp(-0.8 * T) + 1 + NOISE
RATE = {"rate": (0.01, 10)}


def decay(t, rate):
    return [np.exp(-rate * t), 1]


def whole_decay(t, rate, size, level):
    return size * np.exp(-rate * t) + level


def estimates(fit):
    return [*fit.parameters.values(), *fit.coefficients]


@pytest.mark.parametrize("sigma", [None, np.linspace(0.01, 0.3, 30)])
def test_estimates_and_covariance_are_those_of_scipy_started_at_the_truth(sigma):
    expected, covariance = optimize.curve_fit(whole_decay, T, Y, [0.8, 2, 1], sigma, ftol=1e-14)
    fit = fit_curve(decay, T, Y, RATE, weights=None if sigma is None else sigma**-2)
    residuals = Y - whole_decay(T, *expected)
    assert fit.certified
    assert fit.notes == ()
    assert fit.degrees_of_freedom == 27
    assert estimates(fit) == pytest.approx(expected, rel=1e-6)
    assert fit.covariance == pytest.approx(covariance, rel=1e-4)
    assert [fit.parameter_errors["rate"], *fit.coefficient_errors] == pytest.approx(
        np.sqrt(covariance.diagonal()), rel=1e-4
    )
    assert fit.residuals == pytest.approx(residuals, abs=1e-6)
    assert fit.result.value == pytest.approx(np.sum((residuals / (1 if sigma is None else sigma)) ** 2))
    assert fit.predict([7.0, 9.0]) == pytest.approx(whole_decay(np.array([7.0, 9.0]), *expected))
    assert fit.predict(7) == pytest.approx(whole_decay(7, *expected))


def test_the_best_of_many_local_minima_is_found():
    y = np.sin(11 * T + 1) + NOISE
    fit = fit_curve(lambda t, w: [np.sin(w * t), np.cos(w * t)], T, y, {"w": (0.5, 17)})
    grid = [np.linalg.lstsq(np.c_[np.sin(w * T), np.cos(w * T)], y)[1][0] for w in np.arange(0.5, 17, 0.005)]
    assert fit.certified
    assert fit.result.bound <= fit.result.value <= min(grid)
    assert fit.parameters["w"] == pytest.approx(11, abs=0.01)


def test_ranges_of_many_decades_do_not_hide_the_optimum():
    t, wide = T + 1, {"a": (1e-4, 1e3), "b": (1e-4, 1e3)}
    y = np.exp(-0.2 * t) + 3 * np.exp(-1.5 * t)
    fit = fit_curve(lambda t, a, b: [np.exp(-a * t), np.exp(-b * t)], t, y, wide, max_nodes=50)
    assert sorted(fit.parameters.values()) == pytest.approx([0.2, 1.5])


def test_a_model_may_mark_its_data_as_exact():
    fit = fit_curve(lambda t, rate: [np.exp(-rate * np.sqrt(exact(t)))], T, 2 * np.exp(-np.sqrt(T)), RATE)
    assert fit.predict([4, 9]) == pytest.approx(2 * np.exp([-2, -3]))


def test_a_sample_of_weight_zero_is_left_out_even_if_it_is_missing():
    t, y, weights = T.copy(), Y.copy(), np.ones(30)
    t[3], y[7], weights[[3, 7]] = np.nan, np.nan, 0
    kept = weights > 0
    fit, expected = fit_curve(decay, t, y, RATE, weights=weights), fit_curve(decay, t[kept], y[kept], RATE)
    assert fit.certified
    assert estimates(fit) == pytest.approx(estimates(expected))
    assert fit.covariance == pytest.approx(expected.covariance, rel=1e-5)
    assert np.isnan(fit.residuals).tolist() == (~kept).tolist()
    assert fit.intervals(times=t).threshold == pytest.approx(expected.intervals(times=t[kept]).threshold)


DOSE = np.tile([1.0, 2.0, 5.0], 10)


@pytest.mark.parametrize(
    ("x", "columns"),
    [
        ((T, DOSE), lambda x, rate: [x[1] * np.exp(-rate * x[0]), x[0]]),
        (np.c_[T, DOSE], lambda x, rate: np.column_stack([x[:, 1] * np.exp(-rate * x[:, 0]), x[:, 0]])),
        ({"t": list(T), "dose": DOSE}, lambda x, rate: (x["dose"] * np.exp(-rate * x["t"]), x["t"])),
    ],
)
def test_several_predictors(x, columns):
    y = 3 * DOSE * np.exp(-0.4 * T) - T
    fit = fit_curve(columns, x, y, RATE)
    assert fit.certified
    assert estimates(fit) == pytest.approx([0.4, 3, -1])
    assert fit.predict(x) == pytest.approx(y)


@pytest.mark.parametrize(("others", "expected"), [([], [0.7]), ([T], [0.7, 0.0])])
def test_a_term_without_a_coefficient(others, expected):
    y = np.exp(-0.7 * T)
    fit = fit_curve(lambda t, rate: others, T, y, RATE, fixed_term=lambda t, rate: np.exp(-rate * t))
    assert fit.certified
    assert estimates(fit) == pytest.approx(expected, abs=1e-9)
    assert fit.predict(T) == pytest.approx(y)


def test_with_every_parameter_fixed_it_is_linear_regression():
    fit, line = fit_curve(decay, T, Y, {"rate": (0.8, 0.8)}), stats.linregress(np.exp(-0.8 * T), Y)
    assert fit.certified
    assert fit.parameter_errors == {"rate": 0}
    assert fit.coefficients == pytest.approx([line.slope, line.intercept])
    assert fit.coefficient_errors == pytest.approx([line.stderr, line.intercept_stderr])
    assert str(fit).splitlines()[1].split() == ["rate", "0.8", "fixed"]


def test_intervals_end_where_the_profile_meets_the_f_test():
    fit = fit_curve(decay, T, Y, RATE)
    threshold = fit.result.value * (1 + stats.f.ppf(0.9, 1, 27) / 27)

    def excess(rate):
        return np.linalg.lstsq(np.c_[np.exp(-rate * T), np.ones(30)], Y)[1][0] - threshold

    low, high = (optimize.brentq(excess, fit.parameters["rate"], end) for end in RATE["rate"])
    found = fit.intervals(0.9).ranges["rate"]
    assert low - 0.01 * (high - low) <= found[0] <= low
    assert high <= found[1] <= high + 0.01 * (high - low)
    with pytest.raises(InputError, match="30 samples"):
        fit.intervals(times=T[1:])


def test_an_optimum_on_the_edge_is_noted():
    with pytest.warns(BnbWarning, match="edge of the range of rate"):
        fit = fit_curve(decay, T, Y, {"rate": (1, 5)})
    assert fit.parameters == {"rate": 1}
    assert f"Note: {fit.notes[0]}" in str(fit)


def test_a_parameter_that_only_rescales_a_column_is_noted():
    with pytest.warns(BnbWarning) as caught:
        fit = fit_curve(
            lambda t, rate, gain: [gain * np.exp(-rate * t), 1], T, Y, RATE | {"gain": (1, 2)}, max_nodes=2000
        )
    assert any("do not determine gain:" in str(warning.message) for warning in caught)
    assert fit.parameter_errors["gain"] == fit.coefficient_errors[0] == math.inf
    assert fit.parameter_errors["rate"] == pytest.approx(
        fit_curve(decay, T, Y, RATE).parameter_errors["rate"], rel=1e-4
    )


def test_a_redundant_column_is_noted():
    with pytest.warns(BnbWarning, match="Column 2 is a combination"):
        fit = fit_curve(lambda t, rate: [*decay(t, rate), 3], T, Y, RATE)
    assert fit.certified
    assert (fit.coefficients[2], fit.coefficient_errors[2], fit.degrees_of_freedom) == (0, math.inf, 27)


def test_terms_that_cancel_are_noted():
    with pytest.warns(BnbWarning) as caught:
        fit_curve(decay, T, 1 - T - 0.01 * T**2, {"rate": (1e-5, 1)})
    assert any("Columns 0, 1 are nearly dependent" in str(warning.message) for warning in caught)


def test_without_degrees_of_freedom_there_are_no_errors():
    with pytest.warns(BnbWarning, match="no standard errors"):
        fit = fit_curve(decay, [0, 1, 2], [5, 3, 2], RATE)
    assert estimates(fit) == pytest.approx([math.log(2), 4, 1])
    assert np.isnan(fit.covariance).all()


def test_search_options_are_passed_on_and_a_stop_is_a_warning():
    with pytest.warns(BnbWarning, match="Not certified"):
        fit = fit_curve(decay, T, Y, RATE, max_nodes=1, bounder=VertexBound())
    assert (fit.certified, fit.result.status) == (False, Status.NODE_LIMIT)
    pool = Pool(2, min_distance=0.5)
    fit = fit_curve(decay, T, Y, RATE, rtol=1e-8, selector=DepthFirst(), incumbent=pool)
    assert fit.result.gap <= 1.1e-8 * fit.result.value
    assert pool.value == fit.result.value


def test_a_fit_can_be_pickled():
    fit = fit_curve(decay, T, Y, RATE)
    assert pickle.loads(pickle.dumps(fit)).predict(T).tolist() == fit.predict(T).tolist()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"y": np.where(T > 4.9, np.nan, Y)}, r"y\[29\] is nan.*weight of 0"),
        ({"y": Y[:, None]}, r"y must be flat.*\(30, 1\)"),
        ({"y": []}, "not empty"),
        ({"y": Y + 0j}, "y must be .* real numbers"),
        ({"y": np.ma.masked_less(Y, 1.1)}, "masked"),
        ({"x": T[1:]}, r"30 values of y, but the shape of x is \(29,\)"),
        ({"x": ["a"] * 30}, "x must be"),
        ({"x": [T, T[1:]]}, "rectangular"),
        ({"x": [T, np.where(T > 0, T, np.inf)]}, r"x\[1, 0\] is inf"),
        ({"x": {"t": T[1:]}}, r"shape of x\['t'\]"),
        ({"x": T[:2], "y": Y[:2]}, "Too few samples"),
        ({"weights": np.zeros(30)}, "Too few samples"),
        ({"weights": -T}, r"weights\[1\] is negative"),
        ({"weights": T[1:]}, "shape of weights"),
        ({"weights": T + np.nan}, r"weights\[0\] is nan"),
        ({"bounds": {"k": (0, 1)}}, r"columns\(x, k=\.\.\.\)"),
        ({"bounds": {"rate": (1, 0)}}, "range of rate is empty"),
        ({"bounds": {"rate": (0, np.inf)}}, "finite limits"),
        ({"bounds": [(0, 1)]}, "must be a dict"),
        (
            {"columns": lambda t, rate, size: [size * np.exp(-rate * t)]},
            "Coefficients are not among its arguments",
        ),
        ({"columns": Y}, "must be a function"),
        ({"columns": whole_decay, "fixed_term": decay}, "must return a list"),
        ({"columns": lambda t, rate: None}, "not None"),
        ({"columns": lambda t, rate: []}, "model is empty"),
        ({"columns": lambda t, rate: [1, rate * t[1:]]}, r"Column 1 has the shape \(29,\)"),
        ({"columns": lambda t, rate: [rate * t, np.where(t > 0, t, np.inf)]}, "Column 1 is inf at sample 0"),
        ({"columns": lambda t, rate: [math.exp(rate) * t]}, "NumPy's functions"),
        ({"columns": lambda t, rate: [np.log(-rate - t)]}, "Nowhere in the box"),
        ({"fixed_term": lambda t: t}, r"fixed_term\(x, rate=\.\.\.\)"),
        ({"fixed_term": lambda t, rate: None}, "returned None"),
        ({"time_limit": "1"}, "time_limit must be"),
    ],
)
def test_bad_input_names_its_cause(change, message):
    with pytest.raises(InputError, match=message):
        fit_curve(**{"columns": decay, "x": T, "y": Y, "bounds": RATE} | change)
