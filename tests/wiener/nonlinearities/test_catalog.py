"""Every nonlinearity that ships, on random systems."""

import itertools

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from bnbframe import InputError
from bnbframe.testing import boxes, points
from bnbframe_regression import ProjectionBound
from bnbframe_wiener import (
    BoxCox,
    Exponential,
    Hill,
    Kink,
    Linear,
    Logarithm,
    Logistic,
    Power,
    RisingHill,
    check_nonlinearity,
    identify,
    one_step_problem,
)
from wiener.reference import INVERSES, assert_certified_at, minimum, objective
from wiener.systems import ALPHA, BETA, FAMILIES, NOISE, C, U, example, noisy_trial, noted

every_family = pytest.mark.parametrize("name", FAMILIES)
seeds = st.integers(0, 2**32)


def drawn(name, seed, samples):
    system, u, y = example(name, seed, samples)
    assume(name != "kink" or y.min() < 0 < y.max())  # otherwise it is rightly refused
    return system, u, y


@every_family
def test_it_passes_the_check(name):
    _, _, y = example(name)
    assert check_nonlinearity(FAMILIES[name].kind()) is None
    assert check_nonlinearity(FAMILIES[name].kind(), y) is None


@every_family
@settings(max_examples=8)
@given(seed=seeds, normalize=st.booleans())
def test_noise_free_data_give_back_the_system(name, seed, normalize):
    system, u, y = drawn(name, seed, samples=150)
    fit = identify(u, y, system.family.kind(), order=2, normalize=normalize)
    assert fit.certified
    assert {key: fit.parameters[key] for key in system.parameters} == pytest.approx(
        system.parameters, abs=1e-4
    )
    np.testing.assert_allclose([fit.alpha, fit.beta], [system.alpha, system.beta], atol=1e-4)


@every_family
@settings(max_examples=25)
@given(
    seed=seeds,
    order=st.integers(1, 3),
    offset=st.booleans(),
    noise=st.sampled_from([1e-6, 1e-2]),
    data=st.data(),
)
def test_no_bound_is_above_the_objective(name, seed, order, offset, noise, data):
    system, u, y = drawn(name, seed, samples=60)
    y[3:] += noise * np.ptp(y) * np.random.default_rng(seed).normal(size=len(y) - 3)
    kind = system.family.kind
    nonlinearity = kind(resolution=0) if kind in (Hill, RisingHill) else kind()
    problem = one_step_problem(u, y, nonlinearity, order, offset=offset)
    optimum = problem.search(max_nodes=30).point
    box = data.draw(boxes(problem.root()) | boxes(problem.root(), around=optimum))
    point = optimum if optimum in box else data.draw(points(box))
    with np.errstate(all="ignore"):
        c = INVERSES[name](y, **problem.parameters(point))
    c[~nonlinearity.bind(y).usable(y)] = np.nan
    value = objective(c, u, order, offset=offset)
    slack = 1e-3 if problem.on_edge(point) else 1e-6  # next to a pole, the reference has few digits
    assert ProjectionBound().bound(problem, box).value <= value * (1 + slack)
    assert problem.objective(point) >= value * (1 - slack)


@every_family
@settings(max_examples=20)
@given(seed=seeds, data=st.data())
def test_it_is_monotone_and_inside_its_domain_on_its_whole_box(name, seed, data):
    """No fit probes a shipped class for this."""
    system, u, y = drawn(name, seed, samples=40)
    problem, curve = one_step_problem(u, y, system.family.kind(), 1), system.family.kind().bind(y)
    parameters, y = problem.parameters(data.draw(points(problem.root()))), np.sort(y[curve.usable(y)])
    c = curve.inverse(y, **parameters)
    assert (curve.domain[0] <= c).all()
    assert (np.diff(c) * (c[-1] - c[0]) >= 0).all()
    np.testing.assert_allclose(curve.forward(c, **parameters), y, atol=1e-7 * np.abs(y).max())


@every_family
def test_a_refined_fit_of_noisy_data_simulates_to_within_the_noise(name):
    def fit_to(u, y):
        return identify(u, y, FAMILIES[name].kind(), order=2).refine()

    assert noisy_trial(name, 0, fit_to) <= 1.2


