"""The last stage of every step, which turns the rows that the step wrote into a valid model.

A step computes SIZE and REMAINDER as sums of non-negative numbers, rounded to nearest. Each has far fewer
than 8192 roundings, so a factor 1 + LOOSE makes it an upper bound. The interval and the polynomial each
enclose the value. So the interval may shrink to the range of the polynomial, and the polynomial may give way
to the middle of the interval where that says more.

A step may leave a NaN or an overflow in a lane. That counts as no information, and never as a bound.
"""

from math import inf, nan

from ..jit import inline, inner
from ..layout import CENTER, HIGH, LANES, LOW, REMAINDER, SIZE, TERMS, Floats
from ..simd.lanes import Lanes, Mask, any_lane, load, maximum, minimum, store, where
from ..simd.rounding import HUGE, LOOSE, UNIT, down, up


@inner
def settle(memory: Floats, out: int, terms: int, undefined: Mask, at_point: bool) -> None:
    """Finish the block at `out`, and mark its `undefined` lanes."""
    center = load(memory, out + CENTER)
    size, remainder = load(memory, out + SIZE) * (1 + LOOSE), load(memory, out + REMAINDER) * (1 + LOOSE)
    reach = (size + remainder) * (1 + 4 * UNIT)
    finite = abs(center) + reach < HUGE / 2
    low = maximum(load(memory, out + LOW), where(finite, down(center - reach, 2 * UNIT), -inf))
    high = minimum(load(memory, out + HIGH), where(finite, up(center + reach, 2 * UNIT), inf))
    useless = undefined | ~(finite & (remainder + remainder <= high - low))

    if any_lane(useless):
        undefined = undefined | (low > high)
        if at_point:  # A value about which nothing is known, such as inf - inf, is not proven to exist.
            undefined = undefined | ((low == -inf) & (high == inf))
        # Finite ends beyond HUGE move outward to infinity, or inward to HUGE, whichever is still valid.
        low = where(low < -HUGE, -inf, where(low == inf, inf, minimum(low, HUGE)))
        high = where(high > HUGE, inf, where(high == -inf, -inf, maximum(high, -HUGE)))
        bounded = (high - low < inf) & ~undefined
        middle = where(bounded, low + (high - low) * 0.5, 0.0)
        radius = where(bounded, maximum(high - middle, middle - low) * (1 + 4 * UNIT), inf)
        center, remainder = where(useless, middle, center), where(useless, radius, remainder)
        # At a point δ = 0, so the other terms do no harm; they carry the derivatives.
        wiped = useless & ~finite if at_point else useless
        # Clipping wipes the terms without a masked store (see `lanes.merge`). In other lanes they are finite.
        least, most = where(wiped, 0.0, -inf), where(wiped, 0.0, inf)
        for row in range(out + TERMS, out + TERMS + terms * LANES, LANES):
            store(memory, row, maximum(minimum(load(memory, row), most), least))
        size, low = where(wiped, 0.0, size), where(undefined, nan, low)
        store(memory, out + CENTER, center)

    store(memory, out + SIZE, size)
    store(memory, out + REMAINDER, remainder)
    store(memory, out + LOW, low)
    store(memory, out + HIGH, high)


@inline
def write(memory: Floats, out: int, size: Lanes, remainder: Lanes, low: Lanes, high: Lanes) -> None:
    """Store the rows of a block other than its polynomial, for `settle` to finish."""
    store(memory, out + SIZE, size)
    store(memory, out + REMAINDER, remainder)
    store(memory, out + LOW, low)
    store(memory, out + HIGH, high)
