"""A signal delayed by a parameter d: signal[k - ceil(d)], and the fraction ceil(d) - d, both for d > -1.

Where ceil(d) is one number on the whole box, the delay is an exact copy and the fraction is linear in d.

On a wider box, the delayed signal has the polynomial of the middle shift, plus a term g (d - d's centre)
whose slope g is that of the chord through the centres at the two extreme shifts. Each shift m is then tried
in turn. It differs from that polynomial by the distance of its centre from the chord, by the change of its
other terms, by its own remainder, and by g (m - 1/2 - d), which is at most |g| / 2.

If `is_open`, a box whose lower end is a whole number does not include that end. That is valid only in a
search in which another box covers it, so the lower end of the search's whole range must not be a whole
number.
"""

import math
from math import inf

from ..jit import inline, inner, kernel
from ..layout import CENTER, HIGH, LANES, LOW, REMAINDER, SIZE, TERMS, Floats, Integers
from ..simd.dense import view
from ..simd.lanes import Lanes, Mask, fma, isnan, lane_numbers, load, maximum, minimum, spread, store, where
from ..simd.packing import unpack
from ..simd.rounding import LOOSE, TINY, UNIT
from ..taylor.settling import settle, write
from .tables import COUNT, START, STRIDE, Track

_LONGEST = 2.0**40
"""Longer delays are not told apart."""


@inner
def _shifts(memory: Floats, delay: int, is_open: bool) -> tuple[int, int]:
    """Return the least and the greatest ceil(d) on the box. They differ if d may exceed `_LONGEST`."""
    low, high = memory[delay + LOW], memory[delay + HIGH]
    low = _LONGEST if low > _LONGEST else low if low > -0.5 else -0.5
    high = 2 * _LONGEST if not high <= _LONGEST else high if high > -0.5 else -0.5
    return math.floor(low) + 1 if is_open and low < high else math.ceil(low), math.ceil(high)


@inline
def _is_undefined(memory: Floats, delay: int, at_point: bool) -> Mask:
    return isnan(load(memory, delay + LOW)) | (load(memory, delay + (LOW if at_point else HIGH)) <= -1.0)


@inner
def _shifted(memory: Floats, signal: Integers, row: int, first: int) -> Lanes:
    """Return a row of the entries from `first` on. It is 0 before the start, and for a negative `row`."""
    block, lane = first // LANES, first % LANES
    at = signal[START] + block * signal[STRIDE] + row + lane
    head = load(memory, at) if row >= 0 and block >= 0 else spread(0.0)
    tail = load(memory, at + signal[STRIDE] - LANES) if row >= 0 and block >= -1 and lane else spread(0.0)
    return where(lane_numbers() < LANES - lane, head, tail)


@inline
def _lay_out(memory: Floats, signal: Integers, track: Track, length: int) -> None:
    """Fill the second half of the track from the signal."""
    travelled = 0.0
    for first in range(0, length, LANES):
        at, change = signal[START] + first // LANES * signal[STRIDE], spread(0.0)
        for row in range(TERMS, TERMS + signal[COUNT] * LANES, LANES):
            change += abs(load(memory, at + row) - _shifted(memory, signal, row, first - 1))
        store(track.centers, length + first, load(memory, at + CENTER))
        store(track.remainders, length + first, load(memory, at + REMAINDER))
        store(track.variations, length + first, change)
        for k in range(length + first, length + first + LANES):
            travelled += track.variations[k]
            track.variations[k] = travelled


@inline
def _band(
    track: Track, at: int, least: int, middle: int, most: int, slope: Lanes, center: float
) -> tuple[Lanes, Lanes]:
    """Return an interval around the signal at every shift, less the middle's terms and the chord's slope."""
    low, high, reference = spread(inf), spread(-inf), load(track.variations, at - middle)
    for shift in range(least, most + 1):
        offset = fma(slope, center + 0.5 - shift, load(track.centers, at - shift))
        radius = abs(load(track.variations, at - shift) - reference) + load(track.remainders, at - shift)
        low, high = minimum(low, offset - radius), maximum(high, offset + radius)
    return low, high


@kernel
def run_delay(
    arrays: tuple[Floats, Integers, Integers, Track], length: int, is_open: bool, at_point: bool
) -> None:
    """The table lists the result, the signal and d. `rows` gives each term's row in the last two."""
    memory, table, rows, track = unpack(arrays)
    result, signal, delay = table[0], table[1], table[2, START]
    least, most = _shifts(memory, delay, is_open)
    follows_chord = most <= length  # Longer shifts all give 0, so only one of them is tried.
    least, most = least if least < length else length, most if follows_chord else length
    middle, center = (least + most) // 2, memory[delay + CENTER]
    if least < most:
        _lay_out(memory, signal, track, length)

    for first in range(0, length, LANES):
        out, at = result[START] + first // LANES * result[STRIDE], length + first
        slope, size = spread(0.0), spread(0.0)
        if least < most and follows_chord:
            slope = (load(track.centers, at - most) - load(track.centers, at - least)) / (most - least)
        for term in range(len(rows)):
            coefficient = _shifted(memory, signal, rows[term, 0], first - middle)
            if rows[term, 1] >= 0:
                coefficient = fma(slope, memory[delay + rows[term, 1]], coefficient)
            store(memory, out + TERMS + term * LANES, coefficient)
            size += abs(coefficient)

        undefined = _is_undefined(memory, delay, at_point)
        if least == most:
            for row in range(0, TERMS, LANES):
                store(memory, out + row, _shifted(memory, signal, row, first - middle))
            undefined = undefined | isnan(load(memory, out + LOW))
        else:
            low, high = _band(track, at, least, middle, most, slope, center)
            rounding = (
                abs(low) + abs(high) + size + abs(slope) * (most + 1 + abs(center) + memory[delay + SIZE])
            ) * LOOSE
            rounding += load(track.variations, at - least) * (4 * UNIT * (length + len(rows))) + TINY
            remainder = (high - low) * 0.5 + abs(slope) * (0.5 + memory[delay + REMAINDER]) + rounding
            store(memory, out + CENTER, (low + high) * 0.5)
            write(memory, out, size, remainder, spread(-inf), spread(inf))
        settle(memory, out, len(rows), undefined, at_point)


@kernel
def run_delay_remainder(
    doubles: Floats, out: int, delay: int, terms: int, is_open: bool, at_point: bool
) -> None:
    """Write ceil(d) - d at `out`, for the d at `delay`."""
    memory = view(doubles)
    least, most = _shifts(memory, delay, is_open)
    for row in range(CENTER, TERMS + terms * LANES, LANES):
        store(memory, out + row, (most if row == CENTER else 0) - load(memory, delay + row))
    remainder, low, high = spread(inf), spread(0.0), spread(1.0)
    if least == most:
        remainder = fma(abs(load(memory, out + CENTER)), UNIT, load(memory, delay + REMAINDER))
        low = maximum((most - load(memory, delay + HIGH)) * (1 - 4 * UNIT), low)
        high = minimum((most - load(memory, delay + LOW)) * (1 + 4 * UNIT), high)
    write(memory, out, load(memory, delay + SIZE), remainder, low, high)
    settle(memory, out, terms, _is_undefined(memory, delay, at_point), at_point)
