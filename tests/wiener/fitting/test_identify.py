import numpy as np
import pytest
from scipy.signal import lfilter

from bnbframe import BnbError, BnbWarning, BreadthFirst, DepthFirst, InputError, Status
from bnbframe_wiener import Hill, Linear, Power, identify
from wiener.reference import assert_certified_at, minimum, objective
from wiener.systems import ALPHA, BETA, NOISE, C, Compressor, Saturating, U, noted

Y = np.log1p(2 * C) / 2
NOISY = Y + 0.002 * NOISE


def compressor_minimum(u, y, **options):
    return minimum(lambda knee: objective(np.expm1(knee * y) / knee, u, 2, **options), 0.2, 5)[0]


def test_a_class_of_plain_numpy_is_certified():
    fit = identify(U, Y, Compressor(), order=2)
    assert fit.certified
    assert not fit.notes
    assert fit.parameters == pytest.approx({"knee": 2})
    np.testing.assert_allclose([fit.alpha, fit.beta], [ALPHA, BETA])
    np.testing.assert_allclose(fit.simulate(U), Y, atol=1e-12)


@pytest.mark.parametrize("selector", [None, DepthFirst, BreadthFirst])
@pytest.mark.parametrize("limit", [{}, {"max_nodes": 0}, {"max_nodes": 2}, {"time_limit": 1e-9}])
def test_the_optimum_lies_between_bound_and_value_after_every_stop(selector, limit):
    fit = identify(U, NOISY, Compressor(), order=2, selector=selector and selector(), **limit)
    assert fit.result.bound <= compressor_minimum(U, NOISY) <= fit.result.value * (1 + 1e-9)
    assert fit.certified == (not limit)


def test_the_cascaded_tanks(shared):
    data = np.genfromtxt(shared("data/cascaded_tanks/dataBenchmark.csv"), delimiter=",", names=True)
    fit = identify(data["uEst"], data["yEst"], Power(exponent=(0.5, 8)), order=2, offset=True, normalize=True)
    assert fit.certified
    assert fit.parameters["exponent"] == pytest.approx(2.943, abs=5e-4)
    assert fit.result.value == pytest.approx(2.13750, abs=5e-6)


@pytest.mark.parametrize("offset", [False, True])
@pytest.mark.parametrize("start", [0, 10])
def test_a_step_is_certified_at_the_right_value(offset, start):
    u = (np.arange(200) >= start) * 1.0
    y = np.log1p(2 * lfilter([0, 0.03, 0.01], [1, -1.5, 0.56], u)) / 2
    fit = identify(u, y + 1e-5 * NOISE, Compressor(), order=2, offset=offset)
    assert_certified_at(fit, compressor_minimum(u, y + 1e-5 * NOISE, offset=offset))
    assert noted(fit, "beta is not identifiable") == (start == 0)
    exact = identify(u, y, Compressor(), order=2, offset=offset)
    assert exact.certified
    assert exact.parameters["knee"] == pytest.approx(2)


@pytest.mark.parametrize("normalize", [False, True])
def test_a_box_with_no_inverse_on_a_part_is_certified_at_the_right_value(normalize):
    y = -2 * np.expm1(-C / 2) + 0.001 * NOISE

    def reference(top):
        return objective(-top * np.log(1 - y / top), U, 2, slope=top / (top - y) if normalize else None)

    fit = identify(U, y, Saturating(), order=2, normalize=normalize)
    assert_certified_at(fit, minimum(reference, y.max() * (1 + 1e-9), 10)[0])
    low, high = fit.model.nonlinearity.bounds["top"]
    assert (low, high) == pytest.approx((y.max() if normalize else 0.1, 10), rel=1e-11)


def test_the_objective_is_normalised_by_the_slope_at_the_predicted_samples():
    def reference(knee):
        return objective(np.expm1(knee * NOISY) / knee, U, 2, offset=True, slope=np.exp(knee * NOISY))

    fit = identify(U, NOISY, Compressor(), order=2, offset=True, normalize=True)
    assert_certified_at(fit, minimum(reference, 0.2, 5)[0])


def test_normalize_leaves_out_outputs_at_which_the_slope_is_infinite():
    u = np.concatenate([np.zeros(5), U])
    fit = identify(u, np.concatenate([np.zeros(5), C**2]), Power(), order=2, normalize=True)
    assert sum(fit.left_out.values()) == 4
    assert fit.parameters["exponent"] == pytest.approx(2)


