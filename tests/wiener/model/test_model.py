"""Simulation, prediction, scores and export, against scipy.signal and closed forms."""

import numpy as np
import pytest
from scipy import signal

from bnbframe import InputError
from bnbframe_wiener import Hill, Linear, Power, WienerModel, identify
from wiener.systems import ALPHA, BETA, NOISE, C, U

SQUARE = WienerModel(Power(), {"exponent": 2}, ALPHA, BETA)
TWO_INPUTS = WienerModel(Linear(), {}, ALPHA, [BETA, [1, -2]], delay=(0, 3))
BOTH = np.column_stack([U, NOISE])
SUM = C + signal.lfilter([0, 0, 0, 0, 1, -2], [1, *ALPHA], NOISE)


def test_a_simulation_starts_from_rest():
    np.testing.assert_allclose(SQUARE.simulate(U), C**2)
    np.testing.assert_allclose(TWO_INPUTS.simulate(BOTH), SUM, atol=1e-13)


def test_rest_with_an_offset_is_the_steady_state():
    model = WienerModel(Linear(), {}, ALPHA, BETA, offset=0.6)
    np.testing.assert_allclose(model.simulate(U), C + 2)
    np.testing.assert_allclose(model.simulate(U[50:], initial=C[50:52] + 2), C[50:] + 2)


@pytest.mark.parametrize("count", [2, 7])
def test_a_simulation_goes_on_from_measured_outputs(count):
    np.testing.assert_allclose(SQUARE.simulate(U[50:], initial=C[50 : 50 + count] ** 2), C[50:] ** 2)


def test_a_hidden_signal_outside_the_domain_counts_as_its_end():
    model = WienerModel(Hill(), {"gamma": 2.5, "emax": 90, "e0": 95}, ALPHA, BETA)
    assert (model.simulate(-U) == 95).all()


def test_the_output_saturates():
    model = WienerModel(Linear(), {}, ALPHA, BETA, saturation=(0.5, 0.7))
    np.testing.assert_allclose(model.simulate(U), C.clip(0.5, 0.7))


def test_a_prediction_reads_the_measured_past():
    c = 1 + U[::-1]
    expected = (0.9 * c[1:-1] - 0.2 * c[:-2] + 0.3 * U[1:-1] + 0.1 * U[:-2]) ** 2
    np.testing.assert_allclose(SQUARE.predict(U, c**2), [np.nan, np.nan, *expected])


def test_a_prediction_is_missing_after_a_missing_sample():
    y = np.where(np.arange(200) == 9, np.nan, C**2)
    assert np.isnan(SQUARE.predict(U, y, missing="skip")).nonzero()[0].tolist() == [0, 1, 10, 11]


def test_poles_and_stability():
    assert sorted(SQUARE.poles.real) == pytest.approx([0.4, 0.5])
    assert SQUARE.stable
    assert not WienerModel(Linear(), {}, [-1], [1]).stable
    assert WienerModel(Linear(), {}, [], [1]).poles.size == 0


@pytest.mark.parametrize(("model", "u", "c"), [(SQUARE, U, C), (TWO_INPUTS, BOTH, SUM)])
def test_the_exported_linear_part_gives_the_hidden_signal(model, u, c):
    system = model.to_scipy(period=4)
    assert system.dt == 4
    np.testing.assert_allclose(signal.dlsim(system, u)[1].ravel(), c, atol=1e-12)


def test_the_export_to_python_control():
    control = pytest.importorskip("control")
    system = TWO_INPUTS.to_control(period=4)
    parts = [
        control.forced_response(system[0, which], 4 * np.arange(200), BOTH[:, which]) for which in (0, 1)
    ]
    np.testing.assert_allclose(parts[0].outputs + parts[1].outputs, SUM, atol=1e-12)
    together = control.forced_response(system, 4 * np.arange(200), BOTH.T)
    np.testing.assert_allclose(together.outputs.ravel(), SUM, atol=1e-12)


def test_scores_follow_their_definitions():
    fit, y = identify(U, C, Linear(), order=2), C + 0.01 * NOISE
    y[:2] = C[:2]
    evaluation = fit.evaluate(U, y, warmup=2)
    rmse = np.sqrt(np.mean((y - C)[2:] ** 2))
    assert evaluation.simulation.rmse == pytest.approx(rmse)
    assert evaluation.simulation.percent == pytest.approx(100 * (1 - rmse / y[2:].std()))
    one_step = np.convolve(y - C, [1, *ALPHA], "valid")
    assert evaluation.prediction.rmse == pytest.approx(np.sqrt(np.mean(one_step**2)))


def test_a_free_run_estimates_its_state_and_does_not_see_past_its_warmup():
    fit = identify(U, C**2, Power(), order=2)
    assert fit.evaluate(U[77:], C[77:] ** 2).simulation.rmse < 1e-12
    run = fit.evaluate(U[77:], C[77:] ** 2 + (np.arange(123) >= 10), warmup=10).simulation
    np.testing.assert_allclose(run.output, C[77:] ** 2)
    assert run.rmse == pytest.approx(1)


def test_a_plot_shows_the_data_the_residuals_and_the_curve():
    pyplot = pytest.importorskip("matplotlib.pyplot")
    figure = identify([U, U[50:]], [C**2, C[50:] ** 2], Power(), order=2).plot()
    axes = {each.get_label(): each for each in figure.axes}
    np.testing.assert_allclose(axes["output"].lines[1].get_ydata(), np.r_[C, C[50:]] ** 2, atol=1e-9)
    assert np.nanmax(np.abs(axes["errors"].lines[1].get_ydata())) < 1e-9
    c, y = axes["curve"].lines[1].get_data()
    np.testing.assert_allclose(y, c**2, atol=1e-9)
    pyplot.close(figure)


@pytest.mark.parametrize(
    ("action", "words"),
    [
        (lambda: SQUARE.simulate(BOTH), "has 1 inputs"),
        (lambda: SQUARE.simulate([1, np.nan]), "NaN at index 1"),
        (lambda: SQUARE.simulate(U, initial=[1]), "initial needs from 2"),
        (lambda: SQUARE.simulate(U, initial=[1, np.nan]), "is missing"),
        (lambda: SQUARE.to_scipy(0), "must be positive"),
        (lambda: WienerModel(Power(), {}, ALPHA, BETA), "has the parameters"),
        (lambda: WienerModel(Linear(), {}, [np.nan], BETA), "must be finite"),
        (lambda: WienerModel(Linear(), {}, [-1], BETA, offset=1).simulate(U), "never at rest"),
        (lambda: identify(U, C, Linear(), order=2).evaluate(U), "both u and y"),
        (lambda: identify(U, C, Linear(), order=2).evaluate(U[:2], C[:2]), "Too few samples"),
        (lambda: identify(U, C, Linear(), order=2).evaluate(warmup=1), "at least 2"),
    ],
)
def test_misuse_is_refused(action, words):
    with pytest.raises(InputError, match=words):
        action()
