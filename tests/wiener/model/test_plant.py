"""The exact discretisation, and a plant's simulation and export."""

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal

from bnbframe import InputError
from bnbframe_wiener import Absolute, PlantModel, Polynomial, Power
from wiener.plant_reference import NAMES, denominator, responses, steps

U = steps(np.random.default_rng(0), 120)
BOTH = np.column_stack([U, U[::-1]])
THIRD_ORDER = {"time_constant": 2.0, "frequency": 0.9, "damping": 0.2}
TWO_INPUTS = PlantModel(dynamics=THIRD_ORDER, numerators=[[2, 0.5], [-1, 0]], period=0.5, delay=1.3)


def decades(low, high):
    return st.floats(np.log10(low), np.log10(high)).map(lambda power: 10**power)


RANGES = {"time": decades(0.5, 1e4), "freq": decades(1e-4, 2), "damp": st.just(1.0) | decades(0.01, 10)}
DYNAMICS = st.sampled_from(list(NAMES.values())).flatmap(
    lambda names: st.fixed_dictionaries({name: RANGES[name[:4]] for name in names})
)


def precise_step(dynamics, power, times):
    """The step response of s**power / A(s), by a matrix exponential in 40 digits."""
    with mpmath.workdps(40):
        polynomial = [mpmath.mpf(each) for each in denominator(dynamics)[::-1]]
        order = len(polynomial) - 1
        system = mpmath.matrix(np.eye(order + 1, k=1).tolist())
        for place, coefficient in enumerate([*(-each for each in polynomial[:-1]), 1]):
            system[order - 1, place] = coefficient / polynomial[-1]
        return [float((system**power * mpmath.expm(system * time))[0, order]) for time in times]


@settings(max_examples=40)
@given(DYNAMICS, st.integers(0, 4), st.floats(0, 3) | st.integers(0, 3))
def test_a_step_response_is_exact_for_any_poles_zeros_and_delay(dynamics, power, delay):
    power, samples = min(power, len(dynamics)), np.array([3, 4, 9, 60])
    model = PlantModel(dynamics=dynamics, numerators=np.eye(power + 1)[power], delay=delay)
    output = model.simulate(np.ones(61), start="rest")
    expected = precise_step(dynamics, power, samples - delay)
    np.testing.assert_allclose(output[samples], expected, rtol=0, atol=1e-11 * np.abs(output).max() + 1e-15)
    assert not output[: int(np.ceil(delay))].any()


def test_four_equal_poles_give_the_erlang_curve():
    double = {"frequency": 0.5, "damping": 1, "frequency_2": 0.5, "damping_2": 1}
    x = np.maximum(np.arange(40) - 0.25, 0) / 2
    output = PlantModel(dynamics=double, numerators=[1], delay=0.25).simulate(np.ones(40), start="rest")
    np.testing.assert_allclose(output, 1 - np.exp(-x) * (1 + x + x**2 / 2 + x**3 / 6), atol=1e-13)


def test_a_steady_start_and_the_curves():
    c = 0.1 + 2 * (U[0] - 0.3) + 2 * responses({"time_constant": 4}, U - U[0], 1.5)[0]
    plant = {"dynamics": {"time_constant": 4}, "numerators": [2], "delay": 1.5, "reference": 0.3, "bias": 0.1}
    for curve, expected in [
        ({"offset": 5}, 5 + c),
        (
            {"nonlinearity": Absolute(), "coefficients": [-1], "saturation": (-1, None)},
            -np.abs(c).clip(max=1),
        ),
        ({"nonlinearity": Polynomial(2), "coefficients": [3, 4]}, 3 * c + 4 * c**2),
        ({"nonlinearity": Power(), "shape": {"exponent": 1.5}}, c.clip(min=0) ** 1.5),
    ]:
        np.testing.assert_allclose(PlantModel(**plant, **curve).simulate(U), expected, atol=1e-12)


def test_poles_and_time_constants():
    model = PlantModel(dynamics={"time_constant": 3, "frequency": 0.25, "damping": 1.25}, numerators=[1])
    np.testing.assert_allclose(model.time_constants, [8, 3, 2])
    np.testing.assert_allclose(np.sort(TWO_INPUTS.poles), np.sort(np.roots(denominator(THIRD_ORDER))))


@pytest.mark.parametrize(
    ("model", "u"),
    [
        (TWO_INPUTS, BOTH),
        (PlantModel(dynamics=THIRD_ORDER, numerators=[1e-20], delay=0.4), U),
        (PlantModel(dynamics={"time_constant": 3}, numerators=[[1, 2], [0, 1]]), BOTH),
    ],
)
def test_the_exported_discrete_system_gives_the_same_output(model, u):
    expected, system = model.simulate(u, start="rest"), model.to_scipy()
    rounding = 1e-10 * np.abs(expected).max()
    if u.ndim == 1:
        output = signal.lfilter(np.pad(system.num, (len(system.den) - len(system.num), 0)), system.den, u)
    else:
        output = signal.dlsim(system, u)[1].ravel()
    np.testing.assert_allclose(output, expected, atol=rounding)
    control = pytest.importorskip("control")
    if u.ndim > 1:
        response = control.forced_response(model.to_control(), model.period * np.arange(len(u)), u.T)
        np.testing.assert_allclose(response.outputs.ravel(), expected, atol=rounding)


def test_the_continuous_export_lacks_only_the_dead_time():
    control = pytest.importorskip("control")
    s = 0.7j
    expected = np.array([2 + 0.5 * s, -1]) / np.polyval(denominator(THIRD_ORDER), s)
    np.testing.assert_allclose(TWO_INPUTS.to_control(continuous=True)(s).ravel(), expected)
    single = PlantModel(dynamics=THIRD_ORDER, numerators=[2, 0.5])
    np.testing.assert_allclose(signal.freqresp(single.to_scipy(continuous=True), [0.7])[1], expected[:1])
    assert control.dcgain(single.to_control(continuous=True)) == pytest.approx(2)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"dynamics": {"tau": 1}}, "must have the keys"),
        ({"dynamics": {"time_constant": 0}}, "must be positive"),
        ({"numerators": [1, 2, 3]}, "1 to 2 coefficients"),
        ({"delay": -1}, "cannot be negative"),
        ({"nonlinearity": Polynomial(2)}, "2 `coefficients`"),
    ],
)
def test_a_wrong_model_is_refused(changes, words):
    with pytest.raises(InputError, match=words):
        PlantModel(**{"dynamics": {"time_constant": 1}, "numerators": [1]} | changes)
