"""The projection bound on one box, in the five steps of docs/method.md.

Weights Ω <= 1 only lower a sum of squares, a regular change of x changes no minimum, and a projection only
shortens the residual. What is left is a square matrix near the identity, whose minimum is easy to bound.
"""

import math
from math import inf

from ..jit import kernel
from ..layout import CENTER, LOW, Floats
from ..simd.dense import view
from ..simd.packing import unpack
from ..simd.rounding import LOOSE, TINY
from .columns import read
from .memory import START, Limits, Models, Monomials, Separation, Square, Tall, Whitening
from .reduction import follow, reduce
from .separation import least_norm, limit_unknowns
from .splitting import side_to_split
from .vectors import set_product
from .whitening import (
    change_variables,
    turn_last_direction,
    weigh_by_columns,
    weigh_by_whitened_errors,
    whiten,
)

_ALLOWED_ERROR = 5.0  # of a row, in root-mean-square residuals at the cutoff


@kernel
def project(
    arrays: tuple[Models, Tall, Whitening, Limits],
    small_arrays: tuple[Monomials, Square, Separation],
    free: int,
    cutoff: float,
    widths: Floats,
) -> tuple[float, float, float, int]:
    """Bound the objective on the box whose Taylor models are in memory.

    The columns of X from `free` on are held. `widths` measure the box's sides against each other. Returns
    the bound, guesses at the objective at the centre and at the Gauss-Newton step, and the side to split or
    -1.
    """
    models, tall, whitening, limits = unpack(arrays)
    monomials, square, separation = unpack(small_arrays)
    memory, scale, rows, last = models.memory, models.scale[START], models.rows, len(models.columns) - 1
    if not (read(models, tall) and memory[scale + LOW] < inf):
        return inf, inf, inf, -1

    # Steps 1 and 2: weigh the rows, and whiten. The weights need a first T, and T the final weights.
    if len(limits.weights):
        set_product(tall.weights, tall.weights, limits.weights)
    weigh_by_columns(tall, free)
    norm = whiten(tall, whitening, limits, free) * memory[scale + CENTER]
    at_center = norm * norm
    allowed = _ALLOWED_ERROR * math.sqrt(min(cutoff / at_center, 1.0) / rows)
    reweighted = weigh_by_whitened_errors(tall, whitening, allowed)
    if reweighted:
        whiten(tall, whitening, limits, free)
    if not change_variables(tall, whitening.change):
        return 0.0, at_center, at_center, -1

    # Step 3: project on W.
    shrinkage = turn_last_direction(models, tall, whitening, free)
    eigenvalue = reduce(models, tall, whitening, square, free)
    for k in range(free):
        if whitening.change[k, k] == 0:  # For a column of zeros, a row that holds its unknown alone is free.
            square.model[k, k] = 1.0

    # Step 4: follow the minimiser across the box.
    follow(square, monomials.shifts, whitening.factors)

    # Step 5: separate. The coefficient of b is 1 when the last entry of [ξ; 1] is divided by T's corner.
    limit_unknowns(whitening.change, limits, free, separation.reach)
    root = least_norm(models, monomials, square, separation, free) / whitening.change[last, last]
    bound = root * root / max(eigenvalue, 1.0) * (1 - 2 * LOOSE)

    return (
        bound if root > 0 and TINY < bound < inf and eigenvalue < inf else 0.0,
        at_center,
        at_center if reweighted else at_center * shrinkage * shrinkage,
        side_to_split(models, tall, whitening, square, monomials.powers, view(widths)),
    )
