"""The default bound of a regression problem, and the brancher that reads its hints."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, final

import attrs
import numpy as np

from bnbframe import Bound, Box, Brancher, InputError, LowerBounder, Node, Problem

from ._layout import BEST_STEP, ERROR, FIGURES, HEEDED, SHARES, Floats

if TYPE_CHECKING:
    from ._regression import Regression

_DEGREES = (1, 6, 6, 4, 3, 3, 3, 3)  # by the number of parameters; 2 beyond
_ERROR_SHARE = 0.01
_NARROWEST, _NARROWEST_IF_BLIND = 1e-4, 0.1  # a side narrower than this, beside the widest, is not split


def as_regression(problem: Problem[Box, Floats], part: object) -> Regression:
    from ._regression import Regression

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
        reports = regression._on_boxes(default if self.degree is None else self.degree).project(
            lower, upper, cutoff
        )
        hints = _sides_to_split(reports, (upper - lower) / regression._widths)
        bounds = []
        for place, (value, at_center, estimate) in enumerate(reports[:, FIGURES, :ERROR].tolist()):
            points = [] if at_center >= cutoff else [regions[place].center]
            if estimate < min(cutoff, at_center):
                step = reports[place, BEST_STEP, :sides] * regions[place].width / 2
                points.append(np.clip(regions[place].center + step, lower[place], upper[place]))
            bounds.append(Bound(value, points, hints[place], estimate if estimate > value else None))
        return bounds


def _sides_to_split(reports: Floats, widths: Floats) -> list[int | None]:
    """The side with the largest share of the nonlinear terms. `widths` are shares of the sides' ranges.

    Remainders, and rows that were left out, do not say which side is to blame; they count against the widest.
    """
    if not widths.size:
        return [None] * len(widths)
    with np.errstate(all="ignore"):
        widths = widths / widths.max(axis=1, keepdims=True)
        error, heeded = reports[:, FIGURES, ERROR, None], reports[:, FIGURES, HEEDED, None]
        shares = reports[:, SHARES, : widths.shape[1]] + _ERROR_SHARE * error * widths**2
        shares *= widths >= np.maximum(_NARROWEST, _NARROWEST_IF_BLIND * (1 - heeded))
    largest = shares.max(axis=1, keepdims=True)
    return list(np.where((largest > 0) & (largest < np.inf), shares, widths).argmax(axis=1).tolist())


@final
@attrs.frozen
class HintedSide(Brancher[Box, Floats]):
    """Halves the side that the bounder named, or else the one that is the largest share of its range."""

    def branch(self, problem: Problem[Box, Floats], node: Node[Box]) -> tuple[Box, ...]:
        box = node.region
        if type(node.hint) is int and box.can_split(node.hint):
            return box.split(node.hint)
        widest_first = np.argsort(-box.width / problem.root().width, kind="stable").tolist()
        return next((box.split(side) for side in widest_first if box.can_split(side)), ())
