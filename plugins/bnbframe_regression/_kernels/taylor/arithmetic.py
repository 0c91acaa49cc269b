"""Sums, products and choices of Taylor models, one block at a time.

Write two models as P + r and Q + s, for polynomials P and Q and errors r and s within their remainders. Their
sum is (P + Q) + (r + s), and their product is P Q + P s + (Q + s) r. Every monomial is at most 1 in magnitude
on the box, so the sum of the magnitudes of its coefficients bounds a polynomial. That is how P, Q and the
terms of P Q beyond the degree enter the new remainder, which also takes the rounding of the coefficients.
The intervals follow ordinary interval arithmetic.

Each function follows the plan that starts at `plans[at]`, reads the blocks at `a` and `b`, writes the block
at `out` for `settle`, and returns the lanes that are undefined.
"""

from math import inf

from ..jit import inline, inner
from ..layout import CENTER, HIGH, LANES, LOW, REMAINDER, SIZE, TERMS, Floats, Integers
from ..simd.lanes import Lanes, Mask, any_lane, fma, isnan, load, maximum, minimum, spread, store, where
from ..simd.rounding import LOOSE, TINY, UNIT, down, up
from .polynomials import product, sum_suffixes
from .settling import write

_PLAIN = 2 * TINY  # A finite product of a larger magnitude keeps its sign when it is rounded outward.


@inline
def row_of(memory: Floats, block: int, row: int) -> Lanes:
    """Load a row of a block. A negative `row` stands for a term that the model lacks, which is 0."""
    return load(memory, block + row) if row >= 0 else spread(0.0)


@inner
def add(memory: Floats, plans: Integers, at: int, out: int, a: int, b: int, sign: float) -> Mask:
    """Write a + sign b, for a `sign` of 1 or -1. `plans.pairing` writes the plan."""
    size = spread(0.0)
    for term in range(plans[at]):
        pair = at + 1 + 2 * term
        coefficient = fma(row_of(memory, b, plans[pair + 1]), sign, row_of(memory, a, plans[pair]))
        store(memory, out + TERMS + term * LANES, coefficient)
        size += abs(coefficient)

    x, y = load(memory, a + CENTER), load(memory, b + CENTER) * sign
    center = x + y
    rounding = abs((x - (center - (center - x))) + (y - (center - x)))  # Knuth's two-sum is exact.
    store(memory, out + CENTER, center)
    remainder = load(memory, a + REMAINDER) + load(memory, b + REMAINDER) + fma(size, LOOSE, rounding)

    a_low, b_low, b_high = load(memory, a + LOW), load(memory, b + LOW), load(memory, b + HIGH)
    low = a_low + (b_low if sign > 0 else -b_high)
    high = load(memory, a + HIGH) + (b_high if sign > 0 else -b_low)
    write(memory, out, size, remainder, down(low, 2 * UNIT), up(high, 2 * UNIT))
    return isnan(a_low) | isnan(b_low)


@inner
def multiply(memory: Floats, plans: Integers, at: int, out: int, a: int, b: int, at_point: bool) -> Mask:
    """Write a b. `plans.multiplication` writes the plan."""
    sum_suffixes(memory, b, plans[at])
    left_out, _ = product(memory, plans, at + 1, out, a, b)
    x, y = load(memory, a + CENTER), load(memory, b + CENTER)
    store(memory, out + CENTER, x * y)
    a_size, b_size = load(memory, a + SIZE), load(memory, b + SIZE)
    b_remainder = load(memory, b + REMAINDER)
    # This bounds |P s + (Q + s) r|.
    carried = (abs(x) + a_size) * b_remainder + (abs(y) + b_size + b_remainder) * load(memory, a + REMAINDER)
    rounding = abs(x * y) * UNIT + (abs(x) * b_size + a_size * (abs(y) + b_size)) * LOOSE + TINY
    store(memory, out + REMAINDER, left_out + carried + rounding)

    a_low, a_high = load(memory, a + LOW), load(memory, a + HIGH)
    b_low, b_high = load(memory, b + LOW), load(memory, b + HIGH)
    p, q, r, s = a_low * b_low, a_low * b_high, a_high * b_low, a_high * b_high
    # The sum times 0 is NaN unless all four corners are finite.
    nearest = minimum(minimum(abs(p), abs(q)), minimum(abs(r), abs(s))) + (p + q + r + s) * 0.0
    if any_lane(~(nearest > _PLAIN)):
        return _interval_of_any_product(memory, out, a, b, at_point)
    low = down(minimum(minimum(p, q), minimum(r, s)), 2 * UNIT) - TINY
    store(memory, out + LOW, maximum(low, 0.0 if a == b else -inf))  # Where a is b, the product is a square.
    store(memory, out + HIGH, up(maximum(maximum(p, q), maximum(r, s)), 2 * UNIT) + TINY)
    return isnan(spread(0.0))


