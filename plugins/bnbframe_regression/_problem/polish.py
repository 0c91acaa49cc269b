"""Local least squares over the nonlinear parameters, with the linear ones eliminated."""

import math

import numpy as np

from .._bounds.workspace import PointWorkspace
from .._kernels.layout import Floats

_MAX_STEPS = 200
_NEGLIGIBLE = 1e-12  # of the value


def polish(workspace: PointWorkspace, point: Floats, lower: Floats, upper: Floats) -> Floats:
    """Levenberg-Marquardt within the box.

    scipy's `least_squares` spends more on one step than a whole search spends on ten bounds.
    """
    workspace.move_to(point)
    value, damping, moved = workspace.value, 1e-9, True
    if value == math.inf:
        return point
    for _ in range(_MAX_STEPS):
        if moved:
            jacobian, noise = workspace.reduced_jacobian, workspace.error
            gram, slope = jacobian.T @ jacobian, workspace.residuals @ jacobian
            stiffness = gram.diagonal()
            held = (stiffness == 0) | np.where(slope > 0, point <= lower, point >= upper)
            if held.any():
                gram, slope = np.where(held | held[:, None], np.diag(held), gram), slope * ~held
        try:
            step = np.linalg.solve(gram + np.diag(damping * stiffness), -slope)
        except np.linalg.LinAlgError:
            break
        promised = -step @ slope
        if not promised > _NEGLIGIBLE * value:
            break
        trial = np.minimum(np.maximum(point + step, lower), upper)
        workspace.move_to(trial)
        if moved := workspace.value < value:
            point, value, damping = trial, workspace.value, max(damping / 10, 1e-15)
        elif promised < noise * math.sqrt(value) / 100:
            break
        else:
            damping = max(damping * 10, 1e-9)
    return point
