"""Models, ranges and data as people give them to scipy, against scipy's fit from the true values."""

import ast
import datetime
import math
import re

import numpy as np
import pytest
from numpy import exp, inf, sin
from scipy import optimize, stats

from bnbframe import BnbWarning, InputError, Trace
from bnbframe_regression import fit_curve
from bnbframe_regression._curves.models import terms
from bnbframe_regression._graph import formulas

pytestmark = pytest.mark.filterwarnings("error", "ignore::DeprecationWarning:matplotlib")


def decay(t, a, tau, c):
    return a * exp(-t / tau) + c


def hill(dose, bottom, top, ec50, slope):
    return bottom + (top - bottom) / (1 + (dose / ec50) ** slope)


def peak(x, height, mid, width):
    return height * exp(-((x - mid) ** 2) / (2 * width**2))


def ringing(t, size, damping, pace, phase, level):
    return size * exp(-damping * t) * sin(pace * t + phase) + level


def recovery(t, m0, efficiency, t1):
    return m0 * (1 - efficiency * exp(-t / t1))


def two_lines(x, x0, y0, k1, k2):
    return np.piecewise(x, [x < x0], [lambda x: k1 * x + y0 - k1 * x0, lambda x: k2 * x + y0 - k2 * x0])


def noisy(function, x, truth, noise=0.02):
    return function(x, *truth) + np.random.default_rng(0).normal(0, noise, len(x))


T = np.arange(40.0)
Y = noisy(decay, T, (3, 8, 1))
TAU = {"tau": (0, 500)}
DOSES = np.repeat(np.append(0, np.logspace(-11, -6, 9)), 2)


def estimates(fit):
    return list(fit.parameters.values())


@pytest.mark.parametrize(
    ("function", "x", "truth", "bounds"),
    [
        (decay, T, (3, 8, 1), TAU),
        (hill, DOSES, (0.1, 2, 4e-9, 1.2), {"ec50": (1e-13, 1e-3), "slope": (0, 10)}),
        (peak, T + 1500, (2, 1512, 3), {"mid": (1500, 1539), "width": (0, 40)}),
        (ringing, T, (2, 0.05, 0.7, -1, 5), {"damping": (0, 1), "pace": (0, 3)}),
        (recovery, T, (2, 1.9, 9), {"t1": (0, 1000)}),
        (two_lines, T + 1990, (2004.3, 2, 0.1, -0.2), {"x0": (1990, 2029)}),
    ],
)
def test_estimates_and_covariance_are_scipys(function, x, truth, bounds):
    y = noisy(function, x, truth)
    # Scaling keeps scipy's differences accurate for a molar dose.
    scaled, covariance = optimize.curve_fit(
        lambda x, *p: function(x, *np.multiply(p, truth)), x, y, np.ones(len(truth)), ftol=1e-14
    )
    fit = fit_curve(function, x, y, bounds, max_nodes=20_000)
    assert fit.certified
    assert fit.result.bound <= np.sum((y - function(x, *scaled * truth)) ** 2)
    assert estimates(fit) == pytest.approx(scaled * truth, rel=1e-4)
    assert list(fit.parameter_errors.values()) == pytest.approx(
        np.sqrt(covariance.diagonal()) * np.abs(truth), rel=1e-2
    )
    assert fit.residuals == pytest.approx(y - function(x, *estimates(fit)))
    assert fit.coefficients.size == 0


@pytest.mark.parametrize(
    "bounds",
    [
        ([-inf, 0, -inf], [inf, 500, inf]),
        (0, [inf, 500, inf]),
        (0, 500),
        optimize.Bounds([0, 0, 0], [inf, 500, 9]),
        [(0, None), (0, 500), (None, None)],
        {"a": (0, 1e300), "tau": [0, 500], "c": None},
    ],
)
def test_bounds_in_scipys_forms(bounds):
    fit = fit_curve(decay, T, Y, bounds)
    assert fit.certified
    assert estimates(fit) == pytest.approx(optimize.curve_fit(decay, T, Y, (3, 8, 1))[0], rel=1e-5)


@pytest.mark.parametrize(("name", "ends"), [("c", (1.2, inf)), ("a", (-inf, 2.5)), ("a", (3.5, 4))])
def test_a_range_on_a_linear_parameter_is_obeyed(name, ends):
    with pytest.warns(BnbWarning, match=f"edge of the range of {name}"):
        fit = fit_curve(decay, T, Y, TAU | {name: ends})
    box = np.transpose([ends if each == name else (0, 500) for each in fit.parameters])
    expected = optimize.curve_fit(decay, T, Y, np.clip((3, 8, 1), *box), bounds=box, ftol=1e-14)[0]
    assert fit.certified
    assert fit.parameters[name] in ends
    assert estimates(fit) == pytest.approx(expected, rel=1e-4)


