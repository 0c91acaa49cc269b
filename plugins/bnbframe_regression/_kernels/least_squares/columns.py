"""Reads the Taylor models of A = [X b] into plain vectors, for the fit at a point and the bound on a box."""

from math import inf

from ..jit import inner
from ..layout import CENTER, HIGH, LANES, LOW, REMAINDER, SIZE, TERMS, Floats
from ..simd.lanes import any_lane, fma, lane_numbers, load, store, where
from ..simd.rounding import TINY, UNIT
from .memory import COUNT, NUMBERS, START, STRIDE, Models, Tall
from .vectors import remove_span, set_product, set_zero


@inner
def read(models: Models, tall: Tall) -> bool:
    """Fill the centres and errors, and give the weight 1 to each row that is enclosed. Other rows are all 0.

    An entry's error is its remainder, and the rounding of the sums of products in which it will take part.
    It is 0 only for an entry that is exactly 0. Returns False if an entry is nowhere a finite number.
    """
    memory, columns, rows, count = models.memory, models.columns, models.rows, len(models.columns)
    across, along = (count + 2) * UNIT, (rows // LANES + count + 16) * 2 * UNIT
    for at in range(0, rows, LANES):
        present = lane_numbers() < rows - at
        enclosed = present
        for k in range(count):
            block = columns[k, START] + at // LANES * columns[k, STRIDE]
            if any_lane(present & ~((load(memory, block + LOW) < inf) & (load(memory, block + HIGH) > -inf))):
                return False
            enclosed = enclosed & (load(memory, block + REMAINDER) < inf)
        store(tall.weights, at, where(enclosed, 1.0, 0.0))
        for k in range(count):
            block = columns[k, START] + at // LANES * columns[k, STRIDE]
            center, size = load(memory, block + CENTER), load(memory, block + SIZE)
            error = fma(abs(center), across, fma(size, along, load(memory, block + REMAINDER)))
            error += where(abs(center) + size > 0.0, TINY, 0.0)
            store(tall.centers[k], at, where(enclosed, center, 0.0))
            store(tall.errors[k], at, where(enclosed, error, 0.0))
            if rows - at < LANES:  # The lanes past the last row may hold anything.
                for row in range(block + TERMS, block + TERMS + columns[k, COUNT] * LANES, LANES):
                    store(memory, row, where(present, load(memory, row), 0.0))
    return True


@inner
def residual_slopes(models: Models, tall: Tall, x: Floats, free: int) -> None:
    """Set the slopes to the linear terms of Ω A x, less their part in the free columns' span (Kaufman)."""
    columns, sides = models.columns, len(tall.slopes)
    set_zero(tall.slopes)
    for k in range(len(columns)):
        for term in range(min(sides, columns[k, COUNT])):
            side = columns[k, NUMBERS + term] - 1
            if side < sides:
                slope, source = tall.slopes[side], columns[k, START] + TERMS + term * LANES
                for at in range(0, len(slope), LANES):
                    entries = load(models.memory, source + at // LANES * columns[k, STRIDE])
                    store(slope, at, fma(entries, x[k], load(slope, at)))
    for side in range(sides):
        set_product(tall.slopes[side], tall.slopes[side], tall.weights)
        remove_span(tall.slopes[side], tall.basis, free)


@inner
def scale_slope(models: Models, side: int) -> float:
    """Return the coefficient of δ_side in the scale."""
    scale = models.scale
    for term in range(scale[COUNT]):
        if scale[NUMBERS + term] == 1 + side:
            return float(models.memory[scale[START] + TERMS + term * LANES])
    return 0.0
