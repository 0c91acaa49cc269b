"""Bounds from Taylor models. They work in δ ∈ [-1, 1]ⁿ, where x = center + radius δ."""

from __future__ import annotations

import math
from typing import final

import attrs
import numpy as np
from numpy.typing import NDArray

from bnbframe_regression import TaylorModels, TracedFunction

from .._values import ROUNDING, UNDERFLOW, Floats, add_down
from .base import BoxBounder, BoxBounds
from .interior_point import solve_convex
from .intervals import interval_values, shares
from .quadratics import Quadratics, greatest_falls

_DEGREES = ((6, 4), (9, 3), (30, 2))  # the default degree for up to so many variables
_MAX_WEIGHT = 1e100  # so that no sum of weighted coefficients overflows
_MARGIN = 1e-3  # of δ that is kept beyond a cut. It covers rounding, and leaves a box that can be split.
_BLAME_ON_WIDTH = 0.1  # the share of a model's variation that counts against wide sides, so that all shrink


@attrs.frozen
class TaylorBound(BoxBounder):
    """The minimum of a convex quadratic below the objective's Taylor model.

    The quadratic's tangent also cuts off the parts of the box that lie above the cutoff. Constraints count
    only as in `IntervalBound`. The side with the largest nonlinear terms is split.

    Parameters
    ----------
    degree
        Of the Taylor models, from 1 to 6. By default it is 4, or less for more than six variables.
    """

    degree: int | None = None

    def bound_boxes(
        self, functions: TracedFunction, lower: Floats, upper: Floats, cutoff: float
    ) -> BoxBounds:
        default = next((degree for most, degree in _DEGREES if lower.shape[1] <= most), 1)
        models = functions.enclose(lower, upper, default if self.degree is None else self.degree)
        values, points, scores = (
            interval_values(models),
            models.center.copy(),
            shares(functions, lower, upper),
        )
        lower, upper = lower.copy(), upper.copy()
        if len(rows := np.flatnonzero(values < cutoff)):
            costs = _Costs.of(models, rows)
            weights = self._weights(costs)
            plane, touch = _plane_below(costs, weights)

            # At a feasible point no constraint's cost is positive, so the objective is above the plane.
            # A bound above all the objective's values therefore shows that there is no such point.
            least = plane.least()[:, 0]
            values[rows] = np.maximum(values[rows], np.where(least > models.upper[rows, 0], math.inf, least))

            low, high = self._cuts(costs, _Planes(add_down(plane.offsets, -cutoff), plane.slopes)).kept()
            emptied = rows[(low > high).any(axis=1)]
            values[emptied] = np.maximum(values[emptied], cutoff)
            center, radius = models.center[rows], models.radius[rows]
            points[rows] = center + radius * touch
            lower[rows] = np.clip(add_down(center, radius * low), lower[rows], upper[rows])
            upper[rows] = np.clip(-add_down(-center, -radius * high), lower[rows], upper[rows])
            scores[rows] = _blame(costs, weights, scores[rows]) * np.clip(high - low, 0, 2)
        return BoxBounds(values, points, scores, lower, upper)

    def _weights(self, costs: _Costs) -> Floats:
        """Return each cost's weight in the sum that is bounded: 1 for the objective, and none below 0."""
        weights = np.zeros(costs.remainder.shape)
        weights[:, 0] = 1
        return weights

    def _cuts(self, costs: _Costs, above_cutoff: _Planes) -> _Planes:
        """Return planes that are at most 0 at every feasible point below the cutoff."""
        return above_cutoff


@final
@attrs.frozen
class LagrangianBound(TaylorBound):
    """`TaylorBound` of the objective less multiples of the constraints, which is no larger where they hold.

    Each box gets its own multipliers, those of a convex relaxation. Each constraint also cuts off the parts
    of the box where its linear terms show that it fails.
    """

    def _weights(self, costs: _Costs) -> Floats:
        weights = super()._weights(costs)
        if len(used := np.flatnonzero(costs.is_used.any(axis=0))) > 1:
            convex, shifts = Quadratics.below(costs.coefficients[:, used], costs.powers).convexified()
            constants = costs.coefficients[:, used, 0] - costs.remainder[:, used] - shifts.sum(axis=2)
            weights[:, used[1:]] = np.clip(solve_convex(convex, constants)[1], 0, _MAX_WEIGHT)
        return weights * costs.is_used

    def _cuts(self, costs: _Costs, above_cutoff: _Planes) -> _Planes:
        linear_end, constraints = 1 + costs.powers.shape[1], costs.coefficients[:, 1:]
        falls = greatest_falls(constraints[..., linear_end:], costs.powers[linear_end:]).sum(axis=2)
        offsets = add_down(constraints[..., 0], -(falls + costs.remainder[:, 1:]) * (1 + ROUNDING))
        return _Planes(
            np.concatenate([above_cutoff.offsets, offsets], axis=1),
            np.concatenate([above_cutoff.slopes, constraints[..., 1:linear_end]], axis=1),
        )