@inner
def _interval_of_any_product(memory: Floats, out: int, a: int, b: int, at_point: bool) -> Mask:
    """Write the interval of a b, even if the ends are 0, infinite or undefined."""
    a_low, a_high = load(memory, a + LOW), load(memory, a + HIGH)
    b_low, b_high = load(memory, b + LOW), load(memory, b + HIGH)
    low, high, undefined = spread(inf), spread(-inf), isnan(a_low) | isnan(b_low)
    for corner in (a_low * b_low, a_low * b_high, a_high * b_low, a_high * b_high):
        limit = where(isnan(corner), 0.0, corner)  # Near a corner 0 × inf, the product has 0 as a limit.
        low, high = minimum(low, limit), maximum(high, limit)
        if at_point:
            undefined = undefined | isnan(corner)
    low, high = down(low, 2 * UNIT) - TINY, up(high, 2 * UNIT) + TINY
    # The sign of a product is exact, so a product with 0 stays in the domain of a root or a logarithm.
    # Where a and b are the same block, the product is a square.
    a_up, a_down, b_up, b_down = a_low >= 0.0, a_high <= 0.0, b_low >= 0.0, b_high <= 0.0
    zero = (a_up & a_down) | (b_up & b_down)
    low = maximum(low, where(zero | (a_up & b_up) | (a_down & b_down), 0.0, 0.0 if a == b else -inf))
    high = minimum(high, where(zero | (a_up & b_down) | (a_down & b_up), 0.0, inf))
    store(memory, out + LOW, low)
    store(memory, out + HIGH, high)
    return undefined


@inline
def _chord(memory: Floats, plans: Integers, at: int, out: int, a: int, b: int, c: int, lanes: Mask) -> None:
    """In `lanes`, write a polynomial for the larger of a and b, whose difference c changes its sign.

    For any s and t in [0, 1] that add up to 1, max(a, b) - (s a + t b) = max(t c, -s c). That lies between 0
    and the larger of its values at the two ends of c's interval.
    """
    low, high = load(memory, c + LOW), load(memory, c + HIGH)
    t = 1.0 - high / (high - low)
    s = 1.0 - t  # This difference is exact.
    half_excess, size, size_of_sum = maximum(t * high, -s * low) * 0.5, spread(0.0), spread(0.0)
    for term in range(plans[at]):
        pair, row = at + 1 + 2 * term, out + TERMS + term * LANES
        x, y = row_of(memory, a, plans[pair]), row_of(memory, b, plans[pair + 1])
        store(memory, row, where(lanes, s * x + t * y, load(memory, row)))
        size, size_of_sum = size + abs(s * x + t * y), size_of_sum + abs(x + y)

    x, y = load(memory, a + CENTER), load(memory, b + CENTER)
    a_error, b_error = load(memory, a + REMAINDER), load(memory, b + REMAINDER)
    rounding = abs(x) + abs(y) + load(memory, a + SIZE) + load(memory, b + SIZE) + a_error + b_error
    rounding = (rounding + half_excess) * (2 * LOOSE) + TINY
    # The larger is also at least the mean, which keeps the interval of |x| from reaching far below 0.
    mean = (x + y - size_of_sum - a_error - b_error) * 0.5 - rounding
    floor = where((abs(mean) < inf) & (mean > load(memory, out + LOW)), mean, load(memory, out + LOW))
    remainder = s * a_error + t * b_error + half_excess + rounding
    for row, value in (
        (CENTER, s * x + t * y + half_excess),
        (SIZE, size),
        (REMAINDER, remainder),
        (LOW, floor),
    ):
        store(memory, out + row, where(lanes, value, load(memory, out + row)))


@inner
def select(
    memory: Floats, plans: Integers, at: int, out: int, a: int, b: int, c: int, larger: bool, at_point: bool
) -> Mask:
    """Write a where c > 0, and b elsewhere. `larger` promises that the choice is the larger of the two."""
    first, second = load(memory, c + LOW) > 0.0, load(memory, c + HIGH) <= 0.0
    for term in range(plans[at]):
        pair = at + 1 + 2 * term
        coefficient = where(first, row_of(memory, a, plans[pair]), row_of(memory, b, plans[pair + 1]))
        store(memory, out + TERMS + term * LANES, coefficient)
    for row in range(0, TERMS, LANES):
        store(memory, out + row, where(first, load(memory, a + row), load(memory, b + row)))

    # Where either may be taken, a plain choice has only an interval, which `settle` makes a polynomial.
    either = ~(first | second)
    a_low, b_low = load(memory, a + LOW), load(memory, b + LOW)
    low = maximum(a_low, b_low) if larger else where(isnan(b_low), a_low, minimum(a_low, b_low))
    a_high = where(isnan(a_low), -inf, load(memory, a + HIGH))
    high = maximum(a_high, where(isnan(b_low), -inf, load(memory, b + HIGH)))
    low, high = where(either, low, load(memory, out + LOW)), where(either, high, load(memory, out + HIGH))
    write(memory, out, load(memory, out + SIZE), where(either, inf, load(memory, out + REMAINDER)), low, high)
    if larger and not at_point and any_lane(either):
        _chord(memory, plans, at, out, a, b, c, either)
    undefined = isnan(low) | isnan(load(memory, c + LOW))
    return undefined | (either & (isnan(a_low) | isnan(b_low))) if at_point else undefined
