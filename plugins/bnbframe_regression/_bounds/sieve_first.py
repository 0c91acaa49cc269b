"""The bounder that `Regression.search` uses where a quicker bound can go before the projection bound."""

import math
from collections.abc import Sequence

import attrs

from bnbframe import Bound, Box, LowerBounder, Problem

from .._kernels.layout import Floats
from .problem import checked, forms_of, sieve_of
from .projection import ProjectionBound, default_degree

_BATCH, _SHORT = 128, 1000


@attrs.frozen
class SieveFirst(LowerBounder[Box, Floats]):
    """The cone bound or the bound on a few rows, and then the projection bound on the boxes that are left."""

    rows: int
    """Of the matrix. Short ones are bounded in larger batches."""

    @property
    def batch_size(self) -> int:
        return _BATCH if self.rows <= _SHORT else super().batch_size

    def bound(self, problem: Problem[Box, Floats], region: Box) -> Bound[Box, Floats]:
        return self.bound_batch(problem, [region], math.inf)[0]

    def bound_batch(
        self, problem: Problem[Box, Floats], regions: Sequence[Box], cutoff: float
    ) -> list[Bound[Box, Floats]]:
        regression = checked(problem, regions[:1], self)
        # A checkpoint holds the root's bound without a cutoff, so that must stay the projection bound.
        if not (regions and 0 < cutoff < math.inf) or (sieve := sieve_of(regression)) is None:
            return ProjectionBound().bound_batch(problem, regions, cutoff)
        forms = forms_of(regression, default_degree(len(regression.names)))
        return forms.bound(*Box.stack(regions), float(cutoff), sieve)
