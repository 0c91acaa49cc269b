"""Hypothesis strategies for boxes and their points."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, cast

import numpy as np

from .._core.box import Box, Floats
from .._errors import InputError
from ..files import require

if TYPE_CHECKING:
    from hypothesis.strategies import SearchStrategy


def points(box: Box) -> SearchStrategy[Floats]:
    """Points of `box`, its faces and corners among them. Needs Hypothesis, the extra ``testing``."""
    st = require("hypothesis.strategies", extra="testing")
    shares = st.tuples(*[st.sampled_from([0.0, 1.0]) | st.floats(0, 1)] * len(box.width)).map(np.array)

    def place(share: Floats) -> Floats:
        return np.clip((1 - share) * box.lower + share * box.upper, box.lower, box.upper)

    return cast("SearchStrategy[Floats]", shares.map(place))


def boxes(within: Box, *, around: Any = None) -> SearchStrategy[Box]:
    """Boxes inside `within`, of every size down to a single point.

    Parameters
    ----------
    within
        Usually `problem.root()`.
    around
        A point that every box holds. Give the optimum: bounds fail there first.
    """
    st = require("hypothesis.strategies", extra="testing")
    if around is not None and around not in within:
        raise InputError(f"around must be a point of {within}, not {around!r}.")
    anchors = points(within) if around is None else st.just(np.array(around, dtype=float, ndmin=1))
    sizes = st.sampled_from([*(2.0**-halvings for halvings in range(0, 54, 2)), 0.0, *[1.0] * 5])

    def shrink(anchor: Floats, one: Floats, other: Floats, size: float) -> Box:
        corners = np.array([anchor, anchor + size * (one - anchor), anchor + size * (other - anchor)])
        corners = np.clip(corners, within.lower, within.upper)
        return Box(corners.min(axis=0), corners.max(axis=0))

    return cast("SearchStrategy[Box]", st.builds(shrink, anchors, points(within), points(within), sizes))
