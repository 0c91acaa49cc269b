"""Chooses the row weights, the change of variables and the test directions of the projection bound.

None of these choices can make the bound invalid; they only decide how tight it is.
"""

import math

from .._layout import (
    BASIS,
    CENTER,
    CENTERS,
    ERRORS,
    EXTRA,
    INVERSE,
    LANES,
    RESIDUAL,
    ROW_WEIGHTS,
    SLOPES,
    SPARE,
    START,
    VECTORS,
    Floats,
    Integers,
)
from .columns import residual_slopes, scale_term
from .jit import inner
from .lanes import any_lane, load, maximum, minimum, store, where
from .vectors import add_multiple, dot, factorize, remove_span, set_combination, set_multiple, set_product


@inner
def whiten(tall: Floats, square: Floats, count: int) -> float:
    """Factorise the weighted centre, and return its residual's norm. INVERSE becomes T, by columns."""
    for k in range(count):
        set_product(tall[BASIS, k], tall[CENTERS, k], tall[EXTRA, ROW_WEIGHTS])
    norm = factorize(tall[BASIS], square[INVERSE], square[VECTORS, 0], count)
    for k in range(count):
        square[INVERSE, count - 1, k] /= norm
    return norm


@inner
def weigh(tall: Floats, square: Floats, count: int, allowed: float, o: Floats) -> bool:
    """Shrink each row whose whitened error exceeds `allowed`. Returns whether there is one."""
    reach, errors, weights = square[VECTORS, 0], tall[EXTRA, SPARE], tall[EXTRA, ROW_WEIGHTS]
    for k in range(count):
        reach[k] = 0.0
        for j in range(k, count):
            reach[k] += abs(square[INVERSE, j, k])
    set_combination(errors, tall[ERRORS], reach, count, False)
    changed = False
    for at in range(0, len(errors), LANES):
        error = load(errors, at) * load(weights, at)
        changed |= any_lane(error > allowed)
        f = minimum(allowed / error, 1.0)
        if o[2] == 2:
            f = f * f
        store(weights, at, load(weights, at) * f)
    return changed


@inner
def aim(
    memory: Floats, columns: Integers, tall: Floats, square: Floats, gram: Floats, step: Floats, o: Floats
) -> float:
    """Make the last of BASIS the unit residual at the box's Gauss-Newton minimiser `step`; return its norm."""
    count, sides, slopes = len(columns) - 1, len(step), tall[SLOPES]
    direction, residual = tall[BASIS, count - 1], tall[EXTRA, RESIDUAL]
    residual_slopes(memory, columns, sides, square[INVERSE, count - 1], tall)
    for i in range(sides):
        slope = scale_term(memory, columns, 1 + i)
        if slope != 0:
            add_multiple(slopes[i], slope / memory[columns[-1, START] + CENTER], residual)
        gram[i, sides], step[i] = dot(slopes[i], residual), 0.0
        for j in range(i + 1):
            gram[i, j] = gram[j, i] = dot(slopes[i], slopes[j])
    _minimize_in_box(gram, step, int(o[4]))
    for i in range(sides):
        add_multiple(direction, step[i], slopes[i])
    norm = math.sqrt(dot(direction, direction))
    if o[3] > 0:
        errors = tall[EXTRA, SPARE]
        set_combination(errors, tall[ERRORS], square[INVERSE, count - 1], count, True)
        for at in range(0, len(errors), LANES):
            x = load(direction, at)
            y = maximum(abs(x) - o[3] * load(errors, at) * load(tall[EXTRA, ROW_WEIGHTS], at), 0.01 * abs(x))
            store(direction, at, where(x > 0.0, y, -y))
    remove_span(direction, tall[BASIS], count - 1)
    set_multiple(direction, 1 / math.sqrt(dot(direction, direction)), direction)
    return norm


@inner
def _minimize_in_box(gram: Floats, step: Floats, sweeps: int) -> None:
    """Minimise δᵀGδ / 2 + gᵀδ over [-1, 1]^q for gram = [G g], one coordinate at a time."""
    sides = len(step)
    for _ in range(sweeps):
        moved = 0.0
        for i in range(sides):
            slope = gram[i, sides]
            for j in range(sides):
                slope += gram[i, j] * step[j]
            if gram[i, i] > 0:
                new = min(max(step[i] - slope / gram[i, i], -1.0), 1.0)
                moved, step[i] = moved + (new - step[i]) ** 2 * gram[i, i], new
        if moved < 1e-10:
            return
