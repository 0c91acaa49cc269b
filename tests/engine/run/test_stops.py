"""Limits, observers and Ctrl-C."""

import gc
import itertools
import math
import signal
import sys

import pytest

import bnbframe._run.limits
import bnbframe._search.timed_parts
from bnbframe import Fate, Observer, Polished, Status, solve
from engine.problems import (
    SELECTORS,
    Lipschitz,
    Loose,
    Recorder,
    Rule,
    Table,
    Valley,
    brackets_valley,
    shuffled,
)


def stopper(event):
    return type("Impatient", (Observer,), {event: lambda self, *details: True})()


@pytest.mark.parametrize("selector", SELECTORS)
@pytest.mark.parametrize("batch_size", [1, 16])
@pytest.mark.parametrize(
    ("options", "status", "advice"),
    [
        ({"max_nodes": 0}, Status.NODE_LIMIT, "max_nodes"),
        ({"max_nodes": 37}, Status.NODE_LIMIT, "max_nodes"),
        ({"time_limit": 0}, Status.TIME_LIMIT, "time_limit"),
        ({"target": -1.0}, Status.TARGET, "target"),
        *[
            ({"observers": [stopper(event)]}, Status.STOPPED, "Impatient")
            for event in ("bounded", "closed", "improved", "progressed")
        ],
    ],
)
def test_every_stop_leaves_a_valid_bound_and_says_why(selector, batch_size, options, status, advice):
    result = solve(Valley(), bounder=Lipschitz(), selector=selector, batch_size=batch_size, **options)
    assert (result.status, result.certified) == (status, False)
    assert brackets_valley(result)
    assert result.bound > -math.inf
    assert advice in result.message
    assert result.stats.nodes == options.get("max_nodes", result.stats.nodes)
    assert result.value <= options.get("target", math.inf)


def test_a_search_that_ends_on_its_last_allowed_node_is_optimal():
    problem = Table(shuffled(50))
    assert solve(problem, max_nodes=solve(problem).stats.nodes).status == Status.OPTIMAL


@pytest.mark.parametrize("limit", [0.1, 1.0, 3.0])
def test_batches_shrink_to_meet_a_time_limit(monkeypatch, limit):
    now = 0.0

    def slow_bound(problem, region):
        nonlocal now
        now += 0.02
        return Lipschitz().bound(problem, region)

    for module in (bnbframe._run.limits, bnbframe._search.timed_parts):
        monkeypatch.setattr(module, "perf_counter", lambda: now)
    result = solve(Valley(), bounder=Rule(slow_bound), batch_size=64, time_limit=limit)
    assert result.status == Status.TIME_LIMIT
    assert limit <= now <= limit + 0.041


def test_the_weakest_region_is_diagnosed_only_without_a_certificate():
    class Explains(Table):
        def diagnose(self, region):
            return f"Look at {region}."

    problem = Explains([9.0, 9.0, 9.0, 1.0])
    assert solve(problem, max_nodes=1).message.endswith(
        "between 0 and 9. If it is 0, rtol alone cannot close the gap: set atol. Look at (2, 4)."
    )
    assert solve(problem, bounder=Rule(lambda *_: 0.5)).message.endswith("Look at (0, 1).")
    assert "Look" not in solve(problem).message


def test_observers_see_every_node_once_and_agree_with_the_stats():
    recorder = Recorder()
    result = solve(Table([*shuffled(90), *[math.inf] * 38], slack=9), rtol=0.5, observers=[recorder])
    stats = result.stats
    assert [node.number for node in recorder.nodes] == sorted(recorder.fates) == list(range(stats.bounds))
    assert stats.fates == {fate: list(recorder.fates.values()).count(fate) for fate in Fate}
    assert stats.fates[Fate.INFEASIBLE] > 0 < stats.fates[Fate.PRUNED]
    assert all(recorder.nodes[node.parent].depth == node.depth - 1 for node in recorder.nodes[1:])
    assert recorder.values == sorted({moment.value for moment in result.history} | set(recorder.values))[::-1]
    assert (recorder.values[-1], recorder.results) == (result.value, [result])
    assert len(recorder.snapshots) == stats.nodes + 1


