"""The bound on a few rows: valid against high precision and SciPy, and no trap where those rows are blind."""

import numpy as np
import pytest
from hypothesis import given, reject
from hypothesis import strategies as st
from scipy.optimize import lsq_linear

from bnbframe import Box, solve
from bnbframe_anesthesia import COHORT
from bnbframe_regression import Regression, lag
from bnbframe_regression._bounds import few_rows
from bnbframe_regression._bounds.few_rows import FewRows, rows_by_weight, shortened
from bnbframe_regression._bounds.forms import Forms
from bnbframe_regression._bounds.sieve_first import SieveFirst
from bnbframe_regression._graph.restriction import restricted
from bnbframe_regression._kernels.layout import CENTER
from bnbframe_regression._taylor.machine import Machine
from bnbframe_wiener import Hill, one_step_problem
from regression.effort import examples
from regression.precise import OutOfReach
from regression.problems import CASES, NOISES, curve, wiener

SEEDS = st.integers(0, 2**32)
ROWS = 130
T = np.linspace(0, 4, 200)
LONG = {
    "wiener": st.builds(
        wiener,
        st.sampled_from(["hill", "kink", "three"]),
        SEEDS,
        st.sampled_from(NOISES),
        st.tuples(st.integers(1, 2), st.integers(1, 2)),
        st.just(ROWS),
        st.booleans(),
        st.booleans(),
    ),
    "curve": st.builds(
        curve,
        st.sampled_from(["two decays", "three decays", "peak", "powers", "poles", "step"]),
        SEEDS,
        st.sampled_from(NOISES),
        st.just(ROWS),
        st.just(1),
    ),
}


def box_with_a_point(case, random):
    root = case.problem.root()
    point = random.uniform(root.lower, root.upper) if random.random() < 0.7 else case.guess
    radius = root.width * 10 ** random.uniform(-5, -0.5, len(point))
    shares = random.choice([0, 0.5, 1], len(point))
    ends = np.clip([point - radius * shares, point + radius * (1 - shares)], root.lower, root.upper)
    return Box(*ends), np.clip(point, *ends)


def precise_value(case, point):
    try:
        return case.exact(point)
    except OutOfReach:
        reject()


@pytest.mark.parametrize("kind", LONG)
@examples(20)
@given(data=st.data(), seed=SEEDS)
def test_the_bound_is_never_above_a_value_in_the_box(kind, data, seed):
    case, random = data.draw(LONG[kind]), np.random.default_rng(seed)
    box, point = box_with_a_point(case, random)
    value = precise_value(case, point)
    assert isinstance(case.problem._sieve(), FewRows)
    for factor in (1e-9, 1e-3, 1 + 1e-9, 100):  # The first has the rows chosen.
        cutoff = min(float(value), 1e30) * factor + 1e-300
        (bound,) = SieveFirst(ROWS).bound_batch(case.problem, [box], cutoff)
        assert bound.value <= value
        assert all(suggested in box for suggested in bound.points or ())


@pytest.mark.parametrize("kind", CASES)
@examples(25)
@given(data=st.data(), seed=SEEDS)
def test_any_rows_give_a_valid_bound(kind, data, seed):
    """With nearly all the rows kept, the bound has little room for a wrong entry."""
    case, random = data.draw(CASES[kind]), np.random.default_rng(seed)
    problem, (box, point) = case.problem, box_with_a_point(case, random)
    rows = np.flatnonzero(random.random(problem._rows) < random.choice([0.5, 0.9]))
    if not len(rows):
        reject()
    value = precise_value(case, point)
    forms = Forms(*shortened(problem._tape, problem._kept_limits, rows), problem._sides, 3)
    assert forms.bound(*Box.stack([box]), np.inf)[0].value <= value


@examples(25)
@given(seed=SEEDS)
def test_each_column_keeps_its_own_limits(seed):
    random = np.random.default_rng(seed)
    y, rate = np.exp(-T) + np.sin(3 * T) + random.normal(0, 0.1, len(T)), random.uniform(0.5, 2)
    limits = np.sort(random.normal(0, 1, (4, 2)))

    def columns(rate):
        return [y, np.exp(-rate * T), np.ones(len(T)), np.sin(3 * rate * T), T]

    problem = Regression(columns, {"rate": (0.5, 2)}, limits=limits.tolist())
    rows = np.sort(random.choice(len(T), 16, replace=False))
    target, *others = np.array(columns(rate))[:, rows]
    least = 2 * lsq_linear(np.transpose(others), -target, limits.T, method="bvls").cost
    forms = Forms(*shortened(problem._tape, problem._kept_limits, rows), problem._sides, 4)
    assert 0.999 * least <= forms.bound(*Box.stack([Box(rate, rate)]), np.inf)[0].value <= least