def test_inputs_with_delays_of_their_own_and_an_offset():
    u = np.column_stack([U, U[::-1] ** 2])
    c = lfilter([0, 0.3], [1, *ALPHA], u[:, 0]) + lfilter([0, 0, 0, 0, 0.5], [1, *ALPHA], u[:, 1]) + 1
    fit = identify(u, c**1.5, Power(), order=(2, 1), delay=(0, 3), offset=True)
    assert fit.certified
    np.testing.assert_allclose(fit.beta, [[0.3], [0.5]])
    assert fit.offset == pytest.approx(1 + sum(ALPHA))
    np.testing.assert_allclose(fit.simulate(u), c**1.5)


def test_no_row_spans_two_experiments():
    order = np.r_[120:200, 0:120]
    fit = identify([U[120:], U[:120]], [NOISY[120:], NOISY[:120]], Compressor(), order=2)
    assert fit.rows == 196
    assert_certified_at(fit, compressor_minimum(U[order], NOISY[order], rows=np.r_[2:80, 82:200]))


def test_rows_that_read_a_missing_or_saturated_sample_are_left_out():
    u, y = U.copy(), np.minimum(NOISY, 0.52)
    u[30], y[60] = np.nan, np.nan
    fit = identify(u, y, Compressor(), order=2, missing="skip", saturation=(None, 0.52))
    assert_certified_at(fit, compressor_minimum(u, np.where(y < 0.52, y, np.nan)))
    assert (fit.left_out["an input is missing"], fit.left_out["an output is missing"]) == (2, 3)
    assert fit.left_out["an output is saturated"] == 198 - 5 - fit.rows > 0


def test_a_fit_is_kept_when_gaps_leave_nothing_to_simulate():
    u, y = U.copy(), np.concatenate([np.zeros(4), C[:-4]]) ** 2
    u[::5] = np.nan
    fit = identify(u, y, Power(), order=2, delay=4, missing="skip")
    assert fit.parameters["exponent"] == pytest.approx(2)
    assert np.isnan(fit.evaluate().simulation.rmse)
    assert "exponent" in str(fit)


def test_the_arguments_are_not_changed():
    u, y, hill = U.copy(), 95 - 50 * C, Hill()
    identify(u, y, hill, order=2)
    np.testing.assert_array_equal([u, y], [U, 95 - 50 * C])
    assert hill.bounds == Hill().bounds


def test_an_optimum_on_the_edge_is_a_warning_at_the_callers_line():
    with pytest.warns(BnbWarning) as caught:
        identify(U, Y, Compressor(knee=(3, 5)), order=2)
    assert "knee = 3 is on the edge" in str(caught[0].message)
    assert caught[0].filename == __file__


def test_a_noisy_fit_points_to_refinement_and_to_the_patient_command():
    fit = identify(U, NOISY, Compressor(), order=2)
    assert all(noted(fit, words) for words in ("look noisy", "refine", "`fit_patient`"))
    assert not noted(fit, "simulates poorly")


def test_a_smooth_fit_that_simulates_poorly_is_recognised():
    k = np.arange(4000)
    fit = identify(np.sin(k / 700), 2 + np.sin(k / 250) + np.sin(k / 330), Power(exponent=1), order=(2, 1))
    assert noted(fit, "simulates poorly")
    assert not noted(fit, "look noisy")


def test_an_unstable_model_is_noted():
    fit = identify(U, lfilter([0, 1], [1, -1.01], U) ** 2, Power(), order=1)
    assert noted(fit, "unstable: a pole has the magnitude 1.01")


def test_a_parameter_that_the_data_do_not_pin_down_is_noted():
    assert noted(identify(U, (C > 0.6) * 1.0, Power(), order=2), "do not pin down exponent")


def test_a_search_that_finds_no_point_is_an_error():
    with pytest.raises(BnbError, match=r"No parameters were found.*node limit"):
        identify(U, 9.9 * C / C.max(), Saturating(), order=2, max_nodes=0)