def test_time_is_booked_to_the_part_that_spent_it():
    stats = solve(Valley(), bounder=Lipschitz(delay=0.002), max_nodes=5).stats
    assert stats.seconds_by_part["bounder"] >= 11 * 0.002
    assert min(stats.seconds_by_part.values()) > 0
    assert sum(stats.seconds_by_part.values()) <= stats.seconds


def test_the_history_closes_in_on_the_result():
    result = solve(Valley(), bounder=Lipschitz())
    for before, after in itertools.pairwise(result.history):
        assert before.bound <= after.bound <= after.value <= before.value
    assert (result.history[-1].value, result.history[-1].bound) == (result.value, result.bound)


class Polishing(Table):
    def polish(self, point):
        return min(point + 1, len(self.values) - 1)


def interrupted_at(moment, function):
    """Call `function`, with Ctrl-C at the given instruction since the search began. None if too late."""
    instructions = None

    def trace(frame, event, argument):
        nonlocal instructions
        frame.f_trace_opcodes = True
        name = frame.f_code.co_name
        if name == "_begin" and instructions is None:
            instructions = itertools.count()
        if name == "_finish" and event == "return":
            sys.settrace(None)
        elif event == "opcode" and instructions is not None and next(instructions) == moment:
            raise KeyboardInterrupt
        return trace

    previous = sys.gettrace()
    sys._getframe().f_trace_opcodes = True  # Python 3.12 wants this before it traces any
    gc.disable()  # or the interruption may land in a callback of the collector, which swallows it
    sys.settrace(trace)
    try:
        result = function()
    finally:
        sys.settrace(previous)
        gc.enable()
    return result if next(instructions) > moment else None


@pytest.mark.parametrize(("selector", "batch_size"), [(SELECTORS[0], 1), (SELECTORS[1], 4)])
def test_ctrl_c_between_any_instructions_gives_a_true_point_and_a_valid_bound(selector, batch_size):
    problem = Polishing([9.0, 8.0, 7.5, 6.0, 7.0, 5.0, 1.0], slack=0.25)
    options = {"selector": selector, "batch_size": batch_size, "incumbent": Polished()}
    values = []
    for moment in itertools.count(step=19):
        result = interrupted_at(moment, lambda: solve(problem, **options))
        if result is None:
            break
        assert result.status == Status.INTERRUPTED
        assert result.bound <= 1
        assert result.value == (math.inf if result.point is None else problem.values[result.point])
        values.append(result.value)
    assert len(values) > 300
    assert values == sorted(values, reverse=True)


def test_ctrl_c_between_any_instructions_leaves_a_checkpoint_that_resumes(tmp_path):
    problem = Table([9.0, 8.0, 7.5, 6.0, 7.0, 5.0, 1.0], slack=0.25)
    for moment in itertools.count(step=499):
        path = tmp_path / f"{moment}.json"
        if interrupted_at(moment, lambda path=path: solve(problem, checkpoint=path)) is None:
            break
        resumed = solve(problem, checkpoint=path)
        assert (resumed.value, resumed.certified) == (1, True)
    assert moment > 10_000


def test_a_real_signal_inside_a_bounder():
    calls = itertools.count()

    def bound(problem, region):
        if next(calls) == 100:
            signal.raise_signal(signal.SIGINT)
        return Lipschitz().bound(problem, region)

    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        result = solve(Valley(), bounder=Rule(bound))
    finally:
        signal.signal(signal.SIGINT, previous)
    assert (result.status, result.certified) == (Status.INTERRUPTED, False)
    assert brackets_valley(result)


def test_ctrl_c_in_a_polish_keeps_the_unpolished_point():
    class Interrupted(Table):
        def polish(self, point):
            raise KeyboardInterrupt

    result = solve(Interrupted([2.0, 1.0]), incumbent=Polished())
    assert (result.point, result.value, result.status) == (0, 2, Status.INTERRUPTED)


def test_ctrl_c_wrapped_by_compiled_code_is_recognised_and_other_errors_are_not():
    class Compiled(Loose):
        cause = KeyboardInterrupt()

        def bound(self, problem, region):
            raise SystemError("returned a result with an exception set") from self.cause

    assert solve(Table([1.0]), bounder=Compiled()).status == Status.INTERRUPTED
    Compiled.cause = None
    with pytest.raises(SystemError):
        solve(Table([1.0]), bounder=Compiled())
