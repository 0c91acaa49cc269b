"""An elementary function f of a Taylor model, one block at a time.

Let x be the centre of the argument. `series.expand` gives the Taylor series of f about x, and a bound on its
rest over the argument's interval. `horner` puts the argument's polynomial into that series, and bounds the
error of doing so. The sum of both bounds, and of the rounding of f(x), is the new remainder.

The new interval is the image of the argument's. Unless `_image` says otherwise f rises, so the image lies
between its values at the two ends.
"""

from math import inf

from ..jit import inline, inner
from ..layout import (
    AT_CENTER,
    AT_HIGH,
    AT_LOW,
    CENTER,
    HIGH,
    LOW,
    SERIES_DEGREE,
    SIZE,
    WEIGHTS,
    Floats,
    Integers,
    Op,
)
from ..simd.lanes import Lanes, Mask, fma, isnan, load, maximum, minimum, spread, store, where
from ..simd.rounding import HUGE, LOOSE, TINY, UNIT, down, up
from .elementary import domain_start, evaluate, value_range
from .polynomials import horner
from .series import Argument, expand
from .settling import write


@inline
def _image(memory: Floats, op: int, start: Lanes, end: Lanes, error: float) -> tuple[Lanes, Lanes]:
    """Return an interval around f on [start, end], from its values AT_LOW and AT_HIGH and their `error`."""
    if op == Op.SIN or op == Op.COS:
        return spread(-1.0), spread(1.0)
    low, high = load(memory, AT_LOW), load(memory, AT_HIGH)
    if op == Op.RECIPROCAL:  # It falls on either side of its pole.
        pole = (start < 0.0) & (end >= 0.0)
        low, high, start, end = where(pole, -inf, high), where(pole, inf, low), end, start
    elif op == Op.ERFC:
        low, high, start, end = high, low, end, start
    # Only at 0 and ±inf is a result of 0 or ±inf sure to be exact, and not an underflow or an overflow.
    underflow = 0.0 if op == Op.LOG else TINY
    low, high = down(low, error + 2 * UNIT), up(high, error + 2 * UNIT)
    low = where((start == 0.0) | (abs(start) == inf), low, minimum(low, HUGE) - underflow)
    high = where((end == 0.0) | (abs(end) == inf), high, maximum(high, -HUGE) + underflow)
    least, most = value_range(op)
    return maximum(low, least), minimum(high, most)


@inner
def compose(memory: Floats, plans: Integers, at: int, out: int, a: int, op: int, at_point: bool) -> Mask:
    """Write f(a) at `out` for `settle`, and return the lanes that are undefined."""
    x, start, end = load(memory, a + CENTER), load(memory, a + LOW), load(memory, a + HIGH)
    is_periodic = op == Op.SIN or op == Op.COS
    # On a box, a value is undefined if the whole interval is outside the domain. At a point, if any of it is.
    undefined = isnan(start) | ((start if at_point else end) < domain_start(op))
    if at_point and is_periodic:
        undefined = undefined | ~(end - start < inf)
    start = maximum(start, domain_start(op))

    store(memory, AT_CENTER, x)
    store(memory, AT_LOW, start)
    store(memory, AT_HIGH, end)
    error = evaluate(op, memory, AT_CENTER, 1 if is_periodic else 3)
    value = load(memory, AT_CENTER)
    low, high = _image(memory, op, start, end, error)

    below, above = maximum(x - start, 0.0) * (1 + LOOSE), maximum(end - x, 0.0) * (1 + LOOSE)
    argument = Argument(x, minimum(start, x), maximum(x, end), below, above, maximum(below, above))
    scale, rest = expand(memory, plans[at + SERIES_DEGREE], op, argument, low, high)
    store(memory, WEIGHTS, value)
    remainder = horner(memory, plans, at, out, a, scale, argument.reach * abs(scale))
    write(memory, out, load(memory, out + SIZE), remainder + fma(abs(value), error, rest), low, high)
    return undefined
