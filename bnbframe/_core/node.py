"""A region in the search tree, and what can become of it."""

import math
import operator
from collections.abc import Callable
from enum import StrEnum
from typing import Any, Generic

import attrs

from .types import Region


@attrs.define(eq=False, weakref_slot=False)
class Node(Generic[Region]):
    """A region with its lower bound. Parts read nodes and never change them.

    Attributes
    ----------
    region
        What is left of the region after any shrinking by the bounder.
    bound
        At most the objective at every point of the region, and at least the parent's bound.
    depth
        The number of splits since the root.
    hint
        What the bounder left for the brancher, or None.
    estimate
        The bounder's guess at the least objective in the region; the bound if it made none.
    value
        The least objective at the points tried in this node; +inf if there was none.
    number
        The node's place in the order of creation, from 0.
    parent
        The parent's number; None for the root.
    """

    region: Region
    bound: float
    depth: int = 0
    hint: Any = None
    estimate: float = attrs.Factory(lambda self: self.bound, takes_self=True)
    value: float = math.inf
    number: int = 0
    parent: int | None = None


Row = tuple[Region, float, int, Any, float, float]
"""A node apart from its place in one tree: what workers exchange and a checkpoint holds."""

row_of: Callable[[Node[Any]], Row[Any]] = operator.attrgetter(
    "region", "bound", "depth", "hint", "estimate", "value"
)


class Fate(StrEnum):
    """How a node left the search."""

    BRANCHED = "branched"
    """Replaced by its children."""
    PRUNED = "pruned"
    """Its bound reached the cutoff."""
    WITHIN_TOLERANCE = "within_tolerance"
    """Its bound came within the tolerances of the cutoff."""
    INFEASIBLE = "infeasible"
    """Its bound was +inf."""
    UNSPLITTABLE = "unsplittable"
    """The brancher gave no children. Its bound still limits the global bound."""


# Looking up a member of an enum costs as much as a call, which shows in the cost per node.
BRANCHED, PRUNED, WITHIN_TOLERANCE, INFEASIBLE, UNSPLITTABLE = Fate
