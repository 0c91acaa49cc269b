"""Linear algebra on vectors whose length is a multiple of `LANES`. A matrix is an array of its columns."""

import math

from ..jit import inner
from ..layout import LANES, Floats
from ..simd.lanes import fma, load, spread, store, total
from ..simd.rounding import UNIT

_SMALLEST = 1e-100  # A held column is scaled as if it were at least this long.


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
def add_up_magnitudes(out: Floats, polynomials: Floats, count: int, first: int, end: int) -> None:
    """Set `out[i]` to the sum of |polynomials[t * count + i]| over first <= t < end, for each i < count.

    Both arrays need `LANES` entries to spare.
    """
    for at in range(0, count, LANES):
        partial = spread(0.0)
        for term in range(first, end):
            partial += abs(load(polynomials, term * count + at))
        store(out, at, partial)


@inner
def remove_span(x: Floats, basis: Floats, count: int) -> None:
    """Take from `x` its part in the span of the first `count` columns of an orthonormal basis."""
    for k in range(count):
        add_multiple(x, -dot(basis[k], x), basis[k])


@inner
def factorize(columns: Floats, inverse: Floats, overlaps: Floats, free: int) -> float:
    """Make the first `free` columns orthonormal by modified Gram-Schmidt, and the others orthogonal to those.

    `inverse` becomes the triangle that does so, which is R⁻¹ if all columns but the last are free. A free
    column in the span of the earlier ones becomes 0, and so does its column of `inverse`. The last column of
    `inverse` brings the coefficients of the held columns, and becomes the least-squares solution, ending in
    1. Returns the norm of that solution's residual.
    """
    count, last, norm = len(columns), len(columns) - 1, 0.0
    for k in range(count):
        column, explained = columns[k], 0.0
        for j in range(k):
            if j < free:
                overlaps[j] = dot(columns[j], column)
                explained += overlaps[j] ** 2
            else:
                overlaps[j] = -inverse[last, j] / inverse[j, j] if k == last else 0.0
            add_multiple(column, -overlaps[j], columns[j])
        norm, noise = math.sqrt(dot(column, column)), 4 * UNIT * math.sqrt(explained)
        scale = 1 / max(norm, noise, _SMALLEST) if free <= k < last else 1 / norm if norm > noise else 0.0
        set_multiple(column, scale, column)
        for i in range(free if k == last else count):
            entry = 1.0 if i == k else 0.0
            for j in range(i, k):
                entry -= inverse[j, i] * overlaps[j]
            inverse[k, i] = entry * scale if k < last else entry
    inverse[last, last] = 1.0
    return norm
