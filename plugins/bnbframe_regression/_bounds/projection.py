"""The default bound of a regression problem, and the brancher that reads its hints."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, final

import attrs

from bnbframe import Bound, Box, Brancher, InputError, LowerBounder, Node, Problem, WidestRelativeSide

from .._kernels.layout import Floats

if TYPE_CHECKING:
    from .._problem.regression import Regression

_DEGREES = (1, 6, 6, 4, 3, 3, 3, 3)  # by the number of parameters; 2 beyond


def as_regression(problem: Problem[Box, Floats], part: object) -> Regression:
    from .._problem.regression import Regression

    if not isinstance(problem, Regression):
        raise InputError(f"{type(part).__name__} needs a Regression, not {type(problem).__name__}.")
    return problem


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
        regression = as_regression(problem, self)
        if not regions:
            return []
        sides, (lower, upper) = len(regression.names), Box.stack(regions)
        if lower.shape[1] != sides:
            raise InputError(f"{regions[0]} needs one side for each of {regression.names}.")
        default = _DEGREES[sides] if sides < len(_DEGREES) else 2
        workspace = regression._on_boxes(default if self.degree is None else self.degree)
        return workspace.bound(lower, upper, float(cutoff))


@final
@attrs.frozen
class HintedSide(Brancher[Box, Floats]):
    """Halves the side that the bounder named, or else the one that is the largest share of its range."""

    def branch(self, problem: Problem[Box, Floats], node: Node[Box]) -> Sequence[Box]:
        box = node.region
        if type(node.hint) is int and box.can_split(node.hint):
            return box.split(node.hint)
        return WidestRelativeSide().branch(problem, node)
