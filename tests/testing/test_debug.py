"""`KnownSolution` names the node and the part that lose the optimum."""

import math

import pytest

import bnbframe as bnb
from bnbframe import Bound, ContractError, InputError
from bnbframe.testing import KnownSolution
from strategies.landscapes import BRANCHERS, Cones, Scripted, Slope, Tiles

TIP = [0.7, -1.3]
QUARTER = bnb.Box([0, -2], [2, 0])


def watched(**parts):
    return bnb.solve(Cones(), observers=[KnownSolution(TIP)], **parts)


def too_high(box):
    """Above the optimum on one box, but below the value at its centre, so the engine sees nothing."""
    return 1.55 if box == QUARTER else Slope().bound(Cones(), box)


@pytest.mark.parametrize("brancher", BRANCHERS)
def test_a_right_search_is_left_alone(brancher):
    assert watched(brancher=BRANCHERS[brancher]).status == "optimal"


def test_the_node_and_the_bounder_behind_a_false_certificate_are_named():
    parts = {"incumbent": bnb.WarmStart([[-1.1, 0.9]], bnb.BestPoint()), "selector": bnb.BreadthFirst()}
    unwatched = bnb.solve(Cones(), bounder=Scripted(too_high), **parts)
    assert (unwatched.value, unwatched.certified) == (1.5, True)
    with pytest.raises(
        ContractError, match=r"node 5 \(depth 2\): Scripted gave Box\(\[0.0, -2.0\].* of 1.55"
    ):
        watched(bounder=Scripted(too_high), **parts)


def test_the_culprit_inside_a_combination_is_named():
    with pytest.raises(ContractError, match=": Scripted gave"):
        watched(bounder=bnb.Cascade(Slope(), bnb.BestOf(Scripted(too_high), Slope())))


def test_a_bounder_that_shrinks_it_away_is_named():
    shrinking = Scripted(lambda box: Bound(0, region=box.split(0)[0]))
    with pytest.raises(ContractError, match=r"node 0 \(depth 0\): Scripted shrank"):
        watched(bounder=bnb.BestOf(shrinking, Slope()))


def test_a_brancher_that_drops_it_is_named():
    class LowerHalf(bnb.Brancher):
        def branch(self, problem, node):
            return node.region.split(0)[:1]

    with pytest.raises(ContractError, match=r"node 0 \(depth 0\): the brancher left it out"):
        watched(brancher=LowerHalf())


@pytest.mark.parametrize(
    ("point", "cause"), [([5], "not in the root"), ("x", "not in the root"), (0, "infeasible")]
)
def test_a_point_that_proves_nothing_is_refused(point, cause):
    with pytest.raises(InputError, match=cause):
        bnb.solve(Tiles([math.inf, 1], 0), observers=[KnownSolution(point)])
