"""The projection bound on one box. docs/method.md derives it."""

import math
from math import inf

from .._layout import (
    AT_CENTER,
    BASIS,
    BOUND,
    CENTER,
    CENTERS,
    ERRORS,
    ESTIMATE,
    EXTRA,
    INVERSE,
    LOW,
    RESIDUAL,
    ROW_WEIGHTS,
    START,
    STEP_TO_BEST,
    TRIANGLE,
    UNCERTAINTY,
    VECTORS,
    WEIGHTED,
    Floats,
    Integers,
)
from .columns import read
from .jit import inner, kernel
from .lanes import any_lane, load
from .reduction import follow, reduce
from .rounding import HUGE, LOOSE, TINY
from .separation import add_variation, find_multipliers, least_scaled
from .vectors import set_combination, set_multiple, set_product
from .whitening import aim, weigh, whiten


@inner
def _change_variables(tall: Floats, square: Floats, count: int) -> bool:
    """BASIS and RESIDUAL become Ω A(0) T. Returns whether T is regular, but for columns of exact zeros."""
    inverse = square[INVERSE]
    for k in range(count):
        for j in range(k + 1):
            if not abs(inverse[k, j]) < HUGE:
                return False
        if inverse[k, k] == 0:
            for at in range(0, tall.shape[2], 16):
                if any_lane(load(tall[ERRORS, k], at) > 0.0):
                    return False
        set_product(tall[WEIGHTED, k], tall[CENTERS, k], tall[EXTRA, ROW_WEIGHTS])
        set_combination(tall[BASIS, k], tall[WEIGHTED], inverse[k], k + 1, False)
    set_multiple(tall[EXTRA, RESIDUAL], 1.0, tall[BASIS, count - 1])
    return True


@inner
def _apportion(models: Floats, square: Floats, powers: Integers, terms: int, count: int, shares: Floats, o: Floats) -> None:
    """Each side's share of what halving it would gain."""
    sides = len(shares)
    total_error, top = 0.0, 0.0
    for k in range(count):
        for i in range(count):
            total_error += square[UNCERTAINTY, k, i]
    raw = models[2, 0]
    for term in range(1, len(powers)):
        size, r = 0.0, 0.0
        for k in range(count):
            for i in range(count):
                x = abs(models[1, k, term * count + i])
                if term <= sides:
                    x *= o[6] if k == count - 1 else o[7]
                size += x
                r += abs(models[0, k, term * count + i])
        raw[term] = r if powers[term, sides] == powers[terms - 1, sides] else 0.0
        top += raw[term]
        for side in range(sides):
            shares[side] += size * powers[term, side] + o[9] * r * powers[term, side] * (term > sides)
    for term in range(1, terms):
        for side in range(sides):
            if top > 0:
                shares[side] += o[8] * total_error * raw[term] / top * powers[term, side]


@kernel
def project(
    memory: Floats,
    columns: Integers,
    rows: int,
    powers: Integers,
    shifts: Integers,
    tall: Floats,
    square: Floats,
    models: Floats,
    cutoff: float,
    report: Floats,
    o: Floats,
) -> None:
    """Bound the objective on the box whose Taylor models are in `memory`. `report` starts as zeros."""
    count, last, sides, scale = len(columns) - 1, len(columns) - 2, len(shifts), columns[-1, START]
    step, shares = report[STEP_TO_BEST : STEP_TO_BEST + sides], report[STEP_TO_BEST + sides :]
    if not (read(memory, columns, rows, tall) and memory[scale + LOW] < inf):
        report[BOUND] = report[AT_CENTER] = report[ESTIMATE] = inf
        return
    norm = whiten(tall, square, count)
    report[AT_CENTER] = report[ESTIMATE] = (norm * memory[scale + CENTER]) ** 2
    weighted = False
    for it in range(int(o[10])):
        allowed = o[0] / math.sqrt(rows) * min(1.0, cutoff / (norm * memory[scale + CENTER]) ** 2) ** (o[1] / 2)
        if not weigh(tall, square, count, allowed, o):
            break
        weighted = True
        norm = whiten(tall, square, count)
    if not _change_variables(tall, square, count):
        return
    shrinkage = aim(memory, columns, tall, square, square[TRIANGLE], step, o)
    if not weighted:
        report[ESTIMATE] *= shrinkage**2

    largest = reduce(memory, columns, tall, square, models)
    for k in range(last):
        if square[INVERSE, k, k] == 0:  # as if a row held this unknown alone, which costs nothing
            models[0, k, k] = 1.0
    follow(square, models, shifts, count, o)
    _apportion(models, square, powers, shifts.shape[1], count, shares, o)

    distance, v = square[UNCERTAINTY], square[VECTORS, 0]
    add_variation(distance, models[1], len(powers), count)
    if not find_multipliers(distance, square[TRIANGLE], v, last):
        return
    loss, norm = distance[last, last], 1.0
    for k in range(last):
        loss, norm = loss + v[k] * distance[last, k], norm + v[k] ** 2
    margin = models[0, 0]
    for term in range(len(powers)):
        margin[term] = models[1, last, term * count + last]
    margin[0] -= loss * (1 + LOOSE)
    root = least_scaled(memory, columns, margin, models[2, 0], powers, shifts) / square[INVERSE, last, last]
    bound = root * root / (norm * max(largest, 1.0)) * (1 - 2 * LOOSE)
    if root > 0 and TINY < bound < inf and largest < inf:
        report[BOUND] = bound
