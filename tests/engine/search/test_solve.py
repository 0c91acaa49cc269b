"""The invariants of the search."""

import math
from concurrent.futures import ThreadPoolExecutor

import attrs
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bnbframe import (
    BestFirst,
    BestPoint,
    Bound,
    Box,
    Brancher,
    BreadthFirst,
    DepthFirst,
    Fate,
    LongestSide,
    Polished,
    Status,
    solve,
)
from engine.problems import (
    SELECTORS,
    VALLEY_AT,
    VALLEY_OPTIMUM,
    Halves,
    Keeper,
    Lipschitz,
    Loose,
    Noisy,
    Recorder,
    Rule,
    Shrinking,
    Table,
    Valley,
    brackets_valley,
    shuffled,
)


class Batched(Loose):
    def __init__(self):
        self.batches, self.cutoffs = [], []

    def bound_batch(self, problem, regions, cutoff):
        self.batches.append(len(regions))
        self.cutoffs.append(cutoff)
        return np.array([self.bound(problem, region) for region in regions])


@pytest.mark.parametrize("selector", SELECTORS)
def test_the_valley_is_certified(selector):
    result = solve(Valley(), bounder=Lipschitz(), brancher=LongestSide(), selector=selector, rtol=1e-3)
    assert (result.certified, result.status) == (True, Status.OPTIMAL)
    assert brackets_valley(result)
    assert result.gap == result.value - result.bound <= 1e-3 * abs(result.bound)
    assert result.point == pytest.approx([VALLEY_AT], abs=0.02)
    assert result.stats.bounds == 2 * result.stats.nodes + 1


@settings(max_examples=400, deadline=None)
@given(
    values=st.lists(st.integers(-9, 9).map(float) | st.just(math.inf), min_size=1, max_size=24),
    scale=st.sampled_from([1.0, 1e-21]),
    slack=st.sampled_from([0.0, 1.0, math.inf]),
    size=st.integers(1, 3),
    ceiling=st.just(math.inf) | st.integers(-9, 9),
    options=st.fixed_dictionaries(
        {
            "selector": st.sampled_from(SELECTORS),
            "bounder": st.sampled_from([Loose(), Shrinking()]),
            "rtol": st.sampled_from([0.0, 0.3, 2.0]),
            "batch_size": st.sampled_from([1, 5]),
            "max_nodes": st.none() | st.integers(0, 8),
        }
    ),
)
def test_the_optimum_is_bracketed_at_every_moment(values, scale, slack, size, ceiling, options):
    problem, recorder = Table([scale * value for value in values], scale * slack), Recorder()
    optimum = min(problem.values)
    result = solve(problem, incumbent=Keeper(size, scale * ceiling), observers=[recorder], **options)
    for moment in (*recorder.snapshots, *result.history, result):
        assert moment.bound <= optimum <= moment.value
    if result.certified:
        assert result.value - optimum <= options["rtol"] * abs(result.bound)
    if options["max_nodes"] is None and ceiling == math.inf:
        assert result.status == (Status.INFEASIBLE if optimum == math.inf else Status.OPTIMAL)
        assert result.certified == (optimum < math.inf)

    unwatched = solve(problem, incumbent=Keeper(size, scale * ceiling), **options)
    assert (unwatched.bound, unwatched.stats.fates) == (result.bound, result.stats.fates)


@pytest.mark.parametrize("selector", SELECTORS)
def test_without_tolerance_a_discrete_gap_is_zero(selector):
    result = solve(Table(shuffled(500)), selector=selector, rtol=0)
    assert (result.value, result.bound, result.gap, result.certified) == (1, 1, 0, True)


def test_a_node_closed_by_tolerance_limits_the_bound():
    result = solve(Table([100.0, 99.0], slack=0), rtol=0.02)
    assert (result.value, result.bound, result.stats.fates[Fate.WITHIN_TOLERANCE]) == (100, 99, 1)


def test_tolerances_have_no_hidden_scale():
    assert solve(Table([3e-21, 2e-21, 1e-21], slack=1e-21)).value == 1e-21
    assert solve(Table([3.0, 2.0, 1.0], slack=0), rtol=0, atol=2).value == 3


@pytest.mark.parametrize("tolerance", [{"rtol": 0}, {"rtol": 1e300, "atol": 1e300}])
def test_a_bound_of_minus_infinity_never_certifies(tolerance):
    result = solve(Table(shuffled(8)), bounder=Rule(lambda *_: -math.inf), **tolerance)
    assert (result.value, result.bound) == (1, -math.inf)
    assert (result.certified, result.status) == (False, Status.UNSPLITTABLE)


