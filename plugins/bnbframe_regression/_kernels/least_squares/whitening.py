"""Chooses the row weights, the change of variables and the test directions of the projection bound.

None of these choices can make the bound invalid; they only decide how tight it is.
"""

import math

from ..jit import inline, inner
from ..layout import CENTER, LANES, Floats, Integers
from ..simd.lanes import any_lane, load, maximum, minimum, spread, store, total, where
from ..simd.rounding import HUGE
from .columns import residual_slopes, scale_term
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
    TRIANGLE,
    VECTORS,
    WEIGHTED,
)
from .vectors import add_multiple, dot, factorize, remove_span, set_combination, set_multiple, set_product

_SWEEPS = 100
_WELL_ENCLOSED = 0.1  # an error, as a share of its entry


@inner
def temper(tall: Floats, count: int) -> None:
    """Shrink rows whose error outweighs all the well enclosed entries of a column, lest they decide T."""
    weights = tall[EXTRA, ROW_WEIGHTS]
    for k in range(count):
        sound, worst = spread(0.0), spread(0.0)
        for at in range(0, len(weights), LANES):
            center, error = load(tall[CENTERS, k], at), load(tall[ERRORS, k], at)
            sound += where(error < _WELL_ENCLOSED * abs(center), center * center, 0.0)
            worst = maximum(worst, error)
        norm = math.sqrt(total(sound))
        if norm > 0 and any_lane(worst > norm):
            _limit(weights, tall[ERRORS, k], norm)


@inner
def _limit(weights: Floats, errors: Floats, allowed: float) -> bool:
    changed = False
    for at in range(0, len(errors), LANES):
        if any_lane(load(errors, at) > allowed):
            store(weights, at, minimum(allowed / load(errors, at), load(weights, at)))
            changed = True
    return changed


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
def weigh(tall: Floats, square: Floats, count: int, allowed: float) -> bool:
    """Shrink each row until its whitened error is `allowed`. Returns whether any was shrunk.

    Weights below 1 only lower the minimum, and these are the best for rows of unequal accuracy.
    """
    reach, errors = square[VECTORS, 0], tall[EXTRA, SPARE]
    for k in range(count):
        reach[k] = 0.0
        for j in range(k, count):
            reach[k] += abs(square[INVERSE, j, k])
    set_combination(errors, tall[ERRORS], reach, count, False)
    return _limit(tall[EXTRA, ROW_WEIGHTS], errors, allowed)


@inner
def change_variables(tall: Floats, square: Floats, count: int) -> bool:
    """BASIS and RESIDUAL become Ω A(0) T. Returns whether T is regular, but for columns of exact zeros."""
    inverse = square[INVERSE]
    for k in range(count):
        for j in range(k + 1):
            if not abs(inverse[k, j]) < HUGE:
                return False
        for at in range(0, len(tall[ERRORS, k]) if inverse[k, k] == 0 else 0, LANES):
            if any_lane(load(tall[ERRORS, k], at) > 0.0):  # an error of 0 means a value of 0
                return False
        set_product(tall[WEIGHTED, k], tall[CENTERS, k], tall[EXTRA, ROW_WEIGHTS])
        set_combination(tall[BASIS, k], tall[WEIGHTED], inverse[k], k + 1, False)
    set_multiple(tall[EXTRA, RESIDUAL], 1.0, tall[BASIS, count - 1])
    return True


@inner
def aim(memory: Floats, columns: Integers, sides: int, tall: Floats, square: Floats, step: Floats) -> float:
    """Make the last of BASIS the unit residual at the Gauss-Newton minimiser `step`, and return its norm."""
    count, slopes, gram = len(columns) - 1, tall[SLOPES], square[TRIANGLE]
    direction, residual = tall[BASIS, count - 1], tall[EXTRA, RESIDUAL]
    residual_slopes(memory, columns, sides, square[INVERSE, count - 1], tall)
    for i in range(sides):
        slope = scale_term(memory, columns, 1 + i)
        if slope != 0:
            add_multiple(slopes[i], slope / memory[columns[count, START] + CENTER], residual)
        gram[i, sides] = dot(slopes[i], residual)
        for j in range(i + 1):
            gram[i, j] = gram[j, i] = dot(slopes[i], slopes[j])
    _minimize_in_box(gram, sides, step)
    for i in range(sides):
        add_multiple(direction, step[i], slopes[i])
    remove_span(direction, tall[BASIS], count - 1)
    norm = math.sqrt(dot(direction, direction))
    set_multiple(direction, 1 / norm, direction)
    return norm


@inline
def _minimize_in_box(gram: Floats, sides: int, step: Floats) -> None:
    """Minimise δᵀGδ / 2 + gᵀδ over [-1, 1]^q for gram = [G g], one coordinate at a time, from `step`."""
    for _ in range(_SWEEPS):
        gain = 0.0
        for i in range(sides):
            slope = gram[i, sides]
            for j in range(sides):
                slope += gram[i, j] * step[j]
            if gram[i, i] > 0:
                new = min(max(step[i] - slope / gram[i, i], -1.0), 1.0)
                gain, step[i] = gain + (new - step[i]) * (new - step[i]) * gram[i, i], new
        if gain < 1e-9:
            return
