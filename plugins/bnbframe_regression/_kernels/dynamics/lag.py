"""The filter y[k + 1] = a y[k] + (1 - a) s[k] from y[0] = 0, for a Taylor model a and data s >= 0.

Write the pole as a = a0 + (1 - a0) z, where a0 is its centre. Each y[k] is then a series in z. Putting that
series into the recursion shows that its weights w_j are a cascade of filters with the fixed pole a0, and that
the rest after degree D obeys R[k + 1] = a R[k] + (1 - a0) w_D[k] z**(D + 1). With |w_D| and the largest a on
each side of a0, the same recursion bounds the rest. `horner` then puts the pole's polynomial into the series.
"""

from math import inf

from ..jit import inline, kernel
from ..layout import (
    CENTER,
    HIGH,
    LAG_ROWS,
    LANES,
    LOW,
    MAX_DEGREE,
    SERIES_DEGREE,
    SIZE,
    WEIGHTS,
    Floats,
    Integers,
    Step,
)
from ..simd.lanes import Mask, isnan, load, maximum, spread, store, where
from ..simd.packing import unpack
from ..simd.rounding import LOOSE, TINY, UNIT
from ..taylor.polynomials import horner
from ..taylor.settling import settle, write

# The filter's state is one row, which is kept for the present step and for the one before. Three more rows
# collect entries of the state at each position of a block.
_NOW, _BEFORE, _RESTS_UP, _RESTS_DOWN, _PEAKS = range(LAG_ROWS, LAG_ROWS + 5 * LANES, LANES)
# The state holds the weights, and then these: the factor of z**(D + 1) in the rest for z > 0 and for z < 0,
# the interval of y, the largest sample so far, and the number of steps taken.
_REST_UP, _REST_DOWN, _LEAST, _MOST, _PEAK, _STEPS = range(MAX_DEGREE + 1, MAX_DEGREE + 7)


@inline
def _advance(memory: Floats, degree: int, sample: float, pole: float, low: float, high: float) -> None:
    """Take one step. The pole has the centre `pole`, and lies between `low` and `high`."""
    store(memory, _BEFORE, load(memory, _NOW))
    gain = 1 - pole
    drive = gain * abs(memory[_NOW + degree])
    memory[_NOW + _REST_UP] = high * memory[_NOW + _REST_UP] + drive
    memory[_NOW + _REST_DOWN] = pole * memory[_NOW + _REST_DOWN] + drive
    for at in range(_NOW + degree, _NOW + 1, -1):
        memory[at] = pole * memory[at] + gain * memory[at - 1]
    memory[_NOW + 1] = pole * memory[_NOW + 1] + gain * (memory[_NOW] - sample)
    memory[_NOW] = pole * memory[_NOW] + gain * sample
    # One step is linear in the pole and rises with the state, so its extremes are at the ends.
    least, most = memory[_NOW + _LEAST], memory[_NOW + _MOST]
    memory[_NOW + _LEAST] = min(low * least + (1 - low) * sample, high * least + (1 - high) * sample)
    memory[_NOW + _MOST] = max(low * most + (1 - low) * sample, high * most + (1 - high) * sample)
    memory[_NOW + _PEAK] = max(memory[_NOW + _PEAK], sample)
    memory[_NOW + _STEPS] += 1


@inline
def _between(memory: Floats, entry: int, share: float) -> float:
    """Interpolate an entry of the state, `share` of the way from the step before to the present one."""
    return float(share * memory[_NOW + entry] + (1 - share) * memory[_BEFORE + entry])


@kernel
def run_lag(arguments: tuple[Floats, Integers, Step], at_point: bool) -> None:
    """Run a step whose `a` is the pole, `b` the signal, and `c` the rising positions to interpolate at."""
    memory, plans, step = unpack(arguments)
    for block in range((step.length + LANES - 1) // LANES):
        undefined = _write_block(memory, plans, step, block, at_point)
        settle(memory, step.out + block * step.out_stride, step.terms, undefined, at_point)


@inline
def _write_block(memory: Floats, plans: Integers, step: Step, block: int, at_point: bool) -> Mask:
    """Write a block for `settle`, and return the lanes that are undefined. Blocks must come in order."""
    out, pole = step.out + block * step.out_stride, memory[step.a + CENTER]
    degree = plans[step.plan + SERIES_DEGREE]
    low, high = min(max(memory[step.a + LOW], 0.0), pole), max(min(memory[step.a + HIGH], 1.0), pole)
    if block == 0:
        store(memory, _NOW, 0.0)
    for lane in range(LANES):
        position = memory[step.c + block * step.c_stride + CENTER + lane]
        while memory[_NOW + _STEPS] < max(position, 1.0):
            k = int(memory[_NOW + _STEPS])
            sample = memory[step.b + k // LANES * step.b_stride + CENTER + k % LANES]
            _advance(memory, degree, sample, pole, low, high)
        share = position - (memory[_NOW + _STEPS] - 1)
        for power in range(degree + 1):
            memory[WEIGHTS + power * LANES + lane] = _between(memory, power, share)
        memory[out + LOW + lane] = _between(memory, _LEAST, share)
        memory[out + HIGH + lane] = _between(memory, _MOST, share)
        memory[_RESTS_UP + lane] = _between(memory, _REST_UP, share)
        memory[_RESTS_DOWN + lane] = _between(memory, _REST_DOWN, share)
        memory[_PEAKS + lane] = memory[_NOW + _PEAK] if position > 0 else 0.0

    # A filter of positive terms errs by 4 UNIT of its value per step. No weight exceeds the signal's peak,
    # and each filter of the cascade adds as much of the peak to the error of the one before.
    steps, peak = memory[_NOW + _STEPS] + 2, load(memory, _PEAKS)
    drift, underflow = 5 * UNIT * steps, where(peak > 0.0, TINY, 0.0)
    weight_error = peak * (drift * (degree + 1)) + underflow
    scale = (1 + LOOSE) / (1 - pole)
    above, below = (high - pole) * scale, (pole - low) * scale
    rest_up = load(memory, _RESTS_UP) + weight_error * steps
    rest_down = load(memory, _RESTS_DOWN) + weight_error
    rest = maximum(rest_up * above ** (degree + 1), rest_down * below ** (degree + 1)) * (1 + drift)
    reach = max(above, below)
    rounding = load(memory, WEIGHTS) * drift + weight_error * (degree * (reach + reach ** (degree + 1)))
    remainder = horner(memory, plans, step.plan, out, step.a, spread(1 / (1 - pole)), spread(reach))

    least = maximum(load(memory, out + LOW) * (1 - drift) - underflow, 0.0)
    most = load(memory, out + HIGH) * (1 + drift) + underflow
    if not 0 <= pole <= 1:  # The bounds above need a centre that is itself a valid pole.
        remainder, least, most = spread(inf), spread(0.0), peak
    write(memory, out, load(memory, out + SIZE), remainder + rest + rounding, least, most)
    return isnan(load(memory, step.a + LOW)) | (load(memory, step.a + (HIGH if at_point else LOW)) > 1.0)
