"""Each brancher cuts where it promises, and its children cover their parent."""

import math

import numpy as np
import pytest
from hypothesis import given, settings

import bnbframe as bnb
from bnbframe import Box, Node
from bnbframe.testing import boxes, check_brancher
from bnbframe_discrete import Knapsack
from strategies.landscapes import BRANCHERS, Cones, Scripted, Slope

STEEP = Cones(slopes=(1.0, 8.0))
SQUARE = Box([0, 0], [1, 1])


class Stretched(Cones):
    def root(self):
        return Box([0, 0, 7], [1000, 1, 7])


def side_cut(brancher, problem, box, depth=0):
    first, _ = brancher.branch(problem, Node(box, -math.inf, depth))
    return np.flatnonzero(first.width != box.width).item()


@pytest.mark.parametrize("brancher", BRANCHERS)
@settings(max_examples=25)
@given(box=boxes(STEEP.root()))
def test_children_cover_boxes_of_every_size(brancher, box):
    check_brancher(BRANCHERS[brancher], STEEP, regions=[box])
    children = BRANCHERS[brancher].branch(STEEP, Node(box, 0.0))
    assert bool(children) == any(np.nextafter(box.lower, math.inf) < box.upper)


def test_relative_width_ignores_units():
    box = Box([0, 0, 7], [100, 0.5, 7])
    assert side_cut(bnb.LongestSide(), Stretched(), box) == 0
    assert side_cut(bnb.WidestRelativeSide(), Stretched(), box) == 1


def test_round_robin_skips_a_side_without_width():
    problem = Stretched()
    assert [side_cut(bnb.RoundRobin(), problem, problem.root(), depth) for depth in range(4)] == [0, 1, 0, 1]


def test_k_way_cuts_equal_pieces():
    children = bnb.KWay(4).branch(STEEP, Node(Box([0, 0], [1, 2]), 0.0))
    assert children == [Box([0, low], [1, low + 0.5]) for low in (0, 0.5, 1, 1.5)]


def test_k_way_cuts_fewer_pieces_where_floats_run_out():
    box = Box([1, 0], [1 + 2 * 2.0**-52, 0])
    assert bnb.KWay(7).branch(STEEP, Node(box, 0.0)) == list(box.split(0))


def test_smear_follows_the_measured_or_the_given_slopes():
    assert side_cut(bnb.Smear(), STEEP, Box([0, -2], [2, -1.5])) == 1
    assert side_cut(bnb.Smear(), STEEP, Box([0, -2], [2, -1.85])) == 0
    assert side_cut(bnb.Smear(lambda box: [-3, 1]), STEEP, Box([0, 0], [1, 2])) == 0


def test_smear_does_not_neglect_a_flat_side():
    flat, sliver = Cones(slopes=(0.0, 1.0)), Box([0, 0], [1, 0.01])
    assert side_cut(bnb.Smear(), flat, sliver) == 0
    assert side_cut(bnb.Smear(max_ratio=math.inf), flat, sliver) == 1


def test_strong_branching_takes_the_split_with_the_strongest_weak_child():
    left, right = SQUARE.split(0)
    bottom, top = SQUARE.split(1)
    brancher = bnb.StrongBranching()
    brancher.start(STEEP, Scripted({left: 1, right: 9, bottom: 3, top: 2}.get))
    assert side_cut(brancher, STEEP, SQUARE) == 1
    brancher.start(STEEP, Scripted({left: 2, right: 9, bottom: 3, top: 2}.get))
    assert side_cut(brancher, STEEP, SQUARE) == 0


def test_pseudocost_tries_each_side_then_repeats_the_best_and_forgets_at_start():
    brancher, sides = bnb.Pseudocost(), []
    for _ in range(2):
        brancher.start(STEEP, Slope())
        for _ in range(4):
            sides.append(side_cut(brancher, STEEP, SQUARE))
            brancher.learn(Node(SQUARE, 0.0), [Node(SQUARE, [1.0, 5.0][sides[-1]]), Node(SQUARE, math.inf)])
    assert sides == [0, 1, 1, 1] * 2


@pytest.mark.parametrize("brancher", ["smear", "strong", "pseudocost"])
def test_informed_branchers_pay_on_a_badly_scaled_problem(brancher):
    problem = Cones(slopes=(1.0, 16.0))
    plain, informed = (bnb.solve(problem, brancher=BRANCHERS[name]) for name in ("longest", brancher))
    assert plain.certified
    assert informed.certified
    assert informed.stats.nodes < plain.stats.nodes / 2


@pytest.mark.parametrize("brancher", sorted(BRANCHERS.keys() - {"longest"}))
def test_box_branchers_refuse_other_regions(brancher):
    with pytest.raises(bnb.InputError, match="splits boxes, and the regions of Knapsack are not"):
        Knapsack([60, 100, 120], [10, 20, 30], 50).solve(brancher=BRANCHERS[brancher])


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: bnb.KWay(1), "pieces must be a whole number of at least 2"),
        (lambda: bnb.Smear([1, 2]), "slopes must be a function"),
        (lambda: bnb.Smear(lambda box: [1]), "one number per side"),
        (lambda: bnb.Smear(lambda box: [1, math.nan]), "one number per side"),
        (lambda: bnb.Pseudocost(max_ratio=0.5), "max_ratio must be a number of at least 1"),
        (lambda: bnb.StrongBranching(3), "splits must be a function"),
    ],
)
def test_bad_arguments(make, cause):
    with pytest.raises(bnb.InputError, match=cause):
        bnb.solve(STEEP, brancher=make())
