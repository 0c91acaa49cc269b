"""Steps 1 and 2 of the projection bound: the row weights Ω and the change of variables T. It also chooses W.

None of these choices can make the bound invalid, as long as Ω <= 1 and T is regular. They only decide how
tight it is, so their rounding needs no allowance.
"""

import math

from ..jit import inline, inner
from ..layout import CENTER, LANES, Floats
from ..simd.lanes import any_lane, load, maximum, minimum, spread, store, total, where
from ..simd.rounding import HUGE, UNIT
from .columns import residual_slopes, scale_slope
from .memory import START, Limits, Models, Tall, Whitening
from .vectors import add_multiple, dot, factorize, remove_span, set_combination, set_multiple, set_product

_SWEEPS = 100
_WELL_ENCLOSED = 0.1  # an error, as a share of its entry


@inner
def weigh_by_columns(tall: Tall, free: int) -> None:
    """Shrink the rows whose error outweighs all well enclosed entries of a column, lest they decide T."""
    for k in range(len(tall.centers)):
        if free <= k < len(tall.centers) - 1:
            continue
        enclosed, worst = spread(0.0), spread(0.0)
        for at in range(0, len(tall.weights), LANES):
            center, error = load(tall.centers[k], at), load(tall.errors[k], at)
            enclosed += where(error < _WELL_ENCLOSED * abs(center), center * center, 0.0)
            worst = maximum(worst, error)
        norm = math.sqrt(total(enclosed))
        if norm > 0 and any_lane(worst > norm):
            _shrink(tall.weights, tall.errors[k], norm)


@inner
def weigh_by_whitened_errors(tall: Tall, whitening: Whitening, allowed: float) -> bool:
    """Shrink each row until its error, after the change T, is `allowed`. Returns whether any was shrunk."""
    count, magnification = len(tall.centers), whitening.factors
    for k in range(count):
        magnification[k] = 0.0
        for j in range(k, count):
            magnification[k] += abs(whitening.change[j, k])
    set_combination(tall.row_errors, tall.errors, magnification, count, False)
    return _shrink(tall.weights, tall.row_errors, allowed)


@inner
def _shrink(weights: Floats, errors: Floats, allowed: float) -> bool:
    changed = False
    for at in range(0, len(errors), LANES):
        if any_lane(load(errors, at) > allowed):
            store(weights, at, minimum(allowed / load(errors, at), load(weights, at)))
            changed = True
    return changed


@inner
def whiten(tall: Tall, whitening: Whitening, limits: Limits, free: int) -> float:
    """Factor Ω A(0) = Q R and set T = R⁻¹. Returns the norm of the least residual at the centre."""
    last, change = len(tall.centers) - 1, whitening.change
    for k in range(last + 1):
        set_product(tall.basis[k], tall.centers[k], tall.weights)
        change[last, k] = limits.anchors[limits.order[k]]
    norm = factorize(tall.basis, change, whitening.factors, free)
    for k in range(free, last):  # A held column that its limits keep small stays small in M.
        number = limits.order[k]
        width = max(limits.upper[number] - limits.lower[number], UNIT * abs(limits.anchors[number]))
        factor = min(max(width / norm / change[k, k], UNIT), 1.0)
        for j in range(k + 1):
            change[k, j] *= factor
    for k in range(last + 1):
        change[last, k] /= norm
    return norm


@inner
def change_variables(tall: Tall, change: Floats) -> bool:
    """Set the basis to Ω A(0) T. Returns whether T is regular, but for columns of A that are exactly 0."""
    count = len(tall.centers)
    for k in range(count):
        for j in range(k + 1):
            if not abs(change[k, j]) < HUGE:
                return False
        for at in range(0, len(tall.weights) if change[k, k] == 0 else 0, LANES):
            if any_lane(load(tall.errors[k], at) > 0.0):  # An error of 0 means a value of 0.
                return False
        set_product(tall.weighted[k], tall.centers[k], tall.weights)
        set_combination(tall.basis[k], tall.weighted, change[k], k + 1, False)
    set_multiple(tall.residual, 1.0, tall.basis[count - 1])
    return True


@inner
def turn_last_direction(models: Models, tall: Tall, whitening: Whitening, free: int) -> float:
    """Make the last column of W the unit residual at the box's Gauss-Newton minimiser.

    Returns the norm of that residual, as a share of the centre's.
    """
    last, sides, slopes, normal = len(models.columns) - 1, len(tall.slopes), tall.slopes, whitening.normal
    direction = tall.basis[last]
    residual_slopes(models, tall, whitening.change[last], free)
    for i in range(sides):
        slope = scale_slope(models, i)
        if slope != 0:
            add_multiple(slopes[i], slope / models.memory[models.scale[START] + CENTER], tall.residual)
        normal[i, sides] = dot(slopes[i], tall.residual)
        for j in range(i + 1):
            normal[i, j] = normal[j, i] = dot(slopes[i], slopes[j])
    _minimize_in_box(normal, whitening.step)
    for i in range(sides):
        add_multiple(direction, whitening.step[i], slopes[i])
    remove_span(direction, tall.basis, free)
    norm = math.sqrt(dot(direction, direction))
    set_multiple(direction, 1 / norm, direction)
    return norm


@inline
def _minimize_in_box(normal: Floats, step: Floats) -> None:
    """Minimise δᵀHδ / 2 + gᵀδ over [-1, 1]^q for normal = [H g], one coordinate at a time."""
    sides = len(step)
    for i in range(sides):
        step[i] = 0.0
    for _ in range(_SWEEPS):
        gain = 0.0
        for i in range(sides):
            slope = normal[i, sides]
            for j in range(sides):
                slope += normal[i, j] * step[j]
            if normal[i, i] > 0:
                new = min(max(step[i] - slope / normal[i, i], -1.0), 1.0)
                gain, step[i] = gain + (new - step[i]) * (new - step[i]) * normal[i, i], new
        if gain < 1e-9:
            return
