"""The default bound of a regression problem, and the brancher that reads its hints."""

import math
from collections.abc import Sequence
from typing import final

import attrs

from bnbframe import Bound, Box, Brancher, LowerBounder, Node, Problem, WidestRelativeSide

from .._kernels.layout import Floats
from .problem import checked, forms_of, sides_of

_DEGREES = (1, 6, 6, 4, 4, 4, 3, 3)  # by the number of parameters; 2 beyond


def default_degree(sides: int) -> int:
    return _DEGREES[sides] if sides < len(_DEGREES) else 2


@final
@attrs.frozen
class ProjectionBound(LowerBounder[Box, Floats]):
    """Bounds a `Regression` through Taylor models of its matrix, whitened at the centre of each box.

    Its hint is the side that is best to split. It offers only points that promise a better value.

    Parameters
    ----------
    degree
        Of the Taylor models, 1 to 6. By default it falls as the number of parameters grows.
    """

    degree: int | None = None

    def bound(self, problem: Problem[Box, Floats], region: Box) -> Bound[Box, Floats]:
        return self.bound_batch(problem, [region], math.inf)[0]

    def bound_batch(
        self, problem: Problem[Box, Floats], regions: Sequence[Box], cutoff: float
    ) -> list[Bound[Box, Floats]]:
        regression = checked(problem, regions[:1], self)
        if not regions:
            return []
        degree = default_degree(len(regression.names)) if self.degree is None else self.degree
        forms = forms_of(regression, degree)
        return forms.bound(*Box.stack(regions), float(cutoff))


@final
@attrs.frozen
class HintedSide(Brancher[Box, Floats]):
    """Halves the side that the bounder named, or else the one that is the largest share of its range.

    A `Regression`'s logarithmic sides are halved in the logarithm, and a side with `cuts` at one of those.
    """

    def branch(self, problem: Problem[Box, Floats], node: Node[Box]) -> Sequence[Box]:
        box, side = node.region, node.hint if type(node.hint) is int else None
        if sides := sides_of(problem):
            return sides.split(box, side)
        if side is not None and box.can_split(side):
            return box.split(side)
        return WidestRelativeSide().branch(problem, node)