def test_an_unsplittable_node_limits_the_bound():
    class Never(Brancher):
        def branch(self, problem, node):
            return None

    result = solve(Table([5.0, 4.0]), brancher=Never())
    assert (result.value, result.bound, result.status, result.certified) == (5, 3, "unsplittable", False)


@pytest.mark.parametrize("box", [Box([], []), Box([2.0], [2.0])])
def test_a_single_point_is_certified_by_an_exact_bound(box):
    class Single(Valley):
        def root(self):
            return box

        def objective(self, point):
            return 7.0

    assert solve(Single(), bounder=Rule(lambda *_: 7.0), rtol=0).certified
    assert solve(Single(), bounder=Rule(lambda *_: 6.0)).status == Status.UNSPLITTABLE


def test_an_objective_of_minus_infinity_ends_the_search():
    result = solve(Table([1.0, 2.0, -math.inf, 3.0]))
    assert (result.point, result.status, result.certified) == (2, Status.UNBOUNDED, False)


def test_a_child_inherits_its_parents_bound():
    recorder = Recorder()
    bounder = Rule(lambda problem, region: 0.5 if region == problem.root() else -math.inf)
    solve(Table(shuffled(8)), bounder=bounder, observers=[recorder])
    assert {node.bound for node in recorder.nodes} == {0.5}


@pytest.mark.parametrize(
    ("selector", "order"),
    [
        (BestFirst(), [(0, 4), (0, 2), (2, 4), (0, 1), (1, 2), (2, 3), (3, 4)]),
        (BreadthFirst(), [(0, 4), (0, 2), (2, 4), (0, 1), (1, 2), (2, 3), (3, 4)]),
        (DepthFirst(), [(0, 4), (0, 2), (0, 1), (1, 2), (2, 4), (2, 3), (3, 4)]),
    ],
)
def test_ties_go_to_the_older_node(selector, order):
    recorder = Recorder()
    solve(Table([1.0] * 4), bounder=Rule(lambda *_: 0.0), selector=selector, observers=[recorder])
    assert [recorder.nodes[number].region for number in recorder.fates] == order


