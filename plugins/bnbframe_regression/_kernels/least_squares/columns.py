"""Reads the Taylor models of a matrix [X b] into plain vectors."""

from math import inf

from ..jit import inner
from ..layout import CENTER, HIGH, LANES, LOW, REMAINDER, SIZE, TERMS, Floats, Integers
from ..simd.lanes import any_lane, fma, lane_numbers, load, store, where
from ..simd.rounding import TINY, UNIT
from .layout import BASIS, CENTERS, COUNT, ERRORS, EXTRA, NUMBERS, ROW_WEIGHTS, SLOPES, START, STRIDE
from .vectors import remove_span, set_product


@inner
def read(memory: Floats, columns: Integers, rows: int, tall: Floats) -> bool:
    """Fill CENTERS and ERRORS, and give ROW_WEIGHTS 1 to each row that is enclosed. Others are all 0.

    An entry's error is its remainder, and the rounding of the sums of products in which it will take part.
    It is 0 only for an entry that is exactly 0. Returns False if an entry is nowhere a finite number.
    """
    count = len(columns) - 1
    across, along = (count + 2) * UNIT, (rows // LANES + count + 16) * 2 * UNIT
    for at in range(0, rows, LANES):
        present = lane_numbers() < rows - at
        enclosed = present
        for k in range(count):
            block = columns[k, START] + at // LANES * columns[k, STRIDE]
            if any_lane(present & ~((load(memory, block + LOW) < inf) & (load(memory, block + HIGH) > -inf))):
                return False
            enclosed = enclosed & (load(memory, block + REMAINDER) < inf)
        store(tall[EXTRA, ROW_WEIGHTS], at, where(enclosed, 1.0, 0.0))
        for k in range(count):
            block = columns[k, START] + at // LANES * columns[k, STRIDE]
            center, size = load(memory, block + CENTER), load(memory, block + SIZE)
            error = fma(abs(center), across, fma(size, along, load(memory, block + REMAINDER)))
            error += where(abs(center) + size > 0.0, TINY, 0.0)
            store(tall[CENTERS, k], at, where(enclosed, center, 0.0))
            store(tall[ERRORS, k], at, where(enclosed, error, 0.0))
            if rows - at < LANES:  # the lanes past the last row may hold anything
                for row in range(block + TERMS, block + TERMS + columns[k, COUNT] * LANES, LANES):
                    store(memory, row, where(present, load(memory, row), 0.0))
    return True


@inner
def residual_slopes(memory: Floats, columns: Integers, sides: int, x: Floats, tall: Floats) -> None:
    """SLOPES become the weighted residual's linear terms, less their part in the span of X (Kaufman)."""
    count = len(columns) - 1
    for side in range(sides):
        for at in range(0, len(tall[0, 0]), LANES):
            store(tall[SLOPES, side], at, 0.0)
    for k in range(count):
        for term in range(min(sides, columns[k, COUNT])):
            side = columns[k, NUMBERS + term] - 1
            if side < sides:
                slope, source = tall[SLOPES, side], columns[k, START] + TERMS + term * LANES
                for at in range(0, len(slope), LANES):
                    entries = load(memory, source + at // LANES * columns[k, STRIDE])
                    store(slope, at, fma(entries, x[k], load(slope, at)))
    for side in range(sides):
        set_product(tall[SLOPES, side], tall[SLOPES, side], tall[EXTRA, ROW_WEIGHTS])
        remove_span(tall[SLOPES, side], tall[BASIS], count - 1)


@inner
def scale_term(memory: Floats, columns: Integers, number: int) -> float:
    """The coefficient of a monomial in the scale, which is the last in the table of columns."""
    scale = columns[len(columns) - 1]
    for term in range(scale[COUNT]):
        if scale[NUMBERS + term] == number:
            return float(memory[scale[START] + TERMS + term * LANES])
    return 0.0
