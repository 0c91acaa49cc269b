"""The generalised cost equals a dense computation, and its bound holds: L(B) <= f*(B)."""

import itertools

import attrs
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import minimize

from anesthesia.reference import BOX, ReferenceDriftCost
from bnbframe import Box
from bnbframe_anesthesia import simulate_case
from bnbframe_anesthesia._fitting.drift_cost import DriftCost
from bnbframe_anesthesia._fitting.drift_problem import DriftBound, DriftProblem
from bnbframe_anesthesia._fitting.fitting import bis_model


def problem_of(case):
    cost = DriftCost(until=None, bounds=None, spacing=0)
    model, _ = bis_model(case.recording, case.patient, cost, "eleveld", None, 30, 2)
    return cost.problem(model, case.recording)


def least(cost, lower, upper):
    start = min(itertools.product(*np.linspace(lower, upper, 3).T), key=cost)
    return minimize(cost, start, bounds=np.column_stack([lower, upper]))


def triples(low, high):
    return st.tuples(*[st.floats(low, high)] * 3).map(np.array)


@pytest.mark.parametrize("remifentanil", [False, True])
@settings(max_examples=12)
@given(
    seed=st.integers(0, 10_000),
    period=st.sampled_from([3.7, 10, 20]),
    drift=st.booleans(),
    where=triples(0, 1),
    shape=triples(0.2, 1),
)
def test_no_point_of_a_box_is_below_its_bound(remifentanil, seed, period, drift, where, shape):
    case = simulate_case(seed, minutes=12, period=period, drift=drift, remifentanil=remifentanil)
    problem, cost = problem_of(case), ReferenceDriftCost(case.recording, case.patient)
    anywhere, best = BOX[:, 0] + where * np.ptp(BOX, axis=1), least(cost, *BOX.T).x
    assert cost(anywhere) <= problem.objective(anywhere) <= cost(anywhere) * (1 + 1e-9)
    for centre, size in itertools.product([anywhere, best], [1.5, 0.3, 0.03, 1e-5]):
        lower, upper = np.clip([centre - size * shape, centre + size * shape], *BOX.T)
        bound, lowest = DriftBound().bound(problem, Box(lower, upper)).value, least(cost, lower, upper).fun
        assert bound <= lowest * (1 + 1e-11)  # This allows for the reference's own round-off.
        assert size > 1e-5 or centre is anywhere or bound >= lowest * (1 - 1e-3)


@pytest.mark.parametrize("seed", range(2))
def test_the_certificate_agrees_with_brute_force(seed):
    case = simulate_case(seed, minutes=20, drift=True, remifentanil=bool(seed))
    result, cost = problem_of(case).search(), ReferenceDriftCost(case.recording, case.patient)
    assert result.certified
    assert result.value == pytest.approx(cost(result.point), rel=1e-9)
    assert result.bound <= (found := cost.evolve(seed))
    assert result.value <= found * (1 + 1e-8)


def test_a_span_from_a_poor_start_grows_until_the_search_closes(monkeypatch):
    case = simulate_case(1, minutes=20, drift=True)
    with monkeypatch.context() as patch:
        patch.setattr(DriftProblem, "polish", lambda self, point: BOX[:, 1])
        problem = problem_of(case)
    first = problem.projection.basis.shape[1]
    result = problem.search(max_nodes=5000)
    assert result.certified
    assert result.value == pytest.approx(problem_of(case).search().value, rel=1e-8)
    assert problem.projection.basis.shape[1] > first


def test_other_data_have_another_fingerprint():
    case = simulate_case(1, minutes=10, drift=True)
    changed = attrs.evolve(case, recording=attrs.evolve(case.recording, bis=case.recording.bis + 1e-9))
    assert (
        problem_of(case).fingerprint() == problem_of(case).fingerprint() != problem_of(changed).fingerprint()
    )
