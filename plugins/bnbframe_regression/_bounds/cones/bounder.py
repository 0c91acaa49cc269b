"""The bounder that `Regression.search` uses where the cone bound can work."""

import math
from collections.abc import Sequence
from functools import partial

import attrs

from bnbframe import Bound, Box, LowerBounder, Problem

from ..._kernels.layout import Floats
from ..problem import checked, cones_of, forms_of
from ..projection import ProjectionBound, default_degree
from .cones import WIDE, Cones

_TRIED = 0.2  # The centres of boxes with a larger one are enough to find the best basin early.


@attrs.frozen
class ConesFirst(LowerBounder[Box, Floats]):
    """The cone bound, and then the projection bound on the narrow boxes that it cannot close."""

    def bound(self, problem: Problem[Box, Floats], region: Box) -> Bound[Box, Floats]:
        return self.bound_batch(problem, [region], math.inf)[0]

    def bound_batch(
        self, problem: Problem[Box, Floats], regions: Sequence[Box], cutoff: float
    ) -> list[Bound[Box, Floats]]:
        regression = checked(problem, regions[:1], self)
        # A checkpoint holds the root's bound without a cutoff, so that must stay the projection bound.
        if not (regions and 0 < cutoff < math.inf) or (cones := cones_of(regression)) is None:
            return ProjectionBound().bound_batch(problem, regions, cutoff)
        forms = forms_of(regression, default_degree(len(regression.names)))
        return forms.bound(*Box.stack(regions), float(cutoff), partial(_sifted, cones))


def _sifted(cones: Cones, lower: Floats, upper: Floats, cutoff: float) -> list[Bound[Box, Floats] | None]:
    """Return the bounds of the boxes that close or are wide, and None for the others."""
    bounds: list[Bound[Box, Floats] | None] = []
    for place, (closes, turn, side) in enumerate(cones.verdicts(lower, upper, cutoff)):
        if closes:
            bounds.append(Bound(cutoff, []))
        elif turn < WIDE:
            bounds.append(None)
        else:
            bounds.append(Bound(0.0, [lower[place] / 2 + upper[place] / 2] if turn > _TRIED else [], side))
    return bounds
