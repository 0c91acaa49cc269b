"""What is known about each elementary function, apart from its series: domain, range and values.

`evaluate` returns a bound on its own relative error, on which every enclosure rests. exp, expm1 and log
are computed here, a vector at a time. The others come from the C library, which is assumed to be
accurate to 8 units in the last place. A test holds each claim against high precision.
"""

import math
from math import inf, nan

from ..jit import inline, inner
from ..layout import LANES, Floats, Op
from ..simd.lanes import Lanes, exponent, fma, load, maximum, minimum, power_of_two, sqrt, store, where
from ..simd.rounding import UNIT

_LN2_HEAD = math.floor(math.log(2) * 2**32) / 2**32  # Its whole multiples are exact.
_LN2_TAIL = 1.9082149292705877e-10
_ROUNDER = 1.5 * 2.0**52  # Adding this rounds to a whole number.
_EXP_SERIES = tuple(1 / math.factorial(k) for k in range(13, 0, -1))
_LOG_SERIES = tuple(2 / k for k in range(23, 1, -2))


@inline
def domain_start(op: int) -> float:
    """Return the least argument at which the function is defined."""
    if op == Op.LOG or op == Op.SQRT:
        return 0.0
    return -1.0 if op == Op.LOG1P else -inf


@inline
def value_range(op: int) -> tuple[float, float]:
    """Return limits that the function never leaves, so that rounding outward need not cross them."""
    if op == Op.EXP or op == Op.EXPREL or op == Op.EXPREL_SLOPE or op == Op.SOFTPLUS:
        return 0.0, inf
    if op == Op.ERF or op == Op.ERFC:
        return (-1.0, 1.0) if op == Op.ERF else (0.0, 2.0)
    return (0.0, 1.0) if op == Op.EXPIT else (-inf, inf)


@inline
def _reduced_exponential(x: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """Return 2**k, r and (exp(r) - 1) / r, where x = k log(2) + r and |r| < 0.35. x is clipped to ±700."""
    clipped = minimum(700.0, maximum(-700.0, x))
    k = (clipped * (1 / math.log(2)) + _ROUNDER) - _ROUNDER
    reduced = (clipped - k * _LN2_HEAD) - k * _LN2_TAIL
    series = reduced * 0.0
    for power in range(len(_EXP_SERIES)):
        series = fma(series, reduced, _EXP_SERIES[power])
    return power_of_two(k), reduced, series


@inner
def exp(x: Lanes) -> Lanes:
    """Return exp(x) within 3 UNIT, but 0 below 1e-304 and +inf above 1e304."""
    scale, reduced, series = _reduced_exponential(x)
    return where(x < -700.0, 0.0, where(x > 700.0, inf, fma(series, reduced, 1.0) * scale))


@inline
def _expm1(x: Lanes) -> Lanes:
    """Return exp(x) - 1 within 8 UNIT, but +inf above 1e304.

    It is 2**k (exp(r) - 1) + (2**k - 1). The first term errs by at most 4.5 UNIT of itself, and is at most
    1.42 times the sum. The second is exact, unless it is within one rounding of 2**k or of -1.
    """
    scale, reduced, series = _reduced_exponential(x)
    return where(x > 700.0, inf, fma(series * reduced, scale, scale - 1.0))


@inline
def _log(x: Lanes) -> Lanes:
    """Return log(x) within 4 UNIT.

    With x = 2**k (1 + f) and s = f / (2 + f), log(1 + f) = f - s (f - 2s²/3 - 2s⁴/5 …).
    """
    shift = where(x < 1.0, 100.0, -100.0)  # This keeps away from both ends of the doubles' range.
    shifted = x * power_of_two(shift)
    k = exponent(shifted * math.sqrt(2))
    f = shifted * power_of_two(-k) - 1.0
    s = f / (f + 2.0)
    series = s * 0.0
    for power in range(len(_LOG_SERIES)):
        series = (series + _LOG_SERIES[power]) * (s * s)
    k -= shift
    value = k * _LN2_HEAD + ((f - s * (f - series)) + k * _LN2_TAIL)
    return where(x > 0.0, where(x == inf, inf, value), where(x == 0.0, -inf, nan))


@inline
def _exprel_slope(x: float) -> float:
    if abs(x) > 2:
        return inf if x > 700 else (math.exp(x) - math.expm1(x) / x) / x
    series = 1.0  # Its terms are positive on either side of 0, so nothing cancels.
    for k in range(26, 0, -1):
        series = 1 + series * abs(x) / (k + 2) * ((k + 1) / k if x > 0 else 1.0)
    return series / 2 * math.exp(min(x, 0.0))


@inline
def _from_library(op: int, x: float) -> float:
    if op == Op.LOG1P:
        return math.log1p(x)
    if op == Op.EXPREL:
        return 1.0 if x == 0 else inf if x == inf else math.expm1(x) / x
    if op == Op.EXPREL_SLOPE:
        return _exprel_slope(x)
    if op == Op.SOFTPLUS:
        return (x if x > 0 else 0.0) + math.log1p(math.exp(-abs(x)))
    if op == Op.ERF:
        return math.erf(x)
    if op == Op.ERFC:
        return math.erfc(x)
    if op == Op.SIN:
        return math.sin(x)
    if op == Op.COS:
        return math.cos(x)
    return math.atan(x) if op == Op.ARCTAN else math.asinh(x)


@inner
def evaluate(op: int, memory: Floats, start: int, rows: int) -> float:
    """Apply a function in place to `rows` rows, from `start` on.

    Returns a bound on its relative error, underflow and overflow aside.
    """
    is_exponential = op == Op.EXP or op == Op.EXPM1 or op == Op.EXPIT
    if not (is_exponential or op == Op.LOG or op == Op.SQRT or op == Op.RECIPROCAL):
        for at in range(start, start + rows * LANES):
            memory[at] = _from_library(op, memory[at])
        return 64 * UNIT if op == Op.EXPREL_SLOPE or op == Op.SOFTPLUS else 18 * UNIT
    for at in range(start, start + rows * LANES, LANES):
        x = load(memory, at)
        if op == Op.EXP:
            store(memory, at, exp(x))
        elif op == Op.EXPM1:
            store(memory, at, _expm1(x))
        elif op == Op.EXPIT:
            store(memory, at, 1.0 / (1.0 + exp(-x)))
        elif op == Op.LOG:
            store(memory, at, _log(x))
        else:
            store(memory, at, sqrt(x) if op == Op.SQRT else 1.0 / (x + 0.0))  # Adding 0 turns -0 into 0.
    if op == Op.EXPM1:
        return 18 * UNIT
    return 2 * UNIT if op == Op.SQRT or op == Op.RECIPROCAL else 6 * UNIT if op == Op.EXPIT else 4 * UNIT
