"""The least-squares problem at one point.

Any x within the limits gives an upper bound on the minimum, however it was found. Only the error of its
residual counts, and that is added entry by entry.
"""

import math

from ..jit import kernel
from ..layout import CENTER, HIGH, LANES, LOW
from ..simd.lanes import load, store
from ..simd.packing import unpack
from ..simd.rounding import TINY, UNIT
from .columns import read, residual_slopes, scale_slope
from .memory import START, Limits, Models, Tall, Whitening
from .vectors import add_multiple, dot, factorize, set_combination, set_multiple


@kernel
def fit_at_point(arrays: tuple[Models, Tall, Whitening, Limits], free: int) -> tuple[float, float]:
    """Return the objective, rounded up, and a bound on the error of the scaled residual's norm.

    The columns of X from `free` on are held at their anchors. It leaves behind x, the scaled residual and
    its slopes.
    """
    models, tall, whitening, limits = unpack(arrays)
    memory, rows, count, scale = models.memory, models.rows, len(models.columns), models.scale[START]
    defined = read(models, tall) and memory[scale + LOW] <= memory[scale + HIGH] < math.inf
    if not (defined and dot(tall.weights, tall.weights) == rows):
        return math.inf, 0.0
    x, residual, error = whitening.change[count - 1], tall.residual, tall.row_errors
    for k in range(count):
        set_multiple(tall.basis[k], 1.0, tall.centers[k])
        x[k] = limits.anchors[limits.order[k]]
    factorize(tall.basis, whitening.change, whitening.factors, free)
    for k in range(count - 1):
        x[k] = min(max(x[k], limits.lower[limits.order[k]]), limits.upper[limits.order[k]])

    set_combination(residual, tall.centers, x, count, False)
    set_combination(error, tall.errors, x, count, True)
    error_norm = math.sqrt(dot(error, error)) * memory[scale + HIGH]
    for at in range(0, rows, LANES):
        store(error, at, (load(error, at) + abs(load(residual, at))) * memory[scale + HIGH])
    value = dot(error, error) * (1 + (rows // LANES + 2 * count + 16) * 2 * UNIT) + TINY

    residual_slopes(models, tall, x, free)
    for side in range(len(tall.slopes)):
        set_multiple(tall.slopes[side], memory[scale + CENTER], tall.slopes[side])
        add_multiple(tall.slopes[side], scale_slope(models, side), residual)
    set_multiple(residual, memory[scale + CENTER], residual)
    return (value, error_norm) if value < math.inf else (math.inf, 0.0)
