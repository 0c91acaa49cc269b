"""Solves many small convex problems at once, roughly. The answers are hints, and no proof rests on them."""

import numpy as np

from .._values import UNDERFLOW, Floats
from .quadratics import Quadratics

_ITERATIONS = 10
_CLOSE_ENOUGH = 1e-5  # the mean complementarity, for functions that vary by about 1
_TO_BOUNDARY = 0.99
_RIDGE = 1e-12


def solve_convex(functions: Quadratics, constants: Floats) -> tuple[Floats, Floats]:
    """In each row, minimise function 0 on the cube, where each other function plus its constant is <= 0.

    `constants` has shape (rows, functions). Returns the points, and the multipliers of the other
    functions. The method is a primal-dual interior-point iteration. On an infeasible problem its multipliers
    grow in a direction that proves so.
    """
    scales = np.abs(functions.slopes).sum(axis=2) + np.abs(functions.curvature).sum(axis=(2, 3))
    scales = np.where(scales > np.sqrt(UNDERFLOW), scales, 1.0)
    slopes, curvature = functions.slopes / scales[..., None], functions.curvature / scales[..., None, None]
    rows, count, sides = slopes.shape
    constants = np.clip(constants / scales, -2, 2)

    # The faces of the cube follow the functions, as 2n more constraints.
    gradients, values = np.empty((rows, count + 2 * sides, sides)), np.empty((rows, count + 2 * sides))
    gradients[:, count:] = np.concatenate([np.eye(sides), -np.eye(sides)])
    points, slacks = np.zeros((rows, sides)), np.ones((rows, count - 1 + 2 * sides))
    weights = np.ones((rows, count + 2 * sides))
    multipliers, jacobian = weights[:, 1:], gradients[:, 1:]
    centering = np.full((rows, 1), 0.1)
    for _ in range(_ITERATIONS):
        complementarity = (slacks * multipliers).mean(axis=1, keepdims=True)
        if not (complementarity > _CLOSE_ENOUGH).any():
            break
        bent = (curvature.reshape(rows, -1, sides) @ points[..., None]).reshape(slopes.shape)
        gradients[:, :count] = slopes + 2 * bent
        values[:, :count] = constants + ((slopes + bent) @ points[..., None])[..., 0]
        values[:, count:] = points @ gradients[0, count:].T - 1

        # Newton's step towards slack × multiplier = target, with the slacks and multipliers eliminated.
        target = np.maximum(centering * complementarity, _CLOSE_ENOUGH**2) / slacks
        residuals, stiffness = values[:, 1:] + slacks, multipliers / slacks
        hessian = (weights[:, None, :count] @ curvature.reshape(rows, count, -1)).reshape(rows, sides, sides)
        system = 2 * hessian + jacobian.mT @ (stiffness[..., None] * jacobian)
        system *= 1 + _RIDGE * np.eye(sides)
        pull = gradients[:, 0, :, None] + jacobian.mT @ (target + stiffness * residuals)[..., None]
        step = -np.linalg.solve(system, pull)
        slack_step = -residuals - (jacobian @ step)[..., 0]
        multiplier_step = target - multipliers - stiffness * slack_step

        primal, dual = _length(slacks, slack_step), _length(multipliers, multiplier_step)
        points += primal * step[..., 0]
        slacks += primal * slack_step
        multipliers += dual * multiplier_step
        centering = np.clip((1 - np.minimum(primal, dual)) ** 2, 0.02, 0.5)
    unscaled = weights[:, 1:count] * (scales[:, :1] / scales[:, 1:])
    return np.clip(np.nan_to_num(points), -1, 1), np.nan_to_num(unscaled, posinf=0.0)


def _length(values: Floats, steps: Floats) -> Floats:
    """Return for each row the longest share of its step, up to 1, that keeps its values positive."""
    return _TO_BOUNDARY / np.maximum((-steps / values).max(axis=1, keepdims=True), _TO_BOUNDARY)  # type: ignore[no-any-return]
