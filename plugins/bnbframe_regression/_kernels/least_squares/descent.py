"""One step of Levenberg and Marquardt's method, from the slopes that `point.fit_at_point` left.

It only proposes a point, so its rounding needs no allowance. Each side is measured in its unit.
"""

from ..jit import inline, kernel
from ..simd.packing import unpack
from ..taylor.arrays import INFINITESIMAL
from .memory import Descent, Tall
from .vectors import dot, set_multiple


@kernel
def damped_step(arrays: tuple[Tall, Descent], has_moved: bool, damping: float) -> float:
    """Write the trial point, and return by how much the value would fall if the residuals were linear.

    If the point `has_moved` since the last call, the slopes must be those at the new one.
    """
    tall, descent = unpack(arrays)
    normal, system, sides = descent.normal, descent.system, len(descent.point)
    if has_moved:
        _write_normal_equations(tall, descent)
    for i in range(sides):
        for j in range(sides + 1):
            system[i, j] = normal[i, j]
        system[i, i] += damping * normal[i, i]
    for pivot in range(sides):  # A positive definite matrix needs no pivoting.
        for i in range(sides):
            factor = 0.0 if i == pivot else system[i, pivot] / system[pivot, pivot]
            for j in range(pivot, sides + 1):
                system[i, j] -= factor * system[pivot, j]
    promised = 0.0
    for i in range(sides):
        step = -system[i, sides] / system[i, i]
        promised -= step * normal[i, sides]
        moved = descent.point[i] + step * descent.units[i]
        descent.trial[i] = min(max(moved, descent.lower[i]), descent.upper[i])
    return promised


@inline
def _write_normal_equations(tall: Tall, descent: Descent) -> None:
    """A side is held if it changes nothing, or if the value falls beyond the end at which it lies."""
    normal, slope, sides = descent.normal, tall.row_errors, len(descent.point)
    for i in range(sides):
        set_multiple(slope, 1 / INFINITESIMAL, tall.slopes[i])
        normal[i, sides] = dot(slope, tall.residual)
        for j in range(i + 1):
            normal[i, j] = normal[j, i] = dot(slope, tall.slopes[j]) / INFINITESIMAL
    for i in range(sides):
        point = descent.point[i]
        is_at_end = point <= descent.lower[i] if normal[i, sides] > 0 else point >= descent.upper[i]
        if is_at_end or normal[i, i] == 0:
            for j in range(sides):
                normal[i, j] = normal[j, i] = 0.0
            normal[i, i], normal[i, sides] = 1.0, 0.0
