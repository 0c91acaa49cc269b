"""How a region is bounded from below."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, Generic, final

import attrs

from .problem import Problem
from .types import Point, Region


@final
@attrs.define(weakref_slot=False)
class Bound(Generic[Region, Point]):
    """A lower bound, with what the bounder learnt on the way.

    Attributes
    ----------
    value
        At most the objective at every point of the region that was given.
    points
        Points of the region to try instead of `Problem.candidates`; empty to try none.
    hint
        Anything; the brancher finds it as `node.hint`. Numbers, strings and tuples of them can be
        checkpointed.
    estimate
        A guess at the least objective in the region, for selectors. It proves nothing.
    region
        A part of the region that holds all its points with an objective below the cutoff. The search
        goes on in that part alone, so if it is too small to split, `value` must be tight on it.
    """

    value: float
    points: Sequence[Point] | None = None
    hint: Any = None
    estimate: float | None = None
    region: Region | None = None


class LowerBounder(ABC, Generic[Region, Point]):
    """Proves that no point of a region is better than some value.

    A bound of -inf says nothing, +inf says that the region has no feasible point, and NaN is an error.
    """

    @abstractmethod
    def bound(self, problem: Problem[Region, Point], region: Region) -> float | Bound[Region, Point]:
        """At most the objective at every point of `region`."""

    def bound_batch(
        self, problem: Problem[Region, Point], regions: Sequence[Region], cutoff: float
    ) -> Sequence[float | Bound[Region, Point]]:
        """One bound per region. The engine calls only this; override it to share work between regions.

        Points at or above `cutoff` are of no interest, so a bound that has reached it need not be improved.
        """
        return [self.bound(problem, region) for region in regions]

    @property
    def batch_size(self) -> int:
        """How many regions to gather for `bound_batch`: 32 if it is overridden, else one node's children."""
        return 1 if type(self).bound_batch is LowerBounder.bound_batch else 32