@pytest.mark.parametrize("lmbda", [0.0, 1e-9, -0.3])
def test_box_cox_is_certified_on_a_box_around_zero(lmbda):
    y = np.exp(np.log1p(lmbda * C) / lmbda if lmbda else C)
    fit = identify(U, y, BoxCox(lmbda=(-1, 1)), order=2)
    assert fit.certified
    assert fit.parameters["lmbda"] == pytest.approx(lmbda, abs=1e-8)
    np.testing.assert_allclose(fit.simulate(U), y, rtol=1e-7)


def test_noisy_box_cox_is_certified_with_its_optimum_near_zero():
    y = np.exp(3 * C + 0.01 * NOISE)
    value, _ = minimum(lambda at: objective(INVERSES["box-cox"](y, at), U, 2, slope=y ** (at - 1)), -1, 1)
    assert_certified_at(identify(U, y, BoxCox(lmbda=(-1, 1)), order=2, normalize=True), value)


def test_a_fixed_parameter_keeps_its_value():
    fit = identify(U, C**2, Power(exponent=2), order=2)
    assert fit.certified
    assert fit.parameters == {"exponent": 2}
    np.testing.assert_allclose([fit.alpha, fit.beta], [ALPHA, BETA])


def test_a_linear_model_is_plain_least_squares():
    y = C + 0.01 * NOISE
    assert_certified_at(identify(U, y, Linear(), order=2), objective(y, U, 2))


@pytest.mark.parametrize("e0", [95.0, (90.0, 100.0)])
def test_the_baseline_of_hill_is_given_or_fitted(e0):
    y = 95 - 90 * C**2.5 / (1 + C**2.5)
    fit = identify(U[20:], y[20:], Hill(e0=e0), order=2)
    assert fit.certified
    assert fit.parameters == pytest.approx({"gamma": 2.5, "emax": 90, "e0": 95})


def test_the_corner_of_a_kink_is_fitted():
    fit = identify(U, np.maximum(C, 0.6 + 0.3 * (C - 0.6)), Kink(corner=(0.45, 0.9)), order=2)
    assert fit.certified
    assert fit.parameters == pytest.approx({"slope": 0.3, "corner": 0.6})


def test_a_noisy_kink_with_a_free_corner_is_certified():
    y = np.maximum(C, 0.6 + 0.3 * (C - 0.6)) + 0.01 * NOISE
    fit = identify(U, y, Kink(corner=(0.45, 0.9)), order=2, max_nodes=3000)
    grid = itertools.product(np.linspace(0.2, 1, 17), np.linspace(0.5, 0.8, 16))
    assert fit.certified
    assert fit.result.value <= min(objective(INVERSES["kink"](y, *point), U, 2) for point in grid)


def test_a_limit_of_exactly_zero_is_kept_clear_of():
    y = 1 / (1 + np.exp(-4 * C + 2)) + 0.001 * NOISE
    fit = identify(U, y - y.min(), Logistic(), order=2, offset=True, normalize=True)
    assert fit.certified
    assert fit.model.nonlinearity.bounds["bottom"][1] < 0


def test_hill_leaves_out_and_counts_samples_above_or_near_its_baseline():
    y = 95 - 90 * C**2 / (1 + C**2)
    y[50], y[100] = 96, 95 - 1e-6
    fit = identify(U, y, Hill(), order=2)
    assert list(fit.left_out.values()) == [3, 3]
    assert noted(
        fit, "6 of 198 rows: 3 because an output has no inverse under Hill; 3 because an output is within"
    )
    assert fit.parameters["gamma"] == pytest.approx(2)
    assert identify(U, y, Hill(resolution=0), order=2).rows == 195


@pytest.mark.parametrize(
    ("nonlinearity", "y", "words"),
    [
        (Hill(), C, "never leaves e0"),
        (Hill(emax=(1, 5)), 95 - 50 * C, "emax must be above"),
        (Hill(gamma=(0, 8)), 95 - 50 * C, "gamma of Hill must be above 0"),
        (Power(exponent=(-1, 8)), C, "must be above 0"),
        (Exponential(rate=(0, 1)), C, "must be above 0"),
        (Logarithm(knee=0), C, "must be above 0"),
        (Kink(), C, "one side of the corner"),
        (Kink(), -C, "one side of the corner"),
    ],
)
def test_a_box_that_cannot_suit_the_data_is_refused(nonlinearity, y, words):
    with pytest.raises(InputError, match=words):
        identify(U, y, nonlinearity, order=2)
