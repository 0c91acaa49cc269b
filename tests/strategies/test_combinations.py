"""Every selector with every box brancher, against brute force. tests/discrete has the other regions."""

import math

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import bnbframe as bnb
from strategies.landscapes import BRANCHERS, SELECTORS, Tiles, tiles

RUGGED = np.array([[7.0, 3, 9, 4], [5, 8, 6, 11], [12, 10, 2, 13]])


@pytest.mark.parametrize("brancher", BRANCHERS)
@pytest.mark.parametrize("selector", SELECTORS)
@settings(max_examples=8)
@given(problem=tiles(), batch_size=st.sampled_from([1, 5]), stop=st.integers(0, 6))
@example(Tiles(np.ones((3, 4)), slack=1), 1, 2).via("ties")
@example(Tiles(np.full((3, 4), math.inf), slack=math.inf), 1, 2).via("infeasible")
@example(Tiles([[5.0]], slack=1), 1, 0).via("a single point")
@example(Tiles(5.0, slack=1), 1, 0).via("no sides")
@example(Tiles(RUGGED, slack=math.inf), 5, 2).via("bounds of -inf")
@example(Tiles(-RUGGED, slack=3), 1, 2).via("negative objectives")
@example(Tiles(1e-20 * RUGGED, slack=3e-20), 1, 2).via("objectives near 1e-20")
def test_search_agrees_with_brute_force(selector, brancher, problem, batch_size, stop):
    parts = {"selector": SELECTORS[selector], "brancher": BRANCHERS[brancher], "batch_size": batch_size}
    optimum = problem.table.min()

    result = bnb.solve(problem, rtol=0, max_nodes=10_000, **parts)
    assert result.bound == optimum == result.value
    if optimum == math.inf:
        assert (result.status, result.certified, result.point) == ("infeasible", False, None)
    else:
        assert (result.status, result.certified) == ("optimal", True)
        assert problem.objective(result.point) == optimum

    stopped = bnb.solve(problem, rtol=0, max_nodes=stop, **parts)
    assert stopped.bound <= optimum <= stopped.value
    assert not stopped.certified or stopped.value == optimum


@pytest.mark.parametrize(
    ("kind", "listed"),
    [(bnb.NodeSelector, SELECTORS), (bnb.Brancher, BRANCHERS)],
    ids=["selectors", "branchers"],
)
def test_no_shipped_strategy_is_left_out(kind, listed):
    public = [getattr(bnb, name) for name in bnb.__all__]
    shipped = {part for part in public if isinstance(part, type) and issubclass(part, kind)}
    assert shipped - {kind} == {type(part) for part in listed.values()}
