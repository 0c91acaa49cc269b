"""The least-squares problem at one point."""

import math

from ..jit import kernel
from ..layout import CENTER, HIGH, LANES, LOW, Floats, Integers
from ..simd.dense import view
from ..simd.lanes import load, store
from ..simd.rounding import TINY, UNIT
from .columns import read, residual_slopes, scale_term
from .layout import (
    BASIS,
    CENTERS,
    ERRORS,
    EXTRA,
    INVERSE,
    RESIDUAL,
    ROW_WEIGHTS,
    SLOPES,
    SPARE,
    START,
    VECTORS,
)
from .vectors import add_multiple, dot, factorize, set_combination, set_multiple


@kernel
def fit_at_point(
    doubles: Floats, table: Integers, rows: int, sides: int, long: Floats, small: Floats
) -> tuple[float, float]:
    """The objective, rounded up, and a bound on the error of the scaled residual's norm.

    Leaves x in the last row of INVERSE, and the scaled residual and its slopes in RESIDUAL and SLOPES.
    """
    memory, columns, tall, square = view(doubles), view(table), view(long), view(small)
    count, scale, extra = len(columns) - 1, columns[len(columns) - 1, START], tall[EXTRA]
    defined = read(memory, columns, rows, tall) and memory[scale + LOW] <= memory[scale + HIGH] < math.inf
    if not (defined and dot(extra[ROW_WEIGHTS], extra[ROW_WEIGHTS]) == rows):
        return math.inf, 0.0
    for k in range(count):
        set_multiple(tall[BASIS, k], 1.0, tall[CENTERS, k])
    factorize(tall[BASIS], square[INVERSE], square[VECTORS, 0], count)

    # Any x gives an upper bound, so only the rounding of its residual counts.
    x, residual, error = square[INVERSE, count - 1], extra[RESIDUAL], extra[SPARE]
    set_combination(residual, tall[CENTERS], x, count, False)
    set_combination(error, tall[ERRORS], x, count, True)
    error_norm = math.sqrt(dot(error, error)) * memory[scale + HIGH]
    for at in range(0, rows, LANES):
        store(error, at, (load(error, at) + abs(load(residual, at))) * memory[scale + HIGH])
    value = dot(error, error) * (1 + (rows // LANES + 2 * count + 16) * 2 * UNIT) + TINY

    residual_slopes(memory, columns, sides, x, tall)
    for side in range(sides):
        set_multiple(tall[SLOPES, side], memory[scale + CENTER], tall[SLOPES, side])
        add_multiple(tall[SLOPES, side], scale_term(memory, columns, 1 + side), residual)
    set_multiple(residual, memory[scale + CENTER], residual)
    return (value, error_norm) if value < math.inf else (math.inf, 0.0)
