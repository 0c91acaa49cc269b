"""The bound holds for the output-error cost: L(B) <= f*(B)."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import minimize

from anesthesia.reference import BOX, ReferenceCost
from bnbframe import Bound, Box
from bnbframe_anesthesia import fit_patient, simulate_case
from bnbframe_regression import ProjectionBound

pytestmark = pytest.mark.filterwarnings("ignore::bnbframe.BnbWarning")


def least(cost, lower, upper):
    """An upper bound on f*(B): the best of a grid, improved by local search."""
    start = min(itertools.product(*np.linspace(lower, upper, 3).T), key=cost)
    return minimize(cost, start, bounds=np.column_stack([lower, upper]))


def lower_bound(problem, lower, upper):
    found = ProjectionBound().bound(problem, Box(lower, upper))
    return found.value if isinstance(found, Bound) else found


def triples(low, high):
    return st.tuples(*[st.floats(low, high)] * 3).map(np.array)


@pytest.mark.parametrize("remifentanil", [False, True])
@pytest.mark.parametrize("prior", [False, True])
@pytest.mark.parametrize("gaps", [False, True])
@settings(max_examples=10)
@given(
    seed=st.integers(0, 10_000),
    period=st.sampled_from([3.7, 10, 20]),
    noise=st.sampled_from([0.1, 3, 6]),
    free_emax=st.booleans(),
    where=triples(0, 1),
    shape=triples(0.2, 1),
)
def test_no_point_of_a_box_is_below_its_bound(
    remifentanil, prior, gaps, seed, period, noise, free_emax, where, shape
):
    case = simulate_case(seed, minutes=15, period=period, noise=noise, remifentanil=remifentanil, gaps=gaps)
    options = {"prior": prior, "free_emax": free_emax}
    fit = fit_patient(case.recording, case.patient, confidence=None, max_nodes=1, **options)
    problem, cost = fit.problem(case.recording), ReferenceCost(case.recording, case.patient, **options)
    anywhere = BOX[:, 0] + where * np.ptp(BOX, axis=1)
    for centre, size in itertools.product([anywhere, least(cost, *BOX.T).x], [1.5, 0.3, 0.03, 1e-5]):
        lower, upper = (
            np.maximum(centre - size * shape, BOX[:, 0]),
            np.minimum(centre + size * shape, BOX[:, 1]),
        )
        bound, best = lower_bound(problem, lower, upper), least(cost, lower, upper).fun
        assert bound <= best * (1 + 1e-9)  # the reference's own round-off
        assert size > 1e-5 or bound >= best * (1 - 1e-3)
