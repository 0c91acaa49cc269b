"""Local least squares over the nonlinear parameters, with the linear ones eliminated."""

import math

from .._bounds.workspace import PointWorkspace
from .._kernels.layout import Floats

_MAX_STEPS = 200
_NEGLIGIBLE = 1e-12  # of the value


def polish(workspace: PointWorkspace, point: Floats) -> Floats:
    """Levenberg-Marquardt within the box.

    scipy's `least_squares` spends more on one step than a whole search spends on ten bounds.
    """
    workspace.move_to(point)
    value, noise, damping, moved = workspace.value, workspace.error, 1e-9, True
    if value == math.inf:
        return point
    for _ in range(_MAX_STEPS):
        trial, promised = workspace.damped_step(point if moved else None, damping)
        if not _NEGLIGIBLE * value < promised < math.inf:
            break
        workspace.move_to(trial)
        if moved := workspace.value < value:
            point, value, noise, damping = trial, workspace.value, workspace.error, max(damping / 10, 1e-15)
        elif promised < noise * math.sqrt(value) / 100:
            break
        else:
            damping = max(damping * 10, 1e-9)
    return point
