import collections
import dataclasses
import enum
import json
import math
from fractions import Fraction
from typing import NamedTuple

import attrs
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bnbframe import Box, InputError
from bnbframe._results.codec import Codec

atoms = (
    st.none()
    | st.booleans()
    | st.integers()
    | st.floats(allow_nan=False)
    | st.text()
    | st.binary()
    | st.fractions()
)
items = st.recursive(
    atoms,
    lambda inner: (
        st.lists(inner) | st.tuples(inner, inner) | st.frozensets(atoms) | st.dictionaries(atoms, inner)
    ),
    max_leaves=8,
)


class Pair(NamedTuple):
    first: int
    second: tuple


@attrs.frozen
class Slotted:
    _secret: Pair


@dataclasses.dataclass(frozen=True)
class Plain:
    share: Fraction


class Colour(enum.Enum):
    RED = 1


def round_trip(item, classes=()):
    codec = Codec(classes)
    return codec.decode(json.loads(json.dumps(codec.encode(item), allow_nan=False)))


@given(items)
def test_plain_data_comes_back_equal(item):
    copy = round_trip(item)
    assert (copy, type(copy)) == (item, type(item))


@pytest.mark.parametrize(
    "array",
    [
        np.array([0.1, math.inf, math.nan]),
        np.zeros(0),
        np.eye(2),
        np.array([True]),
        np.int8([[1, -1]]),
        np.array(2.5),
    ],
)
def test_arrays_keep_their_shape_and_type(array):
    np.testing.assert_array_equal(round_trip(array), array, strict=True)


@pytest.mark.parametrize(
    "item", [Box([0.1], [0.3]), Box([], []), Slotted(Pair(1, (2,))), Plain(Fraction(1, 3)), Colour.RED]
)
def test_boxes_and_listed_classes_come_back_equal(item):
    copy = round_trip(item, [Pair, Slotted, Plain, Colour])
    assert (copy, type(copy)) == (item, type(item))


@pytest.mark.parametrize(
    "item", [Pair(1, ()), collections.deque([1]), np.array([object()]), np.array([1j]), abs]
)
def test_what_cannot_be_saved_whole_is_refused(item):
    with pytest.raises(InputError, match="Cannot save"):
        Codec([collections.deque]).encode(item)


def test_only_listed_classes_are_built():
    with pytest.raises(KeyError):
        Codec([Pair]).decode(Codec([Plain]).encode(Plain(Fraction(1))))
