"""The filter y[k + 1] = a y[k] + (1 - a) s[k] from y[0] = 0, as a Taylor model, for one pole a and s >= 0.

With a = a0 + (1 - a0) z, the weights of the series in z are a cascade of filters with the pole a0, and the
rest after degree D obeys R[k + 1] = a R[k] + (1 - a0) w_D[k] z**(D + 1).
"""

from math import inf
from typing import Any

from ..jit import inline, inner
from ..layout import CENTER, HIGH, LANES, LOW, MAX_DEGREE, SIZE, STATE, VALUES, WEIGHTS, Floats, Integers
from ..simd.lanes import Mask, isnan, load, maximum, spread, store, where
from ..simd.rounding import LOOSE, TINY, UNIT, write
from .polynomials import horner

# Entries of STATE after the weights. The second half of STATE holds the same for the step before.
_REST_UP, _REST_DOWN, _LEAST, _MOST, _PEAK, _STEPS = range(MAX_DEGREE + 1, MAX_DEGREE + 7)


@inline
def _advance(memory: Floats, degree: int, sample: float, pole: float, low: float, high: float) -> None:
    store(memory, STATE + LANES, load(memory, STATE))
    gain = 1 - pole
    drive = gain * abs(memory[STATE + degree])
    memory[STATE + _REST_UP] = high * memory[STATE + _REST_UP] + drive
    memory[STATE + _REST_DOWN] = pole * memory[STATE + _REST_DOWN] + drive
    for at in range(STATE + degree, STATE + 1, -1):
        memory[at] = pole * memory[at] + gain * memory[at - 1]
    memory[STATE + 1] = pole * memory[STATE + 1] + gain * (memory[STATE] - sample)
    memory[STATE] = pole * memory[STATE] + gain * sample
    # One step is linear in the pole and rises with the state, so its extremes are at the ends.
    least, most = memory[STATE + _LEAST], memory[STATE + _MOST]
    memory[STATE + _LEAST] = min(low * least + (1 - low) * sample, high * least + (1 - high) * sample)
    memory[STATE + _MOST] = max(low * most + (1 - low) * sample, high * most + (1 - high) * sample)
    memory[STATE + _PEAK] = max(memory[STATE + _PEAK], sample)
    memory[STATE + _STEPS] += 1


@inline
def _between(memory: Floats, entry: int, share: float) -> float:
    return float(share * memory[STATE + entry] + (1 - share) * memory[STATE + LANES + entry])


@inner
def lag(memory: Floats, plans: Integers, step: Any, block: int, at_point: bool) -> Mask:
    """Write a block for `settle`, and return the lanes that are undefined. Blocks must come in order.

    `step.a` is the pole, `step.b` the signal, and `step.c` the rising positions to interpolate at.
    """
    out, degree, pole = step.out + block * step.out_stride, plans[step.plan], memory[step.a + CENTER]
    low, high = min(max(memory[step.a + LOW], 0.0), pole), max(min(memory[step.a + HIGH], 1.0), pole)
    if block == 0:
        store(memory, STATE, 0.0)
    for lane in range(LANES):
        position = memory[step.c + block * step.c_stride + CENTER + lane]
        while memory[STATE + _STEPS] < max(position, 1.0):
            k = int(memory[STATE + _STEPS])
            sample = memory[step.b + k // LANES * step.b_stride + CENTER + k % LANES]
            _advance(memory, degree, sample, pole, low, high)
        share = position - (memory[STATE + _STEPS] - 1)
        for power in range(degree + 1):
            memory[WEIGHTS + power * LANES + lane] = _between(memory, power, share)
        memory[out + LOW + lane] = _between(memory, _LEAST, share)
        memory[out + HIGH + lane] = _between(memory, _MOST, share)
        memory[VALUES + lane] = _between(memory, _REST_UP, share)
        memory[VALUES + LANES + lane] = _between(memory, _REST_DOWN, share)
        memory[VALUES + 2 * LANES + lane] = memory[STATE + _PEAK] if position > 0 else 0.0

    # A filter of positive terms errs by 4 UNIT of its value per step. No weight exceeds the signal's peak,
    # and each filter of the cascade adds as much of the peak to the error of the one before.
    steps, peak = memory[STATE + _STEPS] + 2, load(memory, VALUES + 2 * LANES)
    drift, underflow = 5 * UNIT * steps, where(peak > 0.0, TINY, 0.0)
    weight_error = peak * (drift * (degree + 1)) + underflow
    scale = (1 + LOOSE) / (1 - pole)
    above, below = (high - pole) * scale, (pole - low) * scale
    rest_up, rest_down = (
        load(memory, VALUES) + weight_error * steps,
        load(memory, VALUES + LANES) + weight_error,
    )
    rest = maximum(rest_up * above ** (degree + 1), rest_down * below ** (degree + 1)) * (1 + drift)
    reach = max(above, below)
    rounding = load(memory, WEIGHTS) * drift + weight_error * (degree * (reach + reach ** (degree + 1)))
    remainder = horner(memory, plans, step.plan, out, step.a, spread(1 / (1 - pole)), spread(reach))

    least = maximum(load(memory, out + LOW) * (1 - drift) - underflow, 0.0)
    most = load(memory, out + HIGH) * (1 + drift) + underflow
    if not 0 <= pole <= 1:  # the argument above needs a true pole as the centre
        remainder, least, most = spread(inf), spread(0.0), peak
    write(memory, out, load(memory, out + SIZE), remainder + rest + rounding, least, most)
    return isnan(load(memory, step.a + LOW)) | (load(memory, step.a + (HIGH if at_point else LOW)) > 1.0)
