"""Chooses the columns of X whose coefficients are held near an anchor, where the others are eliminated.

A column is held for one of two reasons. Its limit *binds*: the least-squares solution lies beyond it. Or it
is *frozen*: it changes too much across the box to be eliminated, but its limits keep its whole term small on
the rows that are kept. At a point, this file solves bounded least squares.

Every choice here is valid, as long as the anchors obey the limits and the weights are at most 1.
"""

import math
from math import inf

from ..jit import inner, kernel
from ..layout import LANES, SIZE
from ..simd.lanes import any_lane, load, minimum, store, where
from ..simd.packing import unpack
from .columns import read
from .memory import START, STRIDE, Limits, Models, Tall, Whitening
from .vectors import dot, factorize, set_multiple, set_product

_TOO_VARIABLE = 0.5  # A column with a larger relative variation cannot be eliminated.
_ALLOWED_PRICE = 1.0  # of a row, in root-mean-square residuals at the cutoff
_LEAST_PULL = 1e-14  # the cosine between a held column and the residual, below which it stays held


@kernel
def hold(arrays: tuple[Models, Tall, Whitening, Limits], cutoff: float, may_freeze: bool) -> tuple[int, bool]:
    """Sort the free columns first, and choose anchors and weights.

    Returns how many columns are free, and whether any row or column was given up for freezing.
    """
    models, tall, whitening, limits = unpack(arrays)
    last, on_box = len(models.columns) - 1, len(limits.weights) > 0
    for k in range(last):
        limits.order[k], limits.anchors[k] = k, min(max(0.0, limits.lower[k]), limits.upper[k])
    _sort_columns(models, limits)
    if not read(models, tall):
        return last, False
    movable, has_frozen = last, False
    if on_box:
        _read_variations(models, tall, limits)
        allowed = _ALLOWED_PRICE * math.sqrt(cutoff / models.rows)
        movable, has_frozen = _freeze(tall, whitening, limits, allowed, _TOO_VARIABLE if may_freeze else inf)
        set_multiple(limits.weights, 1.0, tall.weights)
    free = _solve_within_limits(tall, whitening, limits, movable)
    for k in range(free, movable if on_box else free):
        # If the limit binds on a part of the box only, it costs less to ignore it than to price it.
        if _pull(tall, k) ** 2 < limits.relative_variations[limits.order[k]] ** 2 < _TOO_VARIABLE**2:
            _swap(limits, k, free)
            free += 1
    _sort_columns(models, limits)
    return free, has_frozen


@inner
def _sort_columns(models: Models, limits: Limits) -> None:
    for k in range(len(models.columns)):
        for field in range(len(models.columns[k])):
            models.columns[k, field] = limits.addresses[limits.order[k], field]


@inner
def _swap(limits: Limits, k: int, j: int) -> None:
    limits.order[k], limits.order[j] = limits.order[j], limits.order[k]


@inner
def _solve(tall: Tall, whitening: Whitening, limits: Limits, free: int) -> None:
    """Solve for the free coefficients at the centre, with the others at their anchors."""
    for k in range(len(tall.basis)):
        set_product(tall.basis[k], tall.centers[limits.order[k]], tall.weights)
        whitening.change[len(tall.basis) - 1, k] = limits.anchors[limits.order[k]]
    factorize(tall.basis, whitening.change, whitening.factors, free)


@inner
def _pull(tall: Tall, k: int) -> float:
    """Return a number in [-1, 1] that is positive if raising the held coefficient k lowers the residual."""
    return -dot(tall.basis[k], tall.basis[len(tall.basis) - 1])


@inner
def _solve_within_limits(tall: Tall, whitening: Whitening, limits: Limits, movable: int) -> int:
    """Move the first `movable` anchors to the bounded least-squares solution, by Stark and Parker's method.

    Returns how many of them are not at a limit.
    """
    free, x, solution = movable, limits.anchors, whitening.change[len(tall.basis) - 1]
    for _ in range(4 * movable + 4):
        _solve(tall, whitening, limits, free)

        # Go towards the solution, as far as the first limit.
        share, blocked = 1.0, -1
        for k in range(free):
            j = limits.order[k]
            end = min(max(solution[k], limits.lower[j]), limits.upper[j])
            if end != solution[k] and (end - x[j]) / (solution[k] - x[j]) <= share:
                share, blocked = (end - x[j]) / (solution[k] - x[j]), k
        for k in range(free):
            j = limits.order[k]
            moved = solution[k] if k == blocked else x[j] + share * (solution[k] - x[j])
            x[j] = min(max(moved, limits.lower[j]), limits.upper[j]) if abs(moved) < inf else x[j]
        if blocked >= 0:
            free -= 1
            _swap(limits, blocked, free)
            continue

        # Free the coefficient that pulls hardest away from its limit.
        strongest, chosen = _LEAST_PULL, -1
        for k in range(free, movable):
            j, pull = limits.order[k], _pull(tall, k)
            if abs(pull) > strongest and (x[j] < limits.upper[j] if pull > 0 else x[j] > limits.lower[j]):
                strongest, chosen = abs(pull), k
        if chosen < 0:
            break
        _swap(limits, chosen, free)
        free += 1
    return free


@inner
def _read_variations(models: Models, tall: Tall, limits: Limits) -> None:
    for k in range(len(limits.variations)):
        for at in range(0, len(tall.weights), LANES):
            block = models.columns[k, START] + at // LANES * models.columns[k, STRIDE]
            variation = load(models.memory, block + SIZE) + load(tall.errors[k], at)
            store(limits.variations[k], at, where(load(tall.weights, at) > 0.0, variation, 0.0))


@inner
def _freeze(
    tall: Tall, whitening: Whitening, limits: Limits, allowed: float, most: float
) -> tuple[int, bool]:
    """Hold the limited columns that vary by more than `most`. Return how many are left, and if any did.

    The worst column first loses the rows on which its limits let it vary by more than `allowed`. It is held
    only if it is still the worst on the other rows: a sharp step, for one, is constant on those.
    """
    left, has_frozen = len(limits.variations), False
    while left:
        _solve(tall, whitening, limits, left)
        largest, worst = most, -1
        for k in range(left):
            j = limits.order[k]
            limits.relative_variations[j] = _relative_variation(tall, whitening, limits, k, left)
            if limits.relative_variations[j] > largest and limits.upper[j] - limits.lower[j] < inf:
                largest, worst = limits.relative_variations[j], k
        if worst < 0:
            break
        j, has_frozen = limits.order[worst], True
        reach = max(limits.upper[j] - limits.anchors[j], limits.anchors[j] - limits.lower[j])
        changed = False
        for at in range(0, len(tall.weights), LANES):
            ratio = allowed / (reach * load(limits.variations[j], at))
            changed = changed or any_lane(ratio * ratio < load(tall.weights, at))
            store(tall.weights, at, minimum(ratio * ratio, load(tall.weights, at)))
        if not changed:
            left -= 1
            _swap(limits, worst, left)
    return left, has_frozen


@inner
def _relative_variation(tall: Tall, whitening: Whitening, limits: Limits, k: int, free: int) -> float:
    """A column's distance from the other free ones is the reciprocal of the norm of its row of T."""
    variation, squares = tall.row_errors, 0.0
    set_product(variation, limits.variations[limits.order[k]], tall.weights)
    for j in range(k, free):
        squares += whitening.change[j, k] ** 2
    return math.sqrt(dot(variation, variation) * squares) if whitening.change[k, k] != 0 else inf