def test_one_number_fixes_a_parameter():
    fit = fit_curve(decay, T, Y, TAU | {"c": 1})
    expected, covariance = optimize.curve_fit(lambda t, a, tau: decay(t, a, tau, 1), T, Y, (3, 8))
    assert estimates(fit) == pytest.approx([*expected, 1], rel=1e-5)
    assert fit.covariance == pytest.approx(np.pad(covariance, (0, 1)), rel=1e-3)


def test_the_coefficients_of_columns_can_be_limited():
    with pytest.warns(BnbWarning, match="edge of the range of coefficient 1"):
        fit = fit_curve(lambda t, tau: [exp(-t / tau), 1], T, Y, {"tau": (1, 50)}, limits=[None, (1.2, inf)])
    assert fit.coefficients[1] == 1.2
    assert fit.box == {"tau": (1, 50), "coefficient 0": (-inf, inf), "coefficient 1": (1.2, inf)}


@pytest.mark.parametrize("absolute", [False, True])
@pytest.mark.parametrize("sigma", [np.linspace(0.01, 0.1, 40), np.diag(np.linspace(0.01, 0.1, 40))])
def test_sigma_means_what_it_means_to_scipy(sigma, absolute):
    expected, covariance = optimize.curve_fit(decay, T, Y, (3, 8, 1), sigma, absolute)
    fit = fit_curve(decay, T, Y, TAU, sigma=sigma, absolute_sigma=absolute, p0=(1, 1, 1))
    assert estimates(fit) == pytest.approx(expected, rel=1e-5)
    assert fit.covariance == pytest.approx(covariance, rel=1e-3)


def test_signatures_with_defaults_and_stars():
    def with_defaults(t, a=1, tau=1.0, c=0, shape="exp", *, unit=1):
        return decay(t * unit, a, tau, c)

    expected = estimates(fit_curve(decay, T, Y, TAU))
    assert estimates(fit_curve(with_defaults, T, Y, TAU)) == pytest.approx(expected)
    starred = fit_curve(lambda t, *p: decay(t, *p), T, Y, ([-inf, 0, -inf], [inf, 500, inf]))
    assert starred.parameters == pytest.approx(dict(zip(["p[0]", "p[1]", "p[2]"], expected, strict=True)))
    one_by_one = fit_curve(lambda t, a, tau, c: [decay(each, a, tau, c) for each in t], T, Y, TAU)
    assert estimates(one_by_one) == pytest.approx(expected)


def test_lists_integers_and_series_are_taken_as_floats():
    pandas = pytest.importorskip("pandas")
    expected = estimates(fit_curve(decay, T, Y, TAU))
    assert estimates(fit_curve(decay, list(range(40)), list(Y), TAU)) == expected
    assert (
        estimates(fit_curve(decay, pandas.Series(range(40)), pandas.Series(Y, range(80, 40, -1)), TAU))
        == expected
    )


def test_dates_are_days_since_the_earliest():
    pandas = pytest.importorskip("pandas")
    dates = pandas.date_range("2020-02-10", periods=40)
    expected = fit_curve(decay, T, Y, TAU)
    forms = [dates, dates.to_numpy("datetime64[D]"), list(dates.date), dates.to_period("D")]
    for x in [*forms, pandas.Series(dates.tz_localize("UTC").tz_convert("Etc/GMT-9"))]:
        fit = fit_curve(decay, x, Y, TAU)
        assert fit.parameters == expected.parameters
        assert fit.predict([datetime.datetime(2020, 3, 1, 12)]) == expected.predict([20.5])
        assert "x is in days since 2020-02-10." in str(fit)
    frame = pandas.DataFrame({"date": dates, "site": "north", "day": T})
    assert fit_curve("a*exp(-day/tau) + c", frame, Y, TAU).parameters == pytest.approx(expected.parameters)


def test_a_model_without_a_nonlinear_parameter_needs_no_bounds():
    fit, line = fit_curve(lambda t, slope, zero: slope * (t - zero), T, Y), stats.linregress(T, Y)
    assert fit.certified
    assert estimates(fit) == pytest.approx([line.slope, -line.intercept / line.slope])


def test_the_band_of_a_line_is_the_textbook_one():
    fit, x = fit_curve("a + b*x", T, Y), np.array([-5.0, 20, 60])
    spread = np.sqrt(fit.result.value / 38 * (1 / 40 + (x - T.mean()) ** 2 / (40 * T.var())))
    lower, upper = fit.band(x, 0.9)
    assert (upper - lower) / 2 == pytest.approx(stats.t.ppf(0.95, 38) * spread, rel=1e-6)
    assert (upper + lower) / 2 == pytest.approx(np.polyval(np.polyfit(T, Y, 1), x))


