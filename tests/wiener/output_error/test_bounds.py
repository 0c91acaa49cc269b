"""No lower bound of a plant's regression is above the objective, which SciPy computes here."""

import functools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import expit

from bnbframe import Box
from bnbframe_regression import ProjectionBound
from bnbframe_wiener import Absolute, Logistic, Polynomial, fit_plant
from wiener.plant_reference import NAMES, Objective, random_plant, responses, steps

RANDOM = np.random.default_rng(0)
U, V = steps(RANDOM, 100), steps(RANDOM, 100)
C = U[0] + responses({"frequency": 0.3, "damping": 0.6}, U - U[0], 2.4)[0]
Y = np.where(np.arange(100) == 40, np.nan, expit(3 * C) + 0.02 * RANDOM.normal(size=100))
STRUCTURES = {
    "lag": (Objective(U, Y, 1), None),
    "feedthrough": (Objective(U, Y, 1, zeros=1), None),
    "free pair": (Objective(U, Y, 2, start="free"), None),
    "two inputs": (Objective(np.column_stack([U, V]), Y, 2, zeros=1), None),
    "four poles": (Objective(U, Y, 4, start="rest"), None),
    "quadratic": (Objective(U, Y, 2, curve=lambda c: [c, c**2]), Polynomial(2)),
    "absolute": (Objective(U, Y, 3, start="rest", curve=lambda c: [np.abs(c)]), Absolute()),
    "logistic": (Objective(U, Y, 1), Logistic()),
}


@functools.cache
def fit_of(name):
    objective, curve = STRUCTURES[name]
    options = {"poles": objective.poles, "zeros": objective.zeros, "start": objective.start}
    return fit_plant(objective.u, objective.y, curve, delay=(0, 8), max_nodes=0, **options)


def value_at(name, parameters):
    objective = STRUCTURES[name][0]
    if name == "logistic":
        objective = Objective(
            U, Y, 1, curve=lambda c: [expit(parameters["bias"] + parameters["gain"] * (c - U.mean()))]
        )
    delay = parameters["delay_in_samples"]
    poles = [np.log(parameters[each]) for each in NAMES[objective.poles]]
    return objective([*poles, np.ceil(delay) if name == "feedthrough" else delay])


@pytest.mark.parametrize("name", STRUCTURES)
@settings(max_examples=25)
@given(seed=st.integers(0, 2**32), splits=st.integers(0, 9), near_optimum=st.booleans())
def test_no_point_of_a_box_is_below_its_bound(name, seed, splits, near_optimum):
    fit, random = fit_of(name), np.random.default_rng(seed)
    problem, box = fit.problem, fit.problem.root()
    lower, upper = box.lower.copy(), box.upper.copy()
    for side, parameter in [*enumerate(problem.names)] * splits:
        cut = np.sqrt(lower[side] * upper[side]) if lower[side] > 1e-9 else (lower[side] + upper[side]) / 2
        if parameter == "delay_in_samples" and lower[side] < round(cut) < upper[side]:
            cut = round(cut)
        goes_up = fit.result.point[side] > cut if near_optimum else random.integers(2)
        (lower if goes_up else upper)[side] = cut
    bound = ProjectionBound().bound_batch(problem, [Box(lower, upper)], fit.result.value)[0].value
    # Half of the coordinates lie on a face. With feedthrough, a lower face belongs to the box below.
    least = 1e-9 if name == "feedthrough" else 0
    shares = random.uniform(-0.5, 1.5, (6, len(lower))).clip(least, 1)
    for point in [*(lower + shares * (upper - lower)), fit.result.point.clip(lower + least, upper)]:
        assert bound <= value_at(name, problem.parameters(point)) * (1 + 1e-8)


@pytest.mark.parametrize("name", STRUCTURES)
def test_the_objective_is_that_of_scipy_and_small_boxes_come_close_to_it(name):
    fit = fit_of(name)
    point, root = fit.result.point, fit.problem.root()
    assert fit.result.value == pytest.approx(value_at(name, fit.problem.parameters(point)), rel=1e-7)
    point = point * (1 + 1e-4)
    box = Box(*(np.clip(point + sign * 1e-6 * np.abs(point), root.lower, root.upper) for sign in (-1, 1)))
    assert ProjectionBound().bound(fit.problem, box).value > 0.99 * fit.result.value


@pytest.mark.parametrize("seed", range(6))
def test_no_local_fit_of_a_random_plant_is_below_the_bound(seed):
    objective, name = random_plant(seed, samples=120)
    curve = {"none": None, "polynomial": Polynomial(3), "absolute": Absolute()}[name]
    fit = fit_plant(objective.u, objective.y, curve, poles=objective.poles)
    assert fit.certified
    assert fit.result.bound <= objective.multistart(fit, starts=3)
    assert fit.result.value == pytest.approx(objective(objective.point(fit)), rel=1e-8)