def test_a_plain_bounder_gets_the_textbook_search():
    problem, recorder = Table(shuffled(200), slack=3.0), Recorder()
    solve(problem, rtol=0, observers=[recorder])

    bounded = [problem.root()]
    waiting, best = list(bounded), problem.values[0]
    while waiting := [region for region in waiting if Loose().bound(problem, region) < best]:
        start, stop = min(waiting, key=lambda region: Loose().bound(problem, region))
        waiting.remove((start, stop))
        children = [(start, (start + stop) // 2), ((start + stop) // 2, stop)]
        best = min(best, *(problem.values[child[0]] for child in children))
        waiting += children
        bounded += children
    assert [node.region for node in recorder.nodes] == bounded


@pytest.mark.parametrize(("batch_size", "largest"), [(None, 32), (1, 2), (10, 10)])
def test_a_batching_bounder_gets_batches_and_the_cutoff(batch_size, largest):
    bounder = Batched()
    assert solve(Table(shuffled(500), slack=100), bounder=bounder, batch_size=batch_size).value == 1
    assert max(bounder.batches) == largest
    assert bounder.cutoffs[0] == math.inf
    assert bounder.cutoffs == sorted(bounder.cutoffs, reverse=True)


def test_what_a_bounder_learnt_reaches_the_incumbent_and_the_brancher():
    seen = []

    class Reads(Halves):
        def branch(self, problem, node):
            seen.append((node.region, node.hint, node.estimate, node.value))
            return []

    bounder = Rule(lambda *_: Bound(0.0, points=[2], hint="left", estimate=0.5, region=(1, 3)))
    assert solve(Table([1.0, 5.0, 3.0]), bounder=bounder, brancher=Reads()).point == 2
    assert seen == [((1, 3), "left", 0.5, 3.0)]


def test_a_bounder_may_cut_away_the_best_point_once_it_is_known():
    def bound(problem, region):
        return Bound(Loose().bound(problem, region), region=(1, 4) if region == (0, 4) else None)

    result = solve(Table([1.0, *[5.0] * 7]), bounder=Rule(bound))
    assert (result.value, result.bound, result.certified) == (1, 1, True)


def test_a_brancher_learns_the_bounds_of_all_its_children():
    class Learner(Halves):
        def start(self, problem, bounder):
            self.lessons = []

        def learn(self, node, children):
            self.lessons.append((node.bound, [child.bound for child in children]))

    learner = Learner()
    for _ in range(2):
        solve(Table([5.0, 4.0]), brancher=learner)
        assert learner.lessons == [(3, [5, 4])]


@pytest.mark.parametrize("selector", SELECTORS)
def test_a_pool_is_filled_and_can_be_read_and_reused(selector):
    pool = Keeper(size=4)
    for shift in (0, 100):
        result = solve(Table(np.add(shuffled(60), shift)), incumbent=pool, selector=selector, rtol=0)
        assert [value - shift for _, value in pool.solutions] == [1, 2, 3, 4]
        assert result.certified


def test_a_cutoff_below_the_optimum_is_neither_a_certificate_nor_infeasibility():
    result = solve(Table(shuffled(60)), incumbent=Keeper(ceiling=-5.0))
    assert (result.status, result.certified, result.bound) == (Status.CUTOFF, False, -5)


def test_an_incumbent_shared_between_threads_is_refused():
    shared = BestPoint()

    def bound(problem, region):
        with ThreadPoolExecutor(1) as thread:
            error = thread.submit(solve, Table([0.0]), incumbent=shared).exception()
        assert "in use by another running search" in str(error)
        return 1.0

    assert solve(Table([1.0]), bounder=Rule(bound), incumbent=shared).value == 1
    assert solve(Table([2.0]), incumbent=shared).value == 2


def test_a_reused_buffer_does_not_change_the_best_point():
    class Thrifty(Valley):
        buffer = np.zeros(1)

        def candidates(self, region):
            self.buffer[:] = region.center
            return [self.buffer]

    result = solve(Thrifty(), bounder=Lipschitz(), rtol=0.1)
    assert Valley().objective(result.point) == result.value


@pytest.mark.parametrize(("polished", "value"), [(VALLEY_AT, VALLEY_OPTIMUM), (3.0, 1.0), (math.nan, 1.0)])
def test_polish_is_kept_only_if_it_is_better(polished, value):
    class Polishing(Valley):
        def polish(self, point):
            point[0] = polished
            return point

    result = solve(Polishing(), bounder=Lipschitz(), incumbent=Polished(BestPoint()), max_nodes=0)
    assert result.value == value == Valley().objective(result.point)


def test_a_polish_that_leaves_the_box_is_passed_over():
    class RightHalf(Valley):
        def root(self):
            return Box([0.0], [3.0])

        def polish(self, point):
            return np.array([VALLEY_AT])

    result = solve(RightHalf(), bounder=Lipschitz(), incumbent=Polished(), rtol=0.05)
    right = max(np.roots([4, 0, -4, 1]))
    assert result.bound <= (right**2 - 1) ** 2 + right <= result.value


def test_round_off_is_the_default_atol_and_has_its_own_status():
    problem = Noisy([math.inf, 1.0, 1.0, 1.0], floors=[0, 0.5, 0.5, 0.5])
    result = solve(problem)
    assert (result.status, result.certified, result.atol) == (Status.ROUND_OFF, True, 0.5)
    assert solve(problem, atol=0.5).status == Status.OPTIMAL
    assert solve(problem, atol=0).gap == 0


def test_nodes_closed_under_an_earlier_round_off_are_searched_again():
    # Entries 0 to 3 close under the floor of entry 0. Then entry 6 leads, with a floor of 0.
    problem = Noisy([10.0, 8.0, 10.0, 10.0, 10.0, 10.0, 9.5, 10.0], floors=[3, 0, 0, 0, 0, 0, 0, 0])
    bounds = {(0, 8): 0.0, (4, 8): 0.0}
    bounder = Rule(lambda problem, region: bounds.get(region, Loose().bound(problem, region)))
    result = solve(problem, bounder=bounder)
    assert (result.value, result.certified, result.atol) == (8, True, 0)
    history = [moment.bound for moment in result.history]
    assert history == sorted(history)


def test_a_problem_may_withdraw_its_bound_before_observers_hear_of_it():
    class Doubtful(Table):
        def review(self, result):
            return attrs.evolve(result, bound=-math.inf, status=Status.UNPROVEN)

    recorder = Recorder()
    result = solve(Doubtful([2.0, 1.0]), observers=[recorder])
    assert (result.value, result.certified, recorder.results) == (1, False, [result])
