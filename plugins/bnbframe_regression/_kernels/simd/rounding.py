"""Allowances for rounding, and the last stage of every step, which applies them."""

from math import inf, nan

from ..jit import inline, inner
from ..layout import CENTER, HIGH, LANES, LOW, REMAINDER, SIZE, TERMS, Floats
from .lanes import Lanes, Mask, any_lane, load, maximum, minimum, store, where

UNIT = 2.0**-53
"""One rounding errs by at most this share of its result."""
LOOSE = 2.0**-40
"""Covers 8192 roundings. It is used wherever the error shrinks with the box, so that nothing is lost."""
TINY = 2.0**-900
"""Covers every underflow of one step."""
HUGE = 2.0**500
"""No finite number in a model is larger, so no product of two overflows."""


@inline
def down(x: Lanes, share: float) -> Lanes:
    """At most any number that `x` misses by `share` - UNIT of itself."""
    return x * where(x > 0.0, 1 - share, 1 + share)


@inline
def up(x: Lanes, share: float) -> Lanes:
    return x * where(x > 0.0, 1 + share, 1 - share)


@inner
def settle(memory: Floats, out: int, terms: int, undefined: Mask, at_point: bool) -> None:
    """Finish the block at `out`, whose rows are written but whose SIZE and REMAINDER are not rounded up.

    The interval and the polynomial each enclose the value, so the interval shrinks to the polynomial's
    range, and the polynomial gives way to the interval where that says more. A NaN says nothing.
    """
    center = load(memory, out + CENTER)
    size, remainder = load(memory, out + SIZE) * (1 + LOOSE), load(memory, out + REMAINDER) * (1 + LOOSE)
    reach = (size + remainder) * (1 + 4 * UNIT)
    finite = abs(center) + reach < HUGE / 2
    low = maximum(load(memory, out + LOW), where(finite, down(center - reach, 2 * UNIT), -inf))
    high = minimum(load(memory, out + HIGH), where(finite, up(center + reach, 2 * UNIT), inf))
    useless = undefined | ~(finite & (remainder + remainder <= high - low))

    if any_lane(useless):
        undefined = undefined | (low > high)
        if at_point:  # inf - inf, for one
            undefined = undefined | ((low == -inf) & (high == inf))
        low = where(low < -HUGE, -inf, where(low == inf, inf, minimum(low, HUGE)))
        high = where(high > HUGE, inf, where(high == -inf, -inf, maximum(high, -HUGE)))
        bounded = (high - low < inf) & ~undefined
        middle = where(bounded, low + (high - low) * 0.5, 0.0)
        radius = where(bounded, maximum(high - middle, middle - low) * (1 + 4 * UNIT), inf)
        center, remainder = where(useless, middle, center), where(useless, radius, remainder)
        # At a point δ = 0, so the other terms do no harm; they carry the derivatives.
        wiped = useless & ~finite if at_point else useless
        for row in range(out + TERMS, out + TERMS + terms * LANES, LANES):
            store(memory, row, where(wiped, 0.0, load(memory, row)))
        size, low = where(wiped, 0.0, size), where(undefined, nan, low)
        store(memory, out + CENTER, center)

    store(memory, out + SIZE, size)
    store(memory, out + REMAINDER, remainder)
    store(memory, out + LOW, low)
    store(memory, out + HIGH, high)


@inline
def write(memory: Floats, out: int, size: Lanes, remainder: Lanes, low: Lanes, high: Lanes) -> None:
    store(memory, out + SIZE, size)
    store(memory, out + REMAINDER, remainder)
    store(memory, out + LOW, low)
    store(memory, out + HIGH, high)
