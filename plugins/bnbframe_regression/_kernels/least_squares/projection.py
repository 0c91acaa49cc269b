"""The projection bound on one box. docs/method.md derives it."""

import math
from math import inf

from ..jit import inner, kernel
from ..layout import CENTER, LOW, Floats, Integers
from ..simd.dense import view
from ..simd.rounding import LOOSE, TINY
from .columns import read
from .layout import BEST_STEP, EXTRA, INVERSE, ROW_WEIGHTS, SHARES, START, TRIANGLE, UNCERTAINTY, VECTORS
from .reduction import follow, reduce
from .separation import add_variation, find_multipliers, least_scaled
from .splitting import apportion, side_to_split
from .vectors import dot
from .whitening import aim, change_variables, temper, weigh, whiten

_ALLOWED_ERROR = 5.0  # of a row, in root-mean-square residuals at the cutoff


@inner
def _least_norm(
    memory: Floats, columns: Integers, powers: Integers, shifts: Integers, square: Floats, models: Floats
) -> float:
    """At most the scale times |M [ξ; 1]|, for M in models[1] and every ξ: (β - vᵀτ) / sqrt(1 + |v|²)."""
    count, last = len(columns) - 1, len(columns) - 2
    distance, v, margin = square[UNCERTAINTY], square[VECTORS, 0], models[0, 0]
    add_variation(distance, models[1], len(powers), count)
    if not find_multipliers(distance, square[TRIANGLE], v, last):
        return 0.0
    loss, norm = distance[last, last], 1.0
    for k in range(last):
        loss, norm = loss + v[k] * distance[last, k], norm + v[k] * v[k]
    for term in range(len(powers)):
        margin[term] = models[1, last, term * count + last]
    margin[0] -= loss * (1 + LOOSE)
    return least_scaled(memory, columns, margin, models[2, 0], powers, shifts) / math.sqrt(norm)


@kernel
def project(
    doubles: Floats,
    table: Integers,
    rows: int,
    monomials: Integers,
    neighbours: Integers,
    long: Floats,
    small: Floats,
    polynomials: Floats,
    cutoff: float,
    sides: Floats,
) -> tuple[float, float, float, int]:
    """Bound the objective on the box whose Taylor models are in memory.

    Returns the bound, guesses at the objective at the centre and at BEST_STEP, and the side to split or -1.
    """
    memory, columns, powers, shifts = view(doubles), view(table), view(monomials), view(neighbours)
    tall, square, models, box = view(long), view(small), view(polynomials), view(sides)
    count, last, weights = len(columns) - 1, len(columns) - 2, tall[EXTRA, ROW_WEIGHTS]
    scale = columns[count, START]
    if not (read(memory, columns, rows, tall) and memory[scale + LOW] < inf):
        return inf, inf, inf, -1

    temper(tall, count)
    norm = whiten(tall, square, count) * memory[scale + CENTER]
    at_center = norm * norm
    weighted = weigh(tall, square, count, _ALLOWED_ERROR * math.sqrt(min(cutoff / at_center, 1.0) / rows))
    if weighted:
        whiten(tall, square, count)
    if not change_variables(tall, square, count):
        return 0.0, at_center, at_center, -1
    shrinkage = aim(memory, columns, len(shifts), tall, square, box[BEST_STEP])

    largest = reduce(memory, columns, tall, square, models)
    for k in range(last):
        if square[INVERSE, k, k] == 0:  # as if a row held this unknown alone, which costs nothing
            models[0, k, k] = 1.0
    follow(square, models, shifts, count, len(shifts[0]))
    error = apportion(models[1], square[UNCERTAINTY], powers, box[SHARES])

    # |e|² >= |Wᵀe|² / largest, and the coefficient of b is 1 when ξ's last entry is 1 / T's.
    root = _least_norm(memory, columns, powers, shifts, square, models) / square[INVERSE, last, last]
    bound = root * root / max(largest, 1.0) * (1 - 2 * LOOSE)
    return (
        bound if root > 0 and TINY < bound < inf and largest < inf else 0.0,
        at_center,
        at_center if weighted else at_center * shrinkage * shrinkage,
        side_to_split(box, error, dot(weights, weights) / rows),
    )
