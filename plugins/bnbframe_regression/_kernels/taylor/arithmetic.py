"""Sums, products and choices of Taylor models, one block at a time.

Each function writes the block at `out` for `settle`, and returns the lanes that are undefined.
"""

from math import inf

from ..jit import inline, inner
from ..layout import CENTER, HIGH, LANES, LOW, REMAINDER, SIZE, TERMS, Floats, Integers
from ..simd.lanes import Lanes, Mask, fma, isnan, load, maximum, minimum, spread, store, where
from ..simd.rounding import LOOSE, TINY, UNIT, down, up, write
from .polynomials import product, sum_suffixes


@inline
def row_of(memory: Floats, block: int, row: int) -> Lanes:
    """A negative row is a term that the model does not have."""
    return load(memory, block + row) if row >= 0 else spread(0.0)


@inner
def add(memory: Floats, plans: Integers, at: int, out: int, a: int, b: int, sign: float) -> Mask:
    """a + sign b."""
    size = spread(0.0)
    for term in range(plans[at]):
        pair = at + 1 + 2 * term
        coefficient = fma(row_of(memory, b, plans[pair + 1]), sign, row_of(memory, a, plans[pair]))
        store(memory, out + TERMS + term * LANES, coefficient)
        size += abs(coefficient)

    x, y = load(memory, a + CENTER), load(memory, b + CENTER) * sign
    center = x + y
    rounding = abs((x - (center - (center - x))) + (y - (center - x)))  # exact: Knuth's two-sum
    store(memory, out + CENTER, center)
    remainder = load(memory, a + REMAINDER) + load(memory, b + REMAINDER) + fma(size, LOOSE, rounding)

    a_low, b_low, b_high = load(memory, a + LOW), load(memory, b + LOW), load(memory, b + HIGH)
    low = a_low + (b_low if sign > 0 else -b_high)
    high = load(memory, a + HIGH) + (b_high if sign > 0 else -b_low)
    write(memory, out, size, remainder, down(low, 2 * UNIT), up(high, 2 * UNIT))
    return isnan(a_low) | isnan(b_low)


@inner
def multiply(memory: Floats, plans: Integers, at: int, out: int, a: int, b: int, at_point: bool) -> Mask:
    sum_suffixes(memory, b, plans[at])
    left_out, _ = product(memory, plans, at + 1, out, a, b)
    x, y = load(memory, a + CENTER), load(memory, b + CENTER)
    store(memory, out + CENTER, x * y)
    a_size, b_size = load(memory, a + SIZE), load(memory, b + SIZE)
    b_remainder = load(memory, b + REMAINDER)
    # (P + r)(Q + s) = P Q + P s + (Q + s) r
    spill = (abs(x) + a_size) * b_remainder + (abs(y) + b_size + b_remainder) * load(memory, a + REMAINDER)
    rounding = abs(x * y) * UNIT + (abs(x) * b_size + a_size * (abs(y) + b_size)) * LOOSE + TINY

    a_low, a_high = load(memory, a + LOW), load(memory, a + HIGH)
    b_low, b_high = load(memory, b + LOW), load(memory, b + HIGH)
    low, high, undefined = spread(inf), spread(-inf), isnan(a_low) | isnan(b_low)
    for corner in (a_low * b_low, a_low * b_high, a_high * b_low, a_high * b_high):
        limit = where(isnan(corner), 0.0, corner)  # 0 inf
        low, high = minimum(low, limit), maximum(high, limit)
        if at_point:
            undefined = undefined | isnan(corner)
    low, high = down(low, 2 * UNIT) - TINY, up(high, 2 * UNIT) + TINY
    # Signs are exact, so that a product with 0 stays in the domain of a root or a logarithm.
    a_up, a_down, b_up, b_down = a_low >= 0.0, a_high <= 0.0, b_low >= 0.0, b_high <= 0.0
    zero = (a_up & a_down) | (b_up & b_down)
    low = maximum(low, where(zero | (a_up & b_up) | (a_down & b_down), 0.0, 0.0 if a == b else -inf))
    high = minimum(high, where(zero | (a_up & b_down) | (a_down & b_up), 0.0, inf))
    write(memory, out, load(memory, out + SIZE), left_out + spill + rounding, low, high)
    return undefined


@inner
def select(
    memory: Floats, plans: Integers, at: int, out: int, a: int, b: int, c: int, larger: bool, at_point: bool
) -> Mask:
    """a where c > 0, else b. `larger` promises that this is the larger of the two."""
    first, second = load(memory, c + LOW) > 0.0, load(memory, c + HIGH) <= 0.0
    for term in range(plans[at]):
        pair = at + 1 + 2 * term
        coefficient = where(first, row_of(memory, a, plans[pair]), row_of(memory, b, plans[pair + 1]))
        store(memory, out + TERMS + term * LANES, coefficient)
    for row in range(0, TERMS, LANES):
        store(memory, out + row, where(first, load(memory, a + row), load(memory, b + row)))

    # Where either may be taken, only an interval is left.
    either = ~(first | second)
    a_low, b_low = load(memory, a + LOW), load(memory, b + LOW)
    low = maximum(a_low, b_low) if larger else where(isnan(b_low), a_low, minimum(a_low, b_low))
    a_high = where(isnan(a_low), -inf, load(memory, a + HIGH))
    high = maximum(a_high, where(isnan(b_low), -inf, load(memory, b + HIGH)))
    low, high = where(either, low, load(memory, out + LOW)), where(either, high, load(memory, out + HIGH))
    write(memory, out, load(memory, out + SIZE), where(either, inf, load(memory, out + REMAINDER)), low, high)
    undefined = isnan(low) | isnan(load(memory, c + LOW))
    return undefined | (either & (isnan(a_low) | isnan(b_low))) if at_point else undefined
