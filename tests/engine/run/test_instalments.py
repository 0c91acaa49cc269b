"""Resuming, workers, pools, cutoffs, shrunk regions and a changing round-off floor, all at once."""

import math
from concurrent.futures import Executor, Future

from hypothesis import given, settings
from hypothesis import strategies as st

from bnbframe import solve
from engine.problems import SELECTORS, Keeper, Loose, Noisy, Shrinking


class AtOnce(Executor):
    """Workers without timing, so that a failure repeats."""

    def submit(self, function):
        future = Future()
        future.set_result(function())
        return future


entries = st.tuples(st.integers(1, 30).map(float) | st.just(math.inf), st.sampled_from([0.0, 0.0, 2.0, 20.0]))
calls = st.fixed_dictionaries(
    {
        "incumbent": st.builds(Keeper, st.integers(1, 3), st.just(math.inf) | st.integers(0, 30)),
        "selector": st.sampled_from(SELECTORS),
        "bounder": st.sampled_from([Loose(), Shrinking()]),
        "rtol": st.sampled_from([0.0, 0.3, 2.0]),
        "atol": st.sampled_from([None, 0.0, 5.0]),
        "batch_size": st.sampled_from([1, 5]),
        "max_nodes": st.none() | st.integers(0, 6),
        "executor": st.sampled_from([None, AtOnce()]),
    }
)


@settings(max_examples=150, deadline=None)
@given(entries=st.lists(entries, min_size=4, max_size=24), calls=st.lists(calls, min_size=1, max_size=4))
def test_no_series_of_calls_proves_what_is_false(tmp_path_factory, entries, calls):
    values, floors = zip(*entries, strict=True)
    problem, path = Noisy(values, floors), tmp_path_factory.mktemp("calls") / "search.json"
    for options in calls:
        result = solve(problem, checkpoint=path, **options)
        assert result.bound <= min(values) <= result.value
        if options["max_nodes"] is None and min(values) < options["incumbent"].ceiling == math.inf:
            assert result.certified
            floor = floors[result.point] if options["atol"] is None else options["atol"]
            assert result.value - min(values) <= floor + options["rtol"] * abs(result.bound)

    pool = Keeper(4)
    solve(problem, checkpoint=path, incumbent=pool, rtol=0, atol=0)
    assert [value for _, value in pool.solutions] == sorted(filter(math.isfinite, values))[:4]
