"""Chooses the side of a box whose halving should tighten the projection bound most. It proves nothing.

A side is blamed for the nonlinear terms of M in which it occurs. Errors do not say which side causes them,
so those of each column count against the widest of that column's own sides.
"""

import math
from math import inf

from ..jit import inner
from ..layout import Floats, Integers
from ..simd.rounding import UNIT
from .memory import COUNT, NUMBERS, Models, Square, Tall, Whitening
from .vectors import add_up_magnitudes, dot, set_product

_LINEAR_SHARE = 1e-3
_ERROR_SHARE = 4.0
_VAGUE_ERROR_SHARE = 0.03  # If b varies too, the widths say little about the causes of errors.
_ROUNDING = 64 * UNIT  # No splitting removes this share of a column.
_NARROWEST, _NARROWEST_WITHOUT_ROWS = 1e-4, 0.1  # A side this narrow, beside the widest, is not split.


@inner
def side_to_split(
    models: Models, tall: Tall, whitening: Whitening, square: Square, powers: Integers, widths: Floats
) -> int:
    """Return the side with the largest blame, or -1 if there is no telling."""
    count, sides, widest, blame = len(square.followed), len(widths), 0.0, whitening.factors
    for side in range(sides):
        blame[side], widest = 0.0, max(widest, widths[side])
    length = len(square.product)
    add_up_magnitudes(square.product, square.followed, length, 0, count)
    for term in range(1, len(powers)):
        size = 0.0
        for i in range(count):
            size += square.product[term * count + i]
        for side in range(sides):
            blame[side] += size * powers[term, side] * (1.0 if term > sides else _LINEAR_SHARE)
    for k in range(count):
        _blame_own_sides(models.columns[k], _whitened_error(models, tall, whitening, k), widths, blame)

    best, choice, dropped = 0.0, -1, 1 - dot(tall.weights, tall.weights) / models.rows
    narrowest = widest * max(_NARROWEST, _NARROWEST_WITHOUT_ROWS * dropped)
    for side in range(sides):
        if best < blame[side] < inf and widths[side] >= narrowest:
            best, choice = blame[side], side
    return choice


@inner
def _whitened_error(models: Models, tall: Tall, whitening: Whitening, k: int) -> float:
    """Return the weight of column k's errors. If b is fixed, the rows that they shrank count in part."""
    last, magnification, weighted = len(models.columns) - 1, 0.0, tall.row_errors
    for j in range(k, last + 1):
        magnification += abs(whitening.change[j, k])
    set_product(weighted, tall.errors[k], tall.weights)
    if models.columns[last, COUNT]:
        return _VAGUE_ERROR_SHARE * magnification * math.sqrt(dot(weighted, weighted))
    rounding = _ROUNDING * math.sqrt(dot(tall.centers[k], tall.centers[k]))
    return _ERROR_SHARE * magnification * max(math.sqrt(dot(weighted, tall.errors[k])) - rounding, 0.0)


@inner
def _blame_own_sides(address: Integers, error: float, widths: Floats, blame: Floats) -> None:
    """A column's first terms are its linear ones, and so name its sides."""
    sides, widest = len(widths), 0.0
    for term in range(min(sides, address[COUNT])):
        if address[NUMBERS + term] <= sides:
            widest = max(widest, widths[address[NUMBERS + term] - 1])
    for term in range(min(sides, address[COUNT])):
        if address[NUMBERS + term] <= sides:
            side = address[NUMBERS + term] - 1
            blame[side] += error * (widths[side] / widest) ** 2