PEAK = {"x": T, "y": noisy(peak, T, (2, 12, 3)), "bounds": {"mid": (0, 39), "width": (0, 40)}}


def test_limits_that_the_proof_needs_are_shown_and_can_be_given_again():
    fit = fit_curve(peak, **PEAK)
    low, high = fit.box["height"]
    assert -1e4 < low <= -2000
    assert 2000 <= high < 1e4
    assert f"{low:.4g} to {high:.4g}" in str(fit)
    again = fit_curve(peak, T, PEAK["y"], fit.box)
    assert again.certified
    assert again.box == fit.box


def test_no_limits_are_set_where_the_proof_needs_none():
    assert fit_curve(decay, T, Y, {"tau": (1, 50)}).box == {
        "a": (-inf, inf),
        "tau": (1, 50),
        "c": (-inf, inf),
    }


def test_a_search_with_limits_resumes_from_its_checkpoint(tmp_path):
    path = tmp_path / "search.json"
    with pytest.warns(BnbWarning, match="Not certified"):
        stopped = fit_curve(peak, **PEAK, max_nodes=5, checkpoint=path)
    fit = fit_curve(peak, **PEAK, checkpoint=path)
    assert fit.certified
    assert fit.box == stopped.box


def test_the_cone_bound_does_not_change_the_box_of_a_checkpoint(tmp_path):
    """Only the cone bound certifies this quickly without limits. Stored checkpoints of it have limits."""

    def peaks(x, h1, c1, w1, h2, c2, w2):
        return h1 * exp(-(((x - c1) / w1) ** 2)) + h2 * exp(-(((x - c2) / w2) ** 2))

    x, ranges = np.linspace(0, 10, 60), {"c1": (0, 6), "c2": (4, 10), "w1": (0.3, 3), "w2": (0.3, 3)}
    y = peaks(x, 3, 3, 1, 1.5, 7, 1.2) + 0.02 * np.random.default_rng(1).standard_normal(60)
    assert fit_curve(peaks, x, y, ranges).box["h1"] == (-inf, inf)
    assert fit_curve(peaks, x, y, ranges, checkpoint=tmp_path / "search.json").box["h1"][1] < inf


def test_observers_see_the_search_that_is_reported():
    trace = Trace()
    fit = fit_curve(decay, T, Y, {"tau": (1, 50)}, observers=[trace])
    assert len(trace.nodes) >= fit.result.stats.nodes > 0


@pytest.mark.parametrize(
    ("function", "x", "truth", "options"),
    [
        (decay, T * 1e-6, (3, 8e-6, 1), {}),
        (decay, T, (3, 8, 1), {"bounds": (0, inf)}),
        (peak, T + 1500, (2, 1512, 3), {}),
        (recovery, T, (2, 1.9, 9), {"p0": (1, 1, 1)}),
    ],
)
def test_a_missing_range_is_chosen_and_named(function, x, truth, options):
    y = noisy(function, x, truth)
    with pytest.warns(BnbWarning, match="A proof needs a finite range for"):
        fit = fit_curve(function, x, y, **options, max_nodes=5000)
    assert fit.certified
    assert estimates(fit) == pytest.approx(truth, rel=0.05)
    named = ast.literal_eval(re.search(r"bounds=(\{.*\})", fit.notes[0])[1])
    assert named == {name: fit.box[name] for name in fit.problem.names}


def test_pieces_on_plain_conditions():
    def pieces(t, a, rate, c):
        return np.piecewise(t, [t < 9], [lambda t: a * t, lambda t: c * np.log(t - 8) ** rate])

    def columns(t, rate):
        return [t * (t < 9), pieces(t, 0, rate, 1)]

    y, box = noisy(pieces, T, (0.3, 0.7, 2)), {"rate": (0.1, 3)}
    a, rate, c = optimize.curve_fit(pieces, T, y, (0.3, 0.7, 2))[0]
    assert estimates(fit_curve(pieces, T, y, box)) == pytest.approx([a, rate, c], rel=1e-5)
    assert fit_curve(columns, T, y, box).coefficients == pytest.approx([a, c], rel=1e-5)


