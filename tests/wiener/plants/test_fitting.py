"""`fit_plant` on simulated plants of every kind, on measured ones, and on bad input."""

# ruff: noqa: RUF012 (`bounds` is replaced, never changed in place)

import numpy as np
import pytest
from scipy.signal import lfilter
from scipy.special import expit

from bnbframe import BnbWarning, InputError
from bnbframe_wiener import Absolute, Logistic, Nonlinearity, Polynomial, Power, fit_plant
from wiener.plant_reference import responses, steps
from wiener.systems import NOISE, noted

RANDOM = np.random.default_rng(0)
U, V = steps(RANDOM, 200), steps(RANDOM, 200)
LAG, PAIR = {"time_constant": 6.0}, {"frequency": 0.3, "damping": 0.4}
C = U[0] + responses(LAG, U - U[0], 2.4)[0]
Y = 5 + 2 * C + 0.02 * NOISE


def assert_found(fit, u, y, rel=0.05, **truths):
    assert fit.certified
    assert {name: fit.parameters[name] for name in truths} == pytest.approx(truths, rel=rel)
    assert np.nansum((fit.simulate(u) - y)[fit.warmup :] ** 2) == pytest.approx(fit.result.value, rel=1e-8)


def test_a_lag_with_dead_time_needs_no_ranges():
    fit = fit_plant(U, Y, poles=1)
    assert_found(fit, U, Y, gain=2, delay=2.4, **LAG)
    assert not fit.notes


@pytest.mark.parametrize("delay", [0.0, 3.0, 2.4])
def test_exact_data_are_fitted_exactly(delay):
    y = 2 * responses(PAIR, U, delay)[0]
    fit = fit_plant(U, y, delay=(0, 4), start="rest")
    assert_found(fit, U, y, rel=1e-7, gain=2, **PAIR)
    assert fit.parameters["delay"] == pytest.approx(delay, abs=1e-7)


@pytest.mark.parametrize(("period", "of_u", "of_y"), [(1e-6, 1e9, 1e-9), (3600, 1e-7, 1e8)])
def test_units_and_offsets_change_nothing(period, of_u, of_y):
    plain, u, y = fit_plant(U, Y, Polynomial(2), poles=1), of_u * (U + 1e5), of_y * (Y - 1e6)
    fit = fit_plant(u, y, Polynomial(2), poles=1, period=period)
    units = {"gain": of_y / of_u, "time_constant": period, "delay": period}
    assert fit.certified
    assert fit.result.value == pytest.approx(plain.result.value * of_y**2, rel=1e-5)
    for name, unit in units.items():
        assert fit.parameters[name] == pytest.approx(plain.parameters[name] * unit, rel=1e-4)
        assert fit.parameter_errors[name] == pytest.approx(plain.parameter_errors[name] * unit, rel=1e-2)


def test_several_inputs_with_zeros():
    (a, b), (c, _) = (responses(PAIR, each - each[0], 1.0, zeros=1) for each in (U, V))
    u, y = np.column_stack([U, V]), 2 * a - 6 * b - c + 0.02 * NOISE
    assert_found(fit_plant(u, y, zeros=1, delay=1), u, y, gain_1=2, b1_1=-6, gain_2=-1, **PAIR)


@pytest.mark.parametrize("delay", [0, 2])
def test_direct_feedthrough(delay):
    y = lfilter([0] * delay + [1, -1], [1, -0.2], U)
    fit = fit_plant(U, y, poles=1, zeros=1, start="rest")
    assert_found(fit, U, y, rel=1e-8, time_constant=-1 / np.log(0.2), delay=delay)
    assert fit.result.value < 1e-20


def test_experiments_with_states_of_their_own_and_missing_outputs():
    y = np.where(np.arange(200) % 7 == 3, np.nan, Y)
    parts = [slice(20, 100), slice(130, None)]
    fit = fit_plant([U[part] for part in parts], [y[part] for part in parts], poles=1, start="free")
    assert fit.certified
    assert fit.model.dynamics == pytest.approx(LAG, rel=0.05)
    errors = [fit.simulate(U[part], experiment=number) - y[part] for number, part in enumerate(parts)]
    assert np.nansum(np.concatenate(errors) ** 2) == pytest.approx(fit.result.value)


def test_a_step_at_the_second_sample_gives_the_right_gain():
    u = np.r_[0, np.full(199, 50.0)]
    y = np.round((21 + 0.7 * responses({"time_constant": 40}, u)[0] + 0.1 * NOISE) / 0.32) * 0.32
    assert_found(fit_plant(u, y, poles=1), u, y, rel=0.01, gain=0.7, time_constant=40)


def test_saturated_outputs_are_left_out():
    fit = fit_plant(U, Y.clip(max=5.5), poles=1, saturation=(None, 5.5))
    assert fit.samples == (Y < 5.5).sum()
    assert fit.parameters["gain"] == pytest.approx(2, rel=0.02)
    assert fit.simulate(U).max() == 5.5


def test_a_polynomial_behind_two_inputs():
    c = C - 0.5 * (V[0] + responses(LAG, V - V[0], 2.4)[0])
    u, y = np.column_stack([U, V]), c + 0.3 * c**2 + 0.01 * NOISE
    fit = fit_plant(u, y, Polynomial(2), poles=1, delay=(2, 3))
    assert_found(fit, u, y, **LAG)
    assert fit.model.gain[1] / fit.model.gain[0] == pytest.approx(-0.5, rel=0.02)