MATRICES = {
    "lags": lambda a, b: [(c := np.log(T + a) * b)[2:], c[1:-1], c[:-2], T[2:]],
    "shuffled": lambda a, b: [np.exp(-a * T)[::-1], np.exp(-a * T), np.sin(b * T)[np.arange(200) // 7]],
    "joined": lambda a, b: [np.concatenate([a * T[:50], np.ones(100), np.exp(b * T[:50])]), T + b, 1.0],
    "summed": lambda a, b: [np.exp(-a * T) - np.mean(np.exp(-a * T)), np.where(b < T, T, a), a * b],
    "one entry": lambda a, b: [np.exp(-a * T) / np.exp(-a * T)[5], np.cos(b * T)[17] * T],
    "filtered": lambda a, b: [lag(np.arange(9.0), a, 2 * T) * b, T],
}


@pytest.mark.parametrize("name", MATRICES)
@examples(10)
@given(seed=SEEDS, count=st.sampled_from([1, 2, 3, 16, 40, 198]))
def test_a_restricted_tape_gives_numpys_entries(name, seed, count):
    random = np.random.default_rng(seed)
    problem, point = Regression(MATRICES[name], {"a": (0.5, 2), "b": (0.5, 2)}), random.uniform(0.5, 2, 2)
    target, *others = np.broadcast_arrays(*MATRICES[name](*point))
    wanted = [np.sort(random.choice(len(target), count, replace=False)) for _ in (*others, target)]
    machine = Machine(restricted(problem._tape, [*wanted, np.arange(1)]), 2, 1)
    machine.run(point, point)
    for slot, column, rows in zip(machine.outputs, (*others, target), wanted, strict=False):
        np.testing.assert_allclose(machine.read(slot, CENTER), column[rows], rtol=1e-12, atol=1e-14)


def test_lagged_columns_still_share_their_samples():
    problem = Regression(MATRICES["lags"], {"a": (0.5, 2), "b": (0.5, 2)})
    short, _ = shortened(problem._tape, problem._kept_limits, np.array([10, 11, 12, 50]))
    assert [entry.length for entry in short.entries if entry.op.name == "LOG"] == [5 + 3]


def test_rows_are_spread_by_weight_and_none_is_wasted_on_a_heavy_one():
    assert rows_by_weight(np.ones(160), 16).tolist() == [*range(4, 160, 10)]
    weights = np.ones(142)
    weights[:2] = 1000
    assert rows_by_weight(weights, 16).tolist() == [0, 1, *range(6, 142, 10)]
    assert rows_by_weight(np.eye(200)[7], 16).tolist() == [7]


@pytest.fixture
def on_all_rows(monkeypatch):
    """A list that grows by the number of boxes that `FewRows` hands on."""
    counts, bound = [], FewRows.bound

    def counting(self, inner, *arguments):
        def counted(lower, upper, cutoff):
            counts.append(len(lower))
            return inner(lower, upper, cutoff)

        return bound(self, counted, *arguments)

    monkeypatch.setattr(FewRows, "bound", counting)
    return counts


@pytest.mark.parametrize("member", COHORT[:4], ids=lambda member: str(member.number))
def test_clean_data_need_all_their_rows_for_few_boxes(member, on_all_rows):
    problem = one_step_problem(*member.induction(), Hill(), 3)
    result, plain = problem.search(), solve(problem)
    assert result.certified
    assert result.value == pytest.approx(plain.value, rel=0.05)
    assert 0 < sum(on_all_rows) < 0.1 * plain.stats.bounds
    assert problem.search().stats.bounds == result.stats.bounds


@pytest.mark.parametrize("first", [0, 85, 200], ids=["the start", "a pole at the edge", "no input"])
@pytest.mark.parametrize("order", [2, 3])
def test_badly_chosen_rows_cost_little(monkeypatch, order, first):
    monkeypatch.setattr(few_rows, "rows_by_weight", lambda _, count: first + np.arange(count))
    problem = one_step_problem(*COHORT[8].induction(), Hill(), order)
    assert problem.search(max_nodes=2 * solve(problem).stats.nodes).certified


def test_noisy_data_are_searched_as_if_there_were_no_such_bound():
    y = np.exp(-T) + np.random.default_rng(0).normal(0, 0.2, len(T))
    problem = Regression(lambda a, b: [y, np.exp(-a * T**b)], {"a": (0.2, 3), "b": (0.3, 3)})
    result, plain = solve(problem, bounder=SieveFirst(len(T))), solve(problem)
    assert (result.bound, result.stats.bounds) == (plain.bound, plain.stats.bounds)


def test_a_plateau_that_closes_only_within_the_tolerance_is_left_to_all_the_rows():
    t = np.linspace(0, 24, 150)
    y = 3 * ((t > 4.3) & (t < 15.1)) + np.random.default_rng(0).normal(1, 0.05, len(t))
    problem = Regression(lambda a, b: [y, (t > a) & (t < b), 1], {"a": (0, 10), "b": (11, 20)})
    assert problem.search(max_nodes=2 * solve(problem).stats.nodes).certified