def test_lmfits_parameters_are_bounds():
    parameters = pytest.importorskip("lmfit").create_params(
        a=1, tau={"value": 3, "min": 0, "max": 500}, c={"value": 1, "vary": False}
    )
    assert fit_curve(decay, T, Y, parameters).parameters == pytest.approx(
        fit_curve(decay, T, Y, TAU | {"c": 1}).parameters
    )
    parameters["c"].expr = "a / 3"
    with pytest.raises(InputError, match="c is tied to others"):
        fit_curve(decay, T, Y, parameters)


def test_samples_with_nan_can_be_omitted():
    x, y, sigma = (np.where(place == T, np.nan, values) for place, values in ((3, T), (5, Y), (5, 1 + T)))
    kept = (T != 3) & (T != 5)
    expected = optimize.curve_fit(decay, T[kept], Y[kept], (3, 8, 1), sigma[kept])[0]
    fit = fit_curve(decay, x, y, TAU, sigma=sigma, nan_policy="omit")
    assert estimates(fit) == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("start", [(1, 2, 1, 20), (1, 20, 1, 2)])
def test_p0_chooses_among_equal_optima(start):
    def two(t, a, tau_a, b, tau_b):
        return decay(t, a, tau_a, 0) + decay(t, b, tau_b, 0)

    fit = fit_curve(two, T, noisy(two, T, (3, 2, 3, 20)), (0, 100), p0=start)
    assert estimates(fit)[1::2] == pytest.approx(start[1::2], rel=0.05)


def test_a_fit_outlives_code_that_fails_on_plain_numbers():
    def fragile(t, a, tau, c):
        if isinstance(tau, float):
            raise RuntimeError
        return decay(t, a, tau, c)

    with pytest.warns(BnbWarning, match="fails on plain numbers"):
        fit = fit_curve(fragile, T, Y, TAU, sigma=0.5)
    assert fit.residuals == pytest.approx(Y - decay(T, *estimates(fit)))
    assert "tau" in str(fit)
    pytest.importorskip("matplotlib")
    assert any(np.allclose(line.get_ydata(), Y - fit.residuals) for line in fit.plot().axes[0].lines)


def test_code_that_treats_a_linear_parameter_specially_is_refused(tmp_path):
    def clipped(t, a, tau, c):
        return decay(t, min(a, 2.0) if isinstance(a, float) else a, tau, c)

    with pytest.raises(InputError, match="on plain numbers"):
        fit_curve(clipped, T, Y, TAU, certificate=tmp_path / "proof.json")
    assert not (tmp_path / "proof.json").exists()


def test_a_wrong_split_is_never_certified(monkeypatch):
    monkeypatch.setattr(
        terms, "_times", lambda first, second: formulas.multiply(first, formulas.absolute(second))
    )
    with pytest.raises(InputError, match="on plain numbers"):
        fit_curve(lambda t, a, tau: a * (exp(-t / tau) - 0.5), T, Y, {"tau": (1, 50)})


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"bounds": {"tua": (0, 1)}}, "range for 'tua', but the parameters are a, tau, c"),
        ({"bounds": TAU | {"a*c": (0, 1)}}, "the coefficients are a, c"),
        ({"bounds": ([0, 0], [1, 1])}, "one number in each for a, tau, c"),
        ({"bounds": TAU | {"a": (2, 1)}}, "range of a is empty"),
        ({"bounds": TAU | {"a": (0, math.nan)}}, "two numbers"),
        ({"bounds": [3, 8, 1]}, "give them as p0"),
        ({"tau": 8}, "give them as p0"),
        ({"nan_policy": "propagate"}, "nan_policy must be"),
        ({"p0": [1, 2]}, "p0 must hold one finite number for each of a, tau, c"),
        ({"sigma": np.zeros(40)}, r"sigma\[0\] is 0"),
        ({"sigma": np.ones((40, 40))}, "correlations"),
        ({"sigma": 1, "weights": T}, "either weights or sigma"),
        ({"maxfev": 10_000}, "Leave out maxfev"),
        ({"limits": [None, None]}, "limit parameters with bounds"),
        ({"x": T[:, None]}, r"shape \(40, 1\).*ravel"),
        ({"x": T.astype("timedelta64[s]")}, "Divide durations"),
        ({"x": ["2020-01-01"] * 40}, "to_datetime"),
        ({"columns": lambda t, a, tau, c: None}, "returned None"),
        ({"columns": lambda t, a, tau, c: a * math.exp(-tau) * t + c}, "NumPy's|np.exp|numpy.exp"),
        ({"columns": lambda t, *p: p[0] * t, "bounds": None}, "give p0"),
    ],
)
def test_bad_input_names_its_cause(change, message):
    with pytest.raises(InputError, match=message):
        fit_curve(**{"columns": decay, "x": T, "y": Y, "bounds": TAU} | change)
