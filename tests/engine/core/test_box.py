import math
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bnbframe import Box, InputError, LongestSide, Node

numbers = st.floats(-1e300, 1e300)


def test_corners_center_and_width_are_arrays():
    box = Box([0, -1], (4, -1))
    assert [part.tolist() for part in (box.lower, box.upper, box.center, box.width)] == [
        [0, -1],
        [4, -1],
        [2, -1],
        [4, 0],
    ]


def test_a_box_cannot_be_changed_through_any_array():
    lower = np.zeros(1)
    box = Box(lower, [1])
    lower[0] = box.lower[0] = box.upper[0] = 0.5
    assert box == Box([0], [1])


@pytest.mark.parametrize(
    ("lower", "upper", "cause"),
    [
        ([1], [0], "empty"),
        ([0], [math.inf], "unbounded"),
        ([math.nan], [1], "NaN"),
        ([-1e308], [1e308], "unbounded"),
        ([0, 0], [1], "length"),
        ([[0]], [[1]], "flat"),
        (["low"], [1], "numbers"),
    ],
)
def test_bad_corners_are_refused(lower, upper, cause):
    with pytest.raises(InputError, match=cause):
        Box(lower, upper)


def test_split_at_a_place():
    assert Box([0, 0], [1, 4]).split(1, at=3) == (Box([0, 0], [1, 3]), Box([0, 3], [1, 4]))
    with pytest.raises(InputError, match="outside"):
        Box([0], [1]).split(0, at=2)


@given(numbers, numbers)
def test_halves_cover_the_box_and_hold_its_center(first, second):
    box = Box([min(first, second)], [max(first, second)])
    below, above = box.split(0)
    assert (below.lower, below.upper, above.upper) == (box.lower, above.lower, box.upper)
    assert box.center in below
    assert box.can_split(0) == (box not in (below, above))


def test_stack_keeps_its_shape_without_sides():
    lower, upper = Box.stack([Box([0, 1], [2, 3]), Box([4, 5], [6, 7])])
    assert (lower.tolist(), upper.tolist()) == ([[0, 1], [4, 5]], [[2, 3], [6, 7]])
    assert Box.stack([Box([], [])] * 3)[0].shape == (3, 0)


def test_membership_includes_the_edges():
    box = Box([0, 0], [1, 1])
    assert [point in box for point in ([0, 1], [0, 1.1], [0.5], [math.nan, 0])] == [True, False, False, False]


def test_a_box_pickles_and_hashes():
    assert {pickle.loads(pickle.dumps(Box([0], [1])))} == {Box([0.0], [1.0])}


@pytest.mark.parametrize(
    ("box", "side"),
    [
        (Box([0, 0], [1, 2]), 1),
        (Box([0, 0], [2, 2]), 0),
        (Box([1e20, 0], [math.nextafter(1e20, math.inf), 1]), 1),
        (Box([1, 2], [1, 2]), None),
        (Box([], []), None),
    ],
)
def test_longest_side_halves_the_longest_side_that_can_be_halved(box, side):
    assert LongestSide().branch(None, Node(box, 0.0)) == (() if side is None else box.split(side))
