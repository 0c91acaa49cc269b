"""Turns the Taylor model of a column on a tile into a few vectors, the *corners*, and one radius.

The terms in which no side is squared make a function that is linear along each side, and so lies in the hull
of its values at the tile's corners. Every other term lies in [0, 1] or [-1, 1]. Its middle goes to the
corners, and the rest of it goes to the radius, with the remainder.
"""

import math
from math import inf

from ..jit import kernel
from ..layout import CENTER, LANES, REMAINDER, TERMS, Floats
from ..least_squares.vectors import dot, set_multiple
from ..simd.dense import view
from ..simd.lanes import fma, lane_numbers, load, spread, store, total, where
from ..simd.packing import unpack
from ..simd.rounding import LOOSE
from .memory import ALLOWANCE, LONGEST, SHORTEST, Model


@kernel
def write_corners(model: Model, out: Floats) -> tuple[float, int]:
    """Write the corners, each divided by the radius.

    Returns the radius as a share of the longest corner, or inf, and the side that is most to blame for it.
    """
    memory, start, stride, rows, values, misses, blames = unpack(model)
    corners, squares, first, second = view(out), spread(0.0), spread(0.0), spread(0.0)
    for at in range(0, rows, LANES):
        block, present = start + at // LANES * stride, lane_numbers() < rows - at
        error, of_first, of_second = load(memory, block + REMAINDER), spread(0.0), spread(0.0)
        for term in range(len(misses)):
            size = abs(load(memory, block + TERMS + term * LANES))
            error = fma(size, misses[term] + LOOSE, error)
            of_first, of_second = fma(size, blames[0, term], of_first), fma(size, blames[1, term], of_second)
        squares += where(present, error * error, 0.0)
        first += where(present, of_first * of_first, 0.0)
        second += where(present, of_second * of_second, 0.0)
        for corner in range(len(corners)):
            entries = load(memory, block + CENTER)
            for term in range(len(misses)):
                if values[corner, term]:
                    entries = fma(load(memory, block + TERMS + term * LANES), values[corner, term], entries)
            store(corners[corner], at, where(present, entries, 0.0))
    longest, side = 0.0, int(total(second) > total(first))
    for corner in range(len(corners)):
        longest = max(longest, math.sqrt(dot(corners[corner], corners[corner])))
    radius = math.sqrt(total(squares)) * (1 + ALLOWANCE) + ALLOWANCE * longest
    if not (longest > SHORTEST and radius < LONGEST):
        return inf, side
    for corner in range(len(corners)):
        set_multiple(corners[corner], 1 / radius, corners[corner])
    return radius / longest, side
