"""An elementary function of a Taylor model, one block at a time."""

from math import inf

from ..jit import inline, inner
from ..layout import CENTER, HIGH, LANES, LOW, SIZE, VALUES, WEIGHTS, Floats, Integers, Op
from ..simd.lanes import Lanes, Mask, fma, isnan, load, maximum, minimum, spread, sqrt, store, where
from ..simd.rounding import HUGE, LOOSE, TINY, UNIT, down, up, write
from . import series
from .elementary import evaluate, exp
from .polynomials import horner


@inline
def _image(memory: Floats, op: int, start: Lanes, end: Lanes, error: float) -> tuple[Lanes, Lanes]:
    """An interval around the function on [start, end], from its VALUES there."""
    if op == Op.SIN or op == Op.COS:
        return spread(-1.0), spread(1.0)
    low, high = load(memory, VALUES + LANES), load(memory, VALUES + 2 * LANES)
    if op == Op.RECIPROCAL:
        pole = (start < 0.0) & (end >= 0.0)
        low, high, start, end = where(pole, -inf, high), where(pole, inf, low), end, start
    # Only at 0 and ±inf is a result of 0 or ±inf sure to be exact, and not an underflow or an overflow.
    underflow = 0.0 if op == Op.LOG else TINY
    low, high = down(low, error + 2 * UNIT), up(high, error + 2 * UNIT)
    low = where((start == 0.0) | (abs(start) == inf), low, minimum(low, HUGE) - underflow)
    high = where((end == 0.0) | (abs(end) == inf), high, maximum(high, -HUGE) + underflow)
    if op == Op.EXP or op == Op.EXPIT or op == Op.EXPREL or op == Op.EXPREL_SLOPE:
        low = maximum(low, 0.0)
    return low, minimum(high, 1.0 if op == Op.EXPIT else inf)


@inner
def compose(memory: Floats, plans: Integers, at: int, out: int, a: int, op: int, at_point: bool) -> Mask:
    """Write the block at `out` for `settle`, and return the lanes that are undefined."""
    degree, x = plans[at], load(memory, a + CENTER)
    start, end = load(memory, a + LOW), load(memory, a + HIGH)
    edge = -1.0 if op == Op.LOG1P else 0.0 if op == Op.LOG or op == Op.SQRT else -inf
    undefined = isnan(start) | ((start if at_point else end) < edge)
    if at_point and (op == Op.SIN or op == Op.COS):
        undefined = undefined | ~(end - start < inf)
    start = maximum(start, edge)

    store(memory, VALUES, x)
    store(memory, VALUES + LANES, start)
    store(memory, VALUES + 2 * LANES, end)
    error = evaluate(op, memory, VALUES, 1 if op == Op.SIN or op == Op.COS else 3)
    value = load(memory, VALUES)
    low, high = _image(memory, op, start, end, error)

    below, above = maximum(x - start, 0.0) * (1 + LOOSE), maximum(end - x, 0.0) * (1 + LOOSE)
    reach, scale = maximum(below, above), spread(1.0)
    if op == Op.EXP or op == Op.EXPM1:
        rest = series.exponential(memory, degree, value if op == Op.EXP else exp(x), below, above)
    elif op == Op.EXPIT:
        hull = minimum(low, down(value, LOOSE)), maximum(high, up(value, LOOSE) + TINY)
        rest = series.logistic(memory, degree, x, hull[0], hull[1], reach)
    elif op == Op.EXPREL or op == Op.EXPREL_SLOPE:
        rest = series.relative_exponential(
            memory, degree, 0 if op == Op.EXPREL else 1, x, maximum(x, end), reach
        )
    elif op == Op.SIN or op == Op.COS:
        rest = series.wave(memory, degree, op, x, reach)
    elif op == Op.ARCTAN or op == Op.ARCSINH:
        scale, nearest = (
            1.0 / sqrt(fma(x, x, 1.0)),
            maximum(maximum(minimum(start, x), -maximum(end, x)), 0.0),
        )
        rest = series.arc(memory, degree, op, x, nearest, reach)
    else:
        scale = 1.0 / (x + 1.0 if op == Op.LOG1P else x)
        order = -1.0 if op == Op.RECIPROCAL else 0.5 if op == Op.SQRT else 0.0
        toward, away = where(scale > 0.0, below, above), where(scale > 0.0, above, below)
        slope = value * order if order else spread(1.0)
        rest = series.binomial(memory, degree, slope, order, toward * abs(scale), away * abs(scale))

    store(memory, WEIGHTS, value)
    remainder = horner(memory, plans, at, out, a, scale, reach * abs(scale)) + fma(abs(value), error, rest)
    write(memory, out, load(memory, out + SIZE), remainder, low, high)
    return undefined
