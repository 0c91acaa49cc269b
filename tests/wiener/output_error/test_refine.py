import numpy as np
import pytest
from scipy.optimize import least_squares
from scipy.signal import lfilter

from bnbframe import InputError
from bnbframe_wiener import Hill, Linear, MichaelisMenten, Power, identify
from wiener.systems import ALPHA, BETA, NOISE, C, Compressor, U, noted

Y = np.log1p(2 * C) / 2 + 0.005 * NOISE


def test_it_reaches_the_output_error_minimum_and_claims_no_certificate():
    def errors(x):
        return np.log1p(x[0] * lfilter([0, *x[3:]], [1, *x[1:3]], U)) / x[0] - Y

    best = least_squares(errors, [2, *ALPHA, *BETA], xtol=1e-14, ftol=1e-14)
    fit = identify(U, Y, Compressor(), order=2)
    refined = fit.refine(at_rest=True)
    assert np.sum((refined.simulate(U) - Y) ** 2) == pytest.approx(2 * best.cost, rel=1e-7)
    assert refined.parameters["knee"] == pytest.approx(best.x[0], rel=1e-3)
    assert (fit.certified, refined.certified, refined.result) == (True, False, None)
    assert {"certified": False, "bound": None, "status": "refined"}.items() <= refined.to_dict().items()
    assert "not certified" in str(refined)


def test_it_keeps_an_exact_fit():
    refined = identify(U[30:], C[30:] ** 2, Power(), order=2).refine()
    assert refined.parameters["exponent"] == pytest.approx(2)
    np.testing.assert_allclose([refined.alpha, refined.beta], [ALPHA, BETA])


def test_given_bounds_hold():
    refined = identify(U, Y, Compressor(knee=(0.2, 1)), order=2).refine()
    assert refined.parameters["knee"] == pytest.approx(1)
    assert noted(refined, "on the edge")
    assert identify(U, Y, Compressor(knee=3), order=2).refine().parameters == {"knee": 3}


def test_a_baseline_read_off_a_noisy_sample_is_released():
    u, y = np.r_[np.zeros(50), U], np.r_[95.5, np.full(49, 95), 95 - 90 * C**2 / (1 + C**2)]
    assert identify(u, y, Hill(), order=2).refine().parameters["e0"] == pytest.approx(95, abs=0.02)
    assert identify(u, y, Hill(e0=95.5), order=2).refine().parameters["e0"] == 95.5


def test_a_range_read_off_the_data_is_loosened_but_holds():
    fit = identify(U, C + 0.05 * C**2, MichaelisMenten(), order=2)  # it bends the other way
    low, high = fit.model.nonlinearity.bounds["vmax"]
    refined = fit.refine()
    assert refined.parameters["vmax"] == pytest.approx(2 * high - low)
    assert noted(refined, "on the edge")


def test_experiments_gaps_saturation_delay_and_an_offset():
    clean = np.minimum((np.concatenate([[0], C[:-1]]) + 1) ** 2, 3.2)
    u, y = U.copy(), np.where(clean < 3.2, clean + 0.003 * NOISE, clean)
    u[40], y[150:155] = np.nan, np.nan
    options = {"delay": 1, "offset": True, "missing": "skip", "saturation": (None, 3.2)}
    refined = identify([u[100:], u[:100]], [y[100:], y[:100]], Power(), order=2, **options).refine()
    assert np.sqrt(np.mean((refined.simulate(U) - clean)[10:] ** 2)) < 0.002
    with pytest.raises(InputError, match="needs every input"):
        refined.refine(at_rest=True)


def test_too_many_runs_are_refused_before_memory_runs_out():
    u = np.tile(U, 100)
    u[::10] = np.nan
    with pytest.raises(InputError, match="2,000 runs"):
        identify(U, C**2, Power(), order=2).refine(u, np.tile(C, 100), missing="skip")


@pytest.mark.parametrize("step", [1, 40])
def test_a_gain_that_the_initial_state_can_mimic_is_noted(step):
    u = 50.0 * (np.arange(200) >= step)
    fit = identify(u, 21 + lfilter([0, 0.035], [1, -0.95], u) + 0.1 * NOISE, Linear(), order=1, offset=True)
    assert noted(fit.refine(), "gain is not determined") == (step == 1)
    assert not noted(fit.refine(at_rest=True), "gain is not determined")
