"""Reduces the tall Taylor model A to the square one Wᵀ Ω A T: test directions W, row weights Ω.

Entry (i, k) of the coefficient of monomial t is model[k, t * count + i]. UNCERTAINTY[k, i] bounds its error.
"""

from ..jit import inner
from ..layout import LANES, TERMS, Floats, Integers
from ..simd.lanes import fma, load, spread, store, total
from ..simd.rounding import LOOSE, TINY, UNIT
from .layout import (
    BASIS,
    COUNT,
    ERRORS,
    EXTRA,
    FOLLOWER,
    INVERSE,
    NUMBERS,
    RESIDUAL,
    ROW_WEIGHTS,
    START,
    STRIDE,
    TRIANGLE,
    UNCERTAINTY,
    VECTORS,
    WEIGHTED,
)
from .vectors import dot, set_combination, set_product

_CHUNK = 32 * LANES  # rows whose directions stay in the fastest cache


@inner
def _project_terms(memory: Floats, columns: Integers, directions: Floats, model: Floats) -> None:
    """The non-constant terms of (Ω W)ᵀ A, four directions at a time."""
    count, length = len(columns) - 1, len(directions[0])
    for first in range(0, length, _CHUNK):
        for i in range(0, count, 4):
            for k in range(count):
                stride = columns[k, STRIDE]
                for term in range(columns[k, COUNT]):
                    source = columns[k, START] + first // LANES * stride + TERMS + term * LANES
                    a = b = c = d = spread(0.0)
                    for at in range(i * length + first, i * length + min(first + _CHUNK, length), LANES):
                        x, source = load(memory, source), source + stride
                        a, b = fma(load(directions, at), x, a), fma(load(directions, at + length), x, b)
                        c = fma(load(directions, at + 2 * length), x, c)
                        d = fma(load(directions, at + 3 * length), x, d)
                    out = columns[k, NUMBERS + term] * count + i
                    model[k, out] += total(a)
                    model[k, out + 1] += total(b)  # past the last direction these add 0
                    model[k, out + 2] += total(c)
                    model[k, out + 3] += total(d)


@inner
def reduce(memory: Floats, columns: Integers, tall: Floats, square: Floats, models: Floats) -> float:
    """Write models[0] and UNCERTAINTY. Returns a bound on the largest eigenvalue of WᵀW.

    BASIS holds W. Its first columns, and RESIDUAL, are those of Ω A(0) T as computed.
    """
    count, basis, weighted, inverse = len(columns) - 1, tall[BASIS], tall[WEIGHTED], square[INVERSE]
    model, unwhitened, last = models[0], models[1], tall[EXTRA, RESIDUAL]
    for at in range(0, count * len(unwhitened[0]), LANES):
        store(unwhitened, at, 0.0)
    for i in range(count):
        set_product(weighted[i], basis[i], tall[EXTRA, ROW_WEIGHTS])
    _project_terms(memory, columns, weighted, unwhitened)
    for k in range(count):
        set_combination(model[k], unwhitened, inverse[k], k + 1, False)

    # The constant term is whitened first, since that is where the digits cancel.
    gram, largest = square[TRIANGLE], 0.0
    for i in range(count):
        for k in range(i + 1):
            gram[i, k] = gram[k, i] = dot(basis[i], basis[k])
    for i in range(count):
        row_sum = 0.0
        for k in range(count):
            model[k, i] = gram[i, k] if k < count - 1 else dot(basis[i], last)
            row_sum += abs(gram[i, k])
        largest = max(largest, row_sum) if row_sum == row_sum else row_sum  # Gershgorin
    drift = LOOSE + (len(last) // LANES) * 2 * UNIT
    largest *= 1 + count * drift
    floor = drift * max(largest, dot(last, last))

    for i in range(count):
        for at in range(0, len(last), LANES):
            store(weighted[i], at, abs(load(weighted[i], at)))
        for k in range(count):
            gram[i, k] = dot(weighted[i], tall[ERRORS, k]) + TINY
        for k in range(count):
            error = floor
            for j in range(k + 1):
                error += gram[i, j] * abs(inverse[k, j])
            square[UNCERTAINTY, k, i] = error * (1 + drift)
    return largest


@inner
def follow(square: Floats, models: Floats, shifts: Integers, count: int, terms: int) -> None:
    """models[1] becomes M (I - Σ δ_j N_j), where N_j is M's term in δ_j with its last row set to 0.

    That changes the variables once more, so that only the last row keeps terms of first order.
    """
    model, followed, product = models[0], models[1], models[2, 0]
    uncertainty, spread_by, factors = square[UNCERTAINTY], square[FOLLOWER], square[VECTORS, 0]
    for k in range(count):
        for at in range(0, len(product), LANES):
            store(followed[k], at, load(model[k], at))
        for i in range(count):
            size = 0.0
            for term in range(terms):
                size += abs(model[k, term * count + i])
            square[TRIANGLE, k, i], spread_by[k, i] = uncertainty[k, i] + LOOSE * size, 1.0 if i == k else 0.0
    for side in range(len(shifts)):
        for k in range(count):
            for j in range(count - 1):
                factors[j] = model[k, (1 + side) * count + j]
                spread_by[k, j] += abs(factors[j])
            set_combination(product, model, factors, count - 1, False)
            for term in range(terms):
                source, target = term * count, shifts[side, term] * count
                for i in range(count):
                    followed[k, target + i] -= product[source + i]
    for k in range(count):
        for i in range(count):
            error = 0.0
            for j in range(count):
                error += square[TRIANGLE, j, i] * spread_by[k, j]
            uncertainty[k, i] = error * (1 + LOOSE)