def test_a_limit_gives_the_best_fit_without_a_certificate():
    fit = identify(U, NOISY, Compressor(), order=2, max_nodes=1)
    assert fit.result.status is Status.NODE_LIMIT
    assert "Not certified" in str(fit)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"u": U[1:]}, "differ in length: 199 and 200"),
        ({"u": np.vstack([U, U])}, "columns of u"),
        ({"y": np.where(np.arange(200) == 7, np.nan, Y)}, "y is NaN at index 7"),
        ({"u": np.where(np.arange(200) == 7, np.nan, U)}, "u is NaN at index 7"),
        ({"y": np.ma.masked_array(Y, np.arange(200) == 7)}, "y is NaN at index 7"),
        ({"y": np.where(np.arange(200) == 7, np.inf, Y), "missing": "skip"}, "infinite at index 7"),
        ({"y": np.full(200, np.nan), "missing": "skip"}, "Too few samples"),
        ({"u": U[:7], "y": Y[:7]}, "Too few samples"),
        ({"u": [], "y": []}, "no samples"),
        ({"delay": 10**9}, "Too few samples"),
        ({"y": np.full(200, 0.3)}, "output is constant"),
        ({"u": np.zeros(200)}, "input is all zero"),
        ({"u": np.eye(200)[-1]}, "input is all zero"),
        ({"u": np.column_stack([U, 0 * U])}, "Input 2 is all zero"),
        ({"y": Y + 1j}, "real numbers"),
        ({"y": ["a"] * 200}, "real numbers"),
        ({"y": np.column_stack([Y, Y])}, "one signal"),
        ({"y": [Y, Y]}, "list of 2 inputs"),
        ({"y": 1e200 * Y, "nonlinearity": Power()}, "Rescale"),
        ({"nonlinearity": Compressor}, "Give an instance"),
        ({"nonlinearity": Saturating(top=(0.1, 0.2))}, "Nowhere in the box"),
        ({"order": 0}, "M >= 1"),
        ({"order": 2.5}, "whole number"),
        ({"order": 51}, "limited to 50"),
        ({"delay": -1}, "cannot be negative"),
        ({"delay": (1, 2)}, "one per input"),
        ({"missing": "drop"}, "missing must be"),
        ({"saturation": (1, 0)}, "saturation must be"),
    ],
)
def test_bad_input_is_refused_with_its_cause(changes, words):
    with pytest.raises(InputError, match=words):
        identify(**{"u": U, "y": Y, "nonlinearity": Compressor(), "order": 2} | changes)


@pytest.mark.parametrize(
    ("bounds", "words"),
    [
        ({"knee": (2, 1)}, "box is empty"),
        ({"knee": (1, np.inf)}, "box is unbounded"),
        ({"knee": (np.nan, 1)}, "finite bounds"),
        ({"knee": (1, 2, 3)}, "or one number"),
        ({"elbow": 1}, "no parameter 'elbow'; its parameters: knee"),
    ],
)
def test_a_bad_box_is_refused(bounds, words):
    with pytest.raises(InputError, match=words):
        Compressor(**bounds)


def test_the_summary_of_a_noisy_fit_ends_by_pointing_to_plant():
    assert "`fit_plant`" in str(identify(U, NOISY, Compressor(), order=2)).splitlines()[-1]
    assert "Certified" in str(identify(U, Y, Compressor(), order=2)).splitlines()[-1]


def test_direct_feedthrough_is_found_in_exact_data_and_suggested_for_noisy_data(tmp_path):
    y = lfilter([1, -1], [1, -0.2], U)
    fit = identify(U, y, Linear(), order=(1, 2))
    np.testing.assert_allclose([*fit.alpha, *fit.beta], [-0.2, 1, -1])
    assert noted(fit, "same sample")
    fit.save(tmp_path / "fit.json")
    np.testing.assert_allclose(fit.load(tmp_path / "fit.json").simulate(U), y, atol=1e-12)
    assert identify(U, y, Linear(), order=(1, 2), feedthrough=False).result.value > 1
    assert noted(identify(U, y + 0.01 * NOISE, Linear(), order=(1, 2)), "try `feedthrough=True`")


def test_an_unstable_plant_under_feedback_is_not_sent_to_refine():
    u, x = np.zeros((2, 200))
    for k in range(1, 200):
        x[k] = 1.15 * x[k - 1] + u[k - 1]
        u[k] = U[k] - 0.6 * x[k]
    fit = identify(u, x + 1e-3 * NOISE, Linear(), order=1)
    assert fit.poles == pytest.approx([1.15], abs=1e-3)
    assert noted(fit, "under feedback")
    assert not noted(fit, "refine")
    assert noted(fit.refine(), "refining spoils it")
