"""Zooming in on the best point loses no part of a box, and saves bounds."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bnbframe import Box, InputError, Node, Observer, solve
from bnbframe_anesthesia import COHORT
from bnbframe_regression import Regression
from bnbframe_regression._bounds.zooming import Zooming, zooming_parts
from bnbframe_wiener import Hill, one_step_problem
from regression.effort import examples

T = np.linspace(0, 4, 200)
PROBLEM = Regression(lambda a, b: [np.exp(-T), np.exp(-a * T**b)], {"a": (0, 100), "b": (0.5, 2)})


def children_around(point, box, bound=0.0, hint=None):
    zooming = Zooming()
    zooming.improved(np.array(point), 1.0)
    return zooming.branch(PROBLEM, Node(box, bound, 10, hint, bound, math.inf, 0))


@examples(50)
@given(seed=st.integers(0, 2**32), hint=st.sampled_from([None, 0, 1]))
def test_the_children_tile_their_parent(seed, hint):
    random = np.random.default_rng(seed)
    lower = np.array([random.choice([0, random.uniform(0, 50)]), random.uniform(0.5, 1)])
    box = Box(lower, lower + 10.0 ** random.choice([0, -3, -15], 2))
    shares = random.choice([0, 0.5, 1, random.random()], 2)
    children = children_around((box.lower + shares * box.width).clip(box.lower, box.upper), box, hint=hint)
    assert all(child.lower in box and child.upper in box for child in children)
    # Between neighbouring cuts lies a cell, and exactly one child must hold each.
    cuts = [
        sorted({end[side] for each in [box, *children] for end in (each.lower, each.upper)})
        for side in (0, 1)
    ]
    for ends in itertools.product(*([*itertools.pairwise(each)] or [each * 2] for each in cuts)):
        low, high = np.transpose(ends)
        assert sum(low in child and high in child for child in children) == (1 if children else 0)
    assert children or not (box.can_split(0) or box.can_split(1))


def test_only_a_box_that_holds_the_best_point_and_is_far_from_closing_is_split_further():
    box = Box([1, 1], [2, 2])
    assert len(children_around([1.2, 1.2], box)) == 6
    assert len(children_around([2.2, 1.2], box)) == 2
    assert len(children_around([1.2, 1.2], box, bound=0.95)) == 2


def test_it_takes_fewer_bounds_to_the_same_optimum():
    problems = [one_step_problem(*member.induction(), Hill(resolution=0), 2) for member in COHORT[:4]]
    zoomed, plain = [solve(each, **zooming_parts({}, 2)) for each in problems], [*map(solve, problems)]
    assert all(result.certified for result in zoomed)
    assert [each.value for each in zoomed] == pytest.approx([each.value for each in plain], rel=1e-3)
    assert sum(each.stats.bounds for each in zoomed) < sum(each.stats.bounds for each in plain)


def test_a_users_observers_are_kept_and_checked():
    class Values(Observer):
        def improved(self, point, value):
            values.append(value)

    values = []
    assert PROBLEM.search(observers=iter([Values()])).value == values[-1]
    with pytest.raises(InputError, match="observers must be a list"):
        PROBLEM.search(observers=Values())
