"""Linear algebra on vectors whose length is a multiple of `LANES`. A matrix is an array of its columns."""

import math

from ..jit import inner
from ..layout import LANES, Floats
from ..simd.lanes import fma, load, spread, store, total
from ..simd.rounding import UNIT


@inner
def dot(x: Floats, y: Floats) -> float:
    partial = spread(0.0)
    for at in range(0, len(x), LANES):
        partial = fma(load(x, at), load(y, at), partial)
    return float(total(partial))


@inner
def set_zero(matrix: Floats) -> None:
    for at in range(0, len(matrix) * len(matrix[0]), LANES):
        store(matrix, at, 0.0)


@inner
def add_multiple(y: Floats, factor: float, x: Floats) -> None:
    for at in range(0, len(y), LANES):
        store(y, at, fma(load(x, at), factor, load(y, at)))


@inner
def set_multiple(y: Floats, factor: float, x: Floats) -> None:
    for at in range(0, len(y), LANES):
        store(y, at, load(x, at) * factor)


@inner
def set_product(out: Floats, x: Floats, y: Floats) -> None:
    for at in range(0, len(out), LANES):
        store(out, at, load(x, at) * load(y, at))


@inner
def set_combination(out: Floats, columns: Floats, factors: Floats, count: int, magnitudes: bool) -> None:
    """Set `out` to the sum of the first `count` columns times their factors, or the factors' magnitudes."""
    for at in range(0, len(out), LANES):
        partial = spread(0.0)
        for k in range(count):
            factor = abs(factors[k]) if magnitudes else factors[k]
            partial = fma(load(columns, k * len(out) + at), factor, partial)
        store(out, at, partial)


@inner
def remove_span(x: Floats, basis: Floats, count: int) -> None:
    """Take from `x` its part in the span of the first `count` columns of an orthonormal basis."""
    for k in range(count):
        add_multiple(x, -dot(basis[k], x), basis[k])


@inner
def factorize(columns: Floats, inverse: Floats, overlaps: Floats) -> float:
    """Make the columns orthonormal by modified Gram-Schmidt. Returns the last one's distance from the rest.

    `inverse` becomes R⁻¹. A column in the span of the earlier ones becomes 0, and so does its column of
    `inverse`. But the last column of `inverse` is always the least-squares solution, and ends in 1.
    """
    count, norm = len(columns), 0.0
    for k in range(count):
        column, explained = columns[k], 0.0
        for j in range(k):
            overlaps[j] = dot(columns[j], column)
            add_multiple(column, -overlaps[j], columns[j])
            explained += overlaps[j] ** 2
        norm = math.sqrt(dot(column, column))
        scale = 1 / norm if norm > 4 * UNIT * math.sqrt(explained) else 0.0
        set_multiple(column, scale, column)
        for i in range(count):
            entry = 1.0 if i == k else 0.0
            for j in range(i, k):
                entry -= inverse[j, i] * overlaps[j]
            inverse[k, i] = entry * scale if k < count - 1 else entry
    return norm