def test_an_absolute_value():
    y = 1 - np.abs(3 * C) + 0.02 * NOISE
    assert_found(fit_plant(U, y, Absolute(), poles=1), U, y, gain=3, scale=-1, offset=1, **LAG)


def test_a_logistic_of_unknown_gain_and_bias():
    y = 10 + 4 * expit(5 * C + 1) + 0.02 * NOISE
    fit = fit_plant(U, y, Logistic(), poles=1, delay=(2, 3))
    assert_found(fit, U, y, gain=5, bias=1 + 5 * U.mean(), scale=4, offset=10, **LAG)
    assert (fit.box["top"], fit.notes) == ((1, 1), ())


def test_a_power_law_needs_no_gain():
    y = (2 - C) ** 2.5 + 0.01 * NOISE
    fit = fit_plant(U, y, Power(), poles=1, delay=2.4, bounds={"exponent": 2.5})
    assert_found(fit, U, y, gain=-1, bias=2 - U.mean(), **LAG)


class Peak(Nonlinearity):
    """It has no inverse, and its one parameter only rescales c."""

    bounds = {"width": (0.5, 8.0)}

    def forward(self, c, width):
        return 1 / (1 + (c / width) ** 2)


def test_a_class_with_only_forward_that_is_not_monotone():
    y = Peak().forward(3 * C, 1.5) + 0.01 * NOISE
    fit = fit_plant(U, y, Peak(), poles=1, delay=2.4)
    assert_found(fit, U, y, gain=2, width=1, **LAG)
    assert noted(fit, "width")
    known = fit_plant(U, y, Peak(), poles=1, delay=2.4, bounds={"gain": 3})
    assert_found(known, U, y, width=1.5)


def test_a_warm_up_takes_the_place_of_a_free_start_behind_a_curve():
    u, y = U[50:], (C**2 + C + 0.01 * NOISE)[50:]
    fit = fit_plant(u, y, Polynomial(2), poles=1, start="free")
    assert (fit.start, fit.warmup, fit.samples) == ("steady", 15, 135)
    assert_found(fit, u, y, **LAG)


@pytest.mark.parametrize(
    ("u", "y", "options", "words"),
    [
        (U, Y, {"delay": (0, 1)}, "widen `delay`"),
        (U, np.cumsum(U - U[0]) + 0.02 * NOISE, {"delay": 0}, "may not settle"),
        (U, Y + 3 * np.exp(-np.arange(200) / 6), {}, 'start="free"'),
        (U, NOISE, {"delay": 0}, "explains little"),
    ],
)
def test_what_is_doubtful_is_noted(u, y, options, words):
    assert noted(fit_plant(u, y, poles=1, **options), words)


def test_a_large_structure_is_announced_and_a_stopped_search_warns():
    with pytest.warns(BnbWarning) as caught:
        fit = fit_plant(U, Y, Polynomial(2), poles=4, zeros=2, delay=2, max_nodes=1)
    assert "6 searched parameters" in str(caught[0].message)
    assert str(caught[1].message) == fit.result.message
    assert {each.filename for each in caught} == {__file__}


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"u": np.ones(200)}, 'constant.*start="rest"'),
        ({"u": np.column_stack([U, 2 * U])}, "in proportion"),
        ({"u": np.where(np.arange(200) == 9, np.nan, U)}, "NaN at index 9"),
        ({"u": np.r_[np.zeros(199), 1]}, "follow the first change"),
        ({"y": np.ones(200)}, "output is constant"),
        ({"y": 1e200 * Y}, "unit nearer"),
        ({"u": U[:4] + NOISE[:4], "y": Y[:4]}, "Too few samples"),
        ({"delay": (0, 500)}, "beyond the record"),
        ({"delay": (3, 1)}, "empty"),
        ({"delay": -1}, "negative"),
        ({"poles": 5}, "from 1 to 4"),
        ({"poles": 1, "zeros": 2}, "number of poles"),
        ({"period": 0}, "positive"),
        ({"start": "cold"}, "steady"),
        ({"warmup": 200}, "warmup"),
        ({"bounds": {"tau": (1, 2)}}, "can name frequency, damping"),
        ({"bounds": {"damping": (-1, 2)}}, "positive"),
        ({"bounds": {"frequency": (1, 1e9)}}, "faster than the sampling"),
        ({"nonlinearity": Absolute}, "instance"),
        ({"names": ["only one"]}, "one name for each"),
    ],
)
def test_bad_input_is_refused_with_its_cause(changes, words):
    with pytest.raises(InputError, match=words):
        fit_plant(**{"u": U, "y": Y} | changes)


@pytest.mark.parametrize(
    ("name", "columns", "options", "least"),
    [
        ("tclab/step.csv", (1, 2), {"poles": 1, "delay": (0, 60)}, 83.01698),
        ("tclab/step.csv", (1, 2), {"delay": (0, 60)}, 55.92318),
        ("hair_dryer/dryer.csv", (0, 1), {"period": 0.08, "delay": (0, 0.8), "start": "free"}, 8.771279),
    ],
)
def test_measured_plants_reach_the_best_of_thirty_local_fits(name, columns, options, least, shared):
    table = np.loadtxt(shared(f"data/{name}"), delimiter=",", skiprows=int("dryer" in name))
    fit = fit_plant(*table[:, columns].T, **options)
    assert fit.certified
    assert fit.result.bound <= least == pytest.approx(fit.result.value, rel=1e-6)
