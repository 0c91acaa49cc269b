"""Steps that make arrays of Taylor models, or move entries between them."""

from math import inf
from typing import Any

from ..jit import inner
from ..layout import CENTER, HIGH, LANES, LOW, REMAINDER, SIZE, TERMS, Floats, Integers
from ..simd.lanes import Mask, isnan, lane_numbers, load, maximum, spread, store, total, where
from ..simd.rounding import UNIT, write
from .arithmetic import row_of

INFINITESIMAL = 2.0**-100
"""At a point, a variable's linear term is this share of its range: too small to widen any remainder."""
_NEAR_ZERO = 2.0  # the exponential of such a peak is better left as it is, bounded near 1


@inner
def variable(memory: Floats, out: int, low: float, high: float, at_point: bool) -> None:
    """A side of a box. At a point, `low` is the point and `high` the unit of the derivatives."""
    center, radius = low, high * INFINITESIMAL
    if not at_point:
        center = low + (high - low) / 2
        radius = max(high - center, center - low) * (1 + 4 * UNIT)
    store(memory, out + CENTER, center)
    store(memory, out + TERMS, radius)
    write(memory, out, spread(radius), spread(0.0), spread(low), spread(low if at_point else high))


@inner
def gather(memory: Floats, plans: Integers, step: Any) -> None:
    """Copy runs of neighbouring entries from `step.a`. Each run lies within one block at both ends."""
    for run in range(step.extra, step.extra + 5 * step.length, 5):
        out = step.out + plans[run] * step.out_stride
        source = step.a + plans[run + 1] * step.a_stride + plans[run + 2]
        inside = (lane_numbers() >= plans[run + 3]) & (lane_numbers() <= plans[run + 4])
        for row in range(step.terms + TERMS // LANES):
            at = out + row * LANES
            store(memory, at, where(inside, row_of(memory, source, plans[step.plan + row]), load(memory, at)))


@inner
def add_up(memory: Floats, step: Any) -> Mask:
    """Write the sum of the `step.extra` entries of `step.a` for `settle`; return whether it is undefined."""
    drift = (step.extra // LANES + 8) * 2 * UNIT  # of the sum of the magnitudes
    rounding, growth, undefined = 0.0, 0.0, 0.0
    for row in range(0, TERMS + step.terms * LANES, LANES):
        partial, magnitude = spread(0.0), spread(0.0)
        for first in range(0, step.extra, LANES):
            x = load(memory, step.a + first // LANES * step.a_stride + row)
            x = where(lane_numbers() < step.extra - first, x, 0.0)
            partial, magnitude = partial + x, magnitude + abs(x)
        value, size = total(partial), total(magnitude)
        error = size * drift if size < inf else 0.0
        if row >= CENTER:
            rounding += error
            growth += error if row >= TERMS else 0.0
        elif row == LOW:
            value, undefined = value - error, size  # NaN only if an entry's is
        else:
            value += error
        store(memory, step.out + row, value)
    store(memory, step.out + SIZE, load(memory, step.out + SIZE) + growth)
    store(memory, step.out + REMAINDER, load(memory, step.out + REMAINDER) + rounding)
    return isnan(spread(undefined))


@inner
def peak(memory: Floats, step: Any) -> Mask:
    """Write for `settle` the polynomial of `step.a`'s entry with the largest centre, unless that is small."""
    best, source = -inf, 0
    for entry in range(step.extra):
        at = step.a + entry // LANES * step.a_stride + entry % LANES
        if memory[at + CENTER] > best and memory[at + REMAINDER] < inf:
            best, source = memory[at + CENTER], at
    for row in range(SIZE, TERMS + step.terms * LANES, LANES):
        store(memory, step.out + row, memory[source + row] if _NEAR_ZERO < abs(best) < inf else 0.0)
    write(memory, step.out, load(memory, step.out + SIZE), spread(0.0), spread(-inf), spread(inf))
    return isnan(spread(0.0))


@inner
def magnitude(memory: Floats, out: int, a: int) -> Mask:
    """Write a block for `settle`, and return the lanes that are undefined."""
    low = load(memory, a + LOW)
    largest = maximum(-low, load(memory, a + HIGH))
    store(memory, out + CENTER, largest)
    write(memory, out, spread(0.0), spread(0.0), largest, largest)
    return isnan(low)