@attrs.frozen(eq=False)
class _Costs:
    """Taylor models of what should be small: the objective, and each constraint with its sign changed.

    A constraint that holds on the whole box, or has no polynomial, is not used, and stands as the constant
    -1. An objective without a polynomial stands as its lower end. A box with either lack `is_blind`.
    """

    coefficients: Floats
    remainder: Floats
    powers: NDArray[np.int64]
    is_used: NDArray[np.bool_]
    is_blind: NDArray[np.bool_]

    @staticmethod
    def of(models: TaylorModels, rows: NDArray[np.intp]) -> _Costs:
        coefficients, remainder = models.coefficients[rows], models.remainder[rows]
        coefficients[:, 1:] *= -1
        matters = models.lower[rows] < 0
        matters[:, 0] = True
        is_used = matters & (remainder < math.inf)
        is_blind = np.asarray((matters & ~is_used).any(axis=1))
        coefficients[~is_used], remainder[~is_used] = 0.0, 0.0
        coefficients[~is_used, 0] = -1.0
        coefficients[:, 0, 0] = np.where(is_used[:, 0], coefficients[:, 0, 0], models.lower[rows, 0])
        is_used[:, 0] = True
        return _Costs(coefficients, remainder, models.powers, is_used, is_blind)


@attrs.frozen(eq=False)
class _Planes:
    """The functions offsets + slopes · δ. The arrays have shapes (boxes, planes) and (boxes, planes, n)."""

    offsets: Floats
    slopes: Floats

    def least(self) -> Floats:
        """Return at most each plane's value at its lowest corner."""
        return add_down(self.offsets, -np.abs(self.slopes).sum(axis=2) * (1 + ROUNDING))

    def kept(self) -> tuple[Floats, Floats]:
        """Return the corners of a box of δ outside which some plane is positive. They may leave the cube."""
        # A step along a side from a plane's lowest corner raises it by that slope times the step.
        reach = np.maximum(-self.least()[..., None], UNDERFLOW) / np.abs(self.slopes) + _MARGIN
        low = 1 - np.where(self.slopes < 0, reach, math.inf).min(axis=1, initial=3)
        high = np.where(self.slopes > 0, reach, math.inf).min(axis=1, initial=3) - 1
        return low, high


def _plane_below(costs: _Costs, weights: Floats) -> tuple[_Planes, Floats]:
    """Return for each box a plane below the weighted sum of its costs, and the δ where that seems least."""
    coefficients = weights[:, None] @ costs.coefficients
    # The constants do not shrink with the box, so they get only the allowance that their sum needs.
    roundings = np.count_nonzero(weights, axis=1, keepdims=True) * np.finfo(float).eps
    sizes = np.abs(costs.coefficients)
    errors = costs.remainder + roundings * sizes[..., 0] + ROUNDING * sizes[..., 1:].sum(axis=2)
    error = (weights * errors).sum(axis=1, keepdims=True) * (1 + ROUNDING)

    quadratics = Quadratics.below(coefficients, costs.powers)
    convex, _ = quadratics.convexified()
    touch, _ = solve_convex(convex, np.zeros_like(error))
    offsets, slopes = quadratics.plane_below(convex, touch[:, None])
    return _Planes(add_down(coefficients[..., 0], offsets - error), slopes), touch


def _blame(costs: _Costs, weights: Floats, widths: Floats) -> Floats:
    """Share each nonlinear term among its variables, and the remainder among the sides by their widths."""
    linear_end = 1 + widths.shape[1]
    sizes, powers = (weights[:, None] @ np.abs(costs.coefficients))[:, 0], costs.powers[linear_end:]
    curved = sizes[:, linear_end:] @ (powers / powers.sum(axis=1, keepdims=True))
    variation = np.abs(costs.coefficients[:, 0, 1:]).sum(axis=1)
    unplaced = (weights * costs.remainder).sum(axis=1) + _BLAME_ON_WIDTH * variation
    scores = curved + unplaced[:, None] * widths / (widths.sum(axis=1, keepdims=True) + UNDERFLOW)
    return np.where((costs.is_blind | (scores.max(axis=1) == 0))[:, None], widths, scores)
