"""The projection bound on one box. docs/method.md derives it."""

import math
from math import inf

from .._layout import (
    AT_CENTER,
    BEST_STEP,
    BOUND,
    CENTER,
    ERROR,
    ESTIMATE,
    EXTRA,
    FIGURES,
    HEEDED,
    INVERSE,
    LOW,
    ROW_WEIGHTS,
    SHARES,
    START,
    TRIANGLE,
    UNCERTAINTY,
    VECTORS,
    Floats,
    Integers,
)
from .columns import read
from .dense import view
from .jit import inner, kernel
from .reduction import follow, reduce
from .rounding import LOOSE, TINY
from .separation import add_variation, find_multipliers, least_scaled
from .vectors import dot
from .whitening import aim, change_variables, weigh, whiten

_ALLOWED_ERROR = 5.0  # of a row, in root-mean-square residuals at the cutoff
_LINEAR_SHARE = 1e-3


@inner
def _apportion(model: Floats, uncertainty: Floats, powers: Integers, sides: int, report: Floats) -> None:
    """Each side's share of the nonlinear terms, and the sum of the errors, which no side accounts for."""
    count = len(model)
    for term in range(len(powers)):
        size = 0.0
        for k in range(count):
            for i in range(count):
                size += abs(model[k, term * count + i]) if term else uncertainty[k, i]
        if term == 0:
            report[FIGURES, ERROR] = size
        for side in range(sides):
            report[SHARES, side] += size * powers[term, side] * (1.0 if term > sides else _LINEAR_SHARE)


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
    blank: Floats,
) -> None:
    """Bound the objective on the box whose Taylor models are in memory, and fill in a `blank` report."""
    memory, columns, powers, shifts = view(doubles), view(table), view(monomials), view(neighbours)
    tall, square, models, report = view(long), view(small), view(polynomials), view(blank)
    count, last, sides, figures = len(columns) - 1, len(columns) - 2, len(shifts), report[FIGURES]
    scale = columns[count, START]
    if not (read(memory, columns, rows, tall) and memory[scale + LOW] < inf):
        figures[BOUND] = figures[AT_CENTER] = figures[ESTIMATE] = inf
        return

    norm = whiten(tall, square, count) * memory[scale + CENTER]
    figures[AT_CENTER] = figures[ESTIMATE] = norm * norm
    weighted = weigh(tall, square, count, _ALLOWED_ERROR * math.sqrt(min(cutoff / (norm * norm), 1.0) / rows))
    if weighted:
        whiten(tall, square, count)
    figures[HEEDED] = dot(tall[EXTRA, ROW_WEIGHTS], tall[EXTRA, ROW_WEIGHTS]) / rows
    if not change_variables(tall, square, count):
        return
    shrinkage = aim(memory, columns, sides, tall, square, report[BEST_STEP])
    figures[ESTIMATE] *= 1.0 if weighted else shrinkage * shrinkage

    largest = reduce(memory, columns, tall, square, models)
    for k in range(last):
        if square[INVERSE, k, k] == 0:  # as if a row held this unknown alone, which costs nothing
            models[0, k, k] = 1.0
    follow(square, models, shifts, count, len(shifts[0]))
    distance, v, margin = square[UNCERTAINTY], square[VECTORS, 0], models[0, 0]
    _apportion(models[1], distance, powers, sides, report)

    add_variation(distance, models[1], len(powers), count)
    if not (largest < inf and find_multipliers(distance, square[TRIANGLE], v, last)):
        return
    loss, norm = distance[last, last], 1.0
    for k in range(last):
        loss, norm = loss + v[k] * distance[last, k], norm + v[k] * v[k]
    for term in range(len(powers)):
        margin[term] = models[1, last, term * count + last]
    margin[0] -= loss * (1 + LOOSE)
    # Wherever the margin is positive, the residual's norm is at least the margin over this.
    divisor = math.sqrt(norm * max(largest, 1.0)) * square[INVERSE, last, last] * (1 + LOOSE)
    root = least_scaled(memory, columns, margin, models[2, 0], powers, shifts) / divisor
    if root > 0 and TINY < root * root < inf:
        figures[BOUND] = root * root * (1 - LOOSE)
