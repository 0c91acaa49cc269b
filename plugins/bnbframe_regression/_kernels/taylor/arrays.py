"""Steps that make Taylor models, move them between arrays, or reduce an array to one model.

A copy is exact, so `variable` and `gather` write finished blocks. The other functions write the block at
`out` for `settle`, and return the lanes that are undefined. `peak` and `magnitude` enclose no given value:
they choose a function of the parameters, for a rewrite that is valid with any such choice.
"""

from math import inf
from typing import Any

from ..jit import inner
from ..layout import (
    CENTER,
    HIGH,
    LANES,
    LOW,
    REMAINDER,
    RUN_BLOCK,
    RUN_COLUMNS,
    RUN_FIRST_LANE,
    RUN_LAST_LANE,
    RUN_SHIFT,
    RUN_SOURCE_BLOCK,
    SIZE,
    TERMS,
    Floats,
    Integers,
)
from ..simd.lanes import Mask, isnan, lane_numbers, load, maximum, merge, spread, store, total, where
from ..simd.rounding import UNIT
from .arithmetic import row_of
from .settling import write

INFINITESIMAL = 2.0**-100
"""At a point, a variable's linear term is this share of its range: too small to widen any remainder."""
_SHORT_RUN = 3
"""A run of at most so many entries is copied one by one."""
_NEAR_ZERO = 2.0
"""The exponential of a peak this small is near 1 already, and is better left as it is."""


@inner
def variable(memory: Floats, out: int, low: float, high: float, at_point: bool) -> None:
    """Write a side of a box. At a point, `low` is the point and `high` the unit of the derivatives."""
    center, radius = low, high * INFINITESIMAL
    if not at_point:
        center = low + (high - low) / 2
        radius = max(high - center, center - low) * (1 + 4 * UNIT)
    store(memory, out + CENTER, center)
    store(memory, out + TERMS, radius)
    write(memory, out, spread(radius), spread(0.0), spread(low), spread(low if at_point else high))


@inner
def gather(memory: Floats, plans: Integers, step: Any) -> None:
    """Copy runs of neighbouring entries from `step.a`. Each run lies within one block at both ends.

    The plan gives the source of each row, and then the table of runs.
    """
    rows, plan = step.terms + TERMS // LANES, step.plan
    has_all_terms = plans[plan + rows - 1] == (rows - 1) * LANES  # The source has no other terms than these.
    for run in range(plan + rows, plan + rows + step.reads * RUN_COLUMNS, RUN_COLUMNS):
        out = step.out + plans[run + RUN_BLOCK] * step.out_stride
        source = step.a + plans[run + RUN_SOURCE_BLOCK] * step.a_stride + plans[run + RUN_SHIFT]
        first, last = plans[run + RUN_FIRST_LANE], plans[run + RUN_LAST_LANE]
        if last - first < _SHORT_RUN and has_all_terms:
            for lane in range(first, last + 1):
                for at in range(lane, rows * LANES, LANES):
                    memory[out + at] = memory[source + at]
            continue
        inside = merge(load(plans, LANES - last - 1), 0.0, load(plans, LANES - first))
        for row in range(rows):
            at = out + row * LANES
            store(memory, at, merge(inside, row_of(memory, source, plans[plan + row]), load(memory, at)))


@inner
def add_up(memory: Floats, step: Any) -> Mask:
    """Write the sum of the entries of `step.a`, by adding up each of their rows."""
    # A sum errs by at most this share of the sum of the magnitudes.
    drift = (step.reads // LANES + 8) * 2 * UNIT
    rounding, growth, undefined = 0.0, 0.0, 0.0
    for row in range(0, TERMS + step.terms * LANES, LANES):
        partial, magnitude = spread(0.0), spread(0.0)
        for first in range(0, step.reads, LANES):
            x = load(memory, step.a + first // LANES * step.a_stride + row)
            x = where(lane_numbers() < step.reads - first, x, 0.0)
            partial, magnitude = partial + x, magnitude + abs(x)
        value, size = total(partial), total(magnitude)
        error = size * drift if size < inf else 0.0
        if row >= CENTER:
            rounding += error
            growth += error if row >= TERMS else 0.0
        elif row == LOW:
            value, undefined = value - error, size  # This is NaN only if an entry is undefined.
        else:
            value += error
        store(memory, step.out + row, value)
    store(memory, step.out + SIZE, load(memory, step.out + SIZE) + growth)
    store(memory, step.out + REMAINDER, load(memory, step.out + REMAINDER) + rounding)
    return isnan(spread(undefined))


@inner
def peak(memory: Floats, step: Any, at_point: bool) -> Mask:
    """Write the polynomial of the entry of `step.a` with the largest centre, or 0 if that is near zero.

    At a point it is a constant, so that it adds nothing to a derivative.
    """
    best, source = -inf, 0
    for entry in range(step.reads):
        at = step.a + entry // LANES * step.a_stride + entry % LANES
        if memory[at + CENTER] > best and memory[at + REMAINDER] < inf:
            best, source = memory[at + CENTER], at
    for row in range(SIZE, TERMS + step.terms * LANES, LANES):
        is_kept = _NEAR_ZERO < abs(best) < inf and (row == CENTER or not at_point)
        store(memory, step.out + row, memory[source + row] if is_kept else 0.0)
    write(memory, step.out, load(memory, step.out + SIZE), spread(0.0), spread(-inf), spread(inf))
    return isnan(spread(0.0))


@inner
def magnitude(memory: Floats, out: int, a: int) -> Mask:
    """Write for each entry of `a` a constant: the largest magnitude in its interval."""
    low = load(memory, a + LOW)
    largest = maximum(-low, load(memory, a + HIGH))
    store(memory, out + CENTER, largest)
    write(memory, out, spread(0.0), spread(0.0), largest, largest)
    return isnan(low)
