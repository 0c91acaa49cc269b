"""The Taylor series of each elementary function f about the centre x of its argument.

A series is Σ w_k z**k, in z = scale (argument - x). The scale is 1 unless that would let the weights w_k
overflow. Each function here writes w_1 to w_degree into the rows of WEIGHTS, and finds f(x) AT_CENTER. It
returns a bound on the rest of the series over the argument's interval: by Lagrange's form, or by a geometric
series that is at least as large term by term.

`horner` allows each weight a relative error of LOOSE. Where a recurrence may cancel and so lose more, the
bound on the rest covers that too.
"""

import math
from math import inf
from typing import NamedTuple

from ..jit import inline, inner
from ..layout import AT_CENTER, LANES, MAX_DEGREE, WEIGHTS, Floats, Op
from ..simd.lanes import Lanes, fma, load, maximum, minimum, spread, sqrt, store, where
from ..simd.rounding import LOOSE, TINY, down, up
from .elementary import evaluate, exp

# The n-th derivative of the logistic function is at most this many times its first, for n = 0 (unused) to 7.
_LOGISTIC_GROWTH = (0.0, 1.0, 1.0, 1.0, 1.0, 1.0, 2.0, 4.25)
_EXPREL_TERMS = 36
# No n-th derivative of exp(-x²) is larger than the integral of the magnitude of its Fourier transform.
_GAUSSIAN_PEAKS = tuple(2**n * math.gamma((n + 1) / 2) / math.sqrt(math.pi) for n in range(MAX_DEGREE + 1))
_GAUSSIAN_END = 30.0  # From here on, exp(-x²) underflows.


class Argument(NamedTuple):
    """Where the argument of a series lies. Both it and its `center` are between `start` and `end`."""

    center: Lanes
    start: Lanes
    end: Lanes
    below: Lanes  # It is at most this far below its centre,
    above: Lanes  # at most this far above it,
    reach: Lanes  # and so at most this far from it.


@inline
def expand(
    memory: Floats, degree: int, op: int, argument: Argument, low: Lanes, high: Lanes
) -> tuple[Lanes, Lanes]:
    """Write the weights, and return the scale and the bound on the rest. f lies between `low` and `high`."""
    x, value, one = argument.center, load(memory, AT_CENTER), spread(1.0)
    if op == Op.EXP or op == Op.EXPM1:
        return one, _exponential(memory, degree, value if op == Op.EXP else exp(x), argument)
    if op == Op.EXPIT:
        low, high = minimum(low, down(value, LOOSE)), maximum(high, up(value, LOOSE) + TINY)
        return one, _logistic(memory, degree, x, low, high, argument.reach)
    if op == Op.SOFTPLUS:
        return one, _softplus(memory, degree, argument)
    if op == Op.ERF or op == Op.ERFC:
        return one, _error_function(memory, degree, 1.0 if op == Op.ERF else -1.0, argument)
    if op == Op.EXPREL or op == Op.EXPREL_SLOPE:
        return one, _relative_exponential(memory, degree, 0 if op == Op.EXPREL else 1, argument)
    if op == Op.SIN or op == Op.COS:
        return one, _wave(memory, degree, op, x, argument.reach)
    if op == Op.ARCTAN or op == Op.ARCSINH:
        return 1.0 / sqrt(fma(x, x, 1.0)), _arc(memory, degree, op, argument)
    # The others are powers, and logarithms, which count as the power 0.
    scale = 1.0 / (x + 1.0 if op == Op.LOG1P else x)
    order = -1.0 if op == Op.RECIPROCAL else 0.5 if op == Op.SQRT else 0.0
    return scale, _binomial(memory, degree, value * order if order else one, order, scale, argument)


@inline
def _power(x: Lanes, power: int) -> Lanes:
    """Return x**power for x >= 0, raised by enough to cover an underflow."""
    result = x
    for _ in range(power - 1):
        result *= x
    return result + TINY


@inline
def _nearest(argument: Argument) -> Lanes:
    """Return how near the argument comes to 0."""
    return maximum(maximum(argument.start, -argument.end), 0.0)


@inner
def _exponential(memory: Floats, degree: int, slope: Lanes, argument: Argument) -> Lanes:
    """Expand exp or expm1. Every derivative at the centre equals `slope`."""
    weight, below, above = slope, argument.below, argument.above
    for power in range(1, degree + 1):
        store(memory, WEIGHTS + power * LANES, weight)
        weight *= 1 / (power + 1)
    # Upwards the terms fall at least geometrically; downwards Lagrange's form has its largest factor at 0.
    ratio = above * ((1 + LOOSE) / (degree + 2))
    upwards = where(ratio < 1.0, _power(above, degree + 1) / (1.0 - ratio), inf)
    return (weight + TINY) * maximum(_power(below, degree + 1), upwards)


@inner
def _binomial(
    memory: Floats, degree: int, slope: Lanes, order: float, scale: Lanes, argument: Argument
) -> Lanes:
    """Expand a function whose derivative by z is slope (1 + z)**(order - 1), for -1 <= order <= 1."""
    # The singularity is at z = -1, and -toward <= z <= away.
    toward = where(scale > 0.0, argument.below, argument.above) * abs(scale)
    away = where(scale > 0.0, argument.above, argument.below) * abs(scale)
    weight = slope
    for power in range(1, degree + 1):
        store(memory, WEIGHTS + power * LANES, weight)
        weight *= (order - power) / (power + 1)
    # The weights never grow, so toward the singularity a geometric series bounds the rest.
    near = where(toward < 1.0, _power(toward, degree + 1) / (1.0 - toward), inf)
    return abs(weight) * maximum(_power(away, degree + 1), near)


@inner
def _logistic(memory: Floats, degree: int, x: Lanes, low: Lanes, high: Lanes, reach: Lanes) -> Lanes:
    """Expand the logistic function s, which lies between `low` and `high`.

    The weights follow from s' = s - s² at -|x|, where s is small and accurate. Since s(x) = 1 - s(-x), the
    even ones change sign for a positive x.
    """
    decay = exp(-abs(x))
    small = decay / (1.0 + decay)
    store(memory, WEIGHTS, small)
    factor = 1.0
    for power in range(degree):
        slope = load(memory, WEIGHTS + power * LANES)
        for k in range(power + 1):
            slope -= load(memory, WEIGHTS + k * LANES) * load(memory, WEIGHTS + (power - k) * LANES)
        store(memory, WEIGHTS + (power + 1) * LANES, slope * (1 / (power + 1)))
        factor /= power + 2
    for row in range(WEIGHTS + 2 * LANES, WEIGHTS + (degree + 1) * LANES, 2 * LANES):
        store(memory, row, load(memory, row) * where(x > 0.0, -1.0, 1.0))
    steepest, rest = minimum(minimum(high, 1.0 - low), 0.5), _power(reach, degree + 1)
    cancellation = small * (reach + rest) * (degree * LOOSE)
    return steepest * (1.0 - steepest) * rest * (_LOGISTIC_GROWTH[degree + 1] * factor) + cancellation


@inner
def _softplus(memory: Floats, degree: int, argument: Argument) -> Lanes:
    """Expand log(1 + exp(x)) by integrating the series of its derivative, the logistic function.

    Integration divides Lagrange's rest by degree + 1. The allowance for cancellation has that much to spare.
    """
    x, reach = argument.center, argument.reach
    # The logistic function is as steep at x as at -x, so its values on the negative side bound its slope.
    highest = 1.0 / (1.0 + exp(_nearest(argument))) + TINY
    rest = _logistic(memory, degree - 1, x, spread(0.0), highest, reach)
    store(memory, WEIGHTS, where(x > 0.0, 1.0 - load(memory, WEIGHTS), load(memory, WEIGHTS)))
    for power in range(degree, 0, -1):
        store(memory, WEIGHTS + power * LANES, load(memory, WEIGHTS + (power - 1) * LANES) / power)
    return rest * reach / (degree + 1)


@inner
def _error_function(memory: Floats, degree: int, sign: float, argument: Argument) -> Lanes:
    """Expand erf, or erfc for the `sign` -1. Its derivative g is sign 2 exp(-x²) / √π, so g' = -2 x g.

    The n-th derivative of exp(-x²) is ±H_n(x) exp(-x²). Up to n = 6 the zeros of Hermite's H_n lie within
    ±√n. For x² >= n / 2 it follows that |H_n(x)| <= |2x|**n, and that |2x|**n exp(-x²) falls with |x|.
    """
    x, reach, factor = argument.center, argument.reach, 2 / math.sqrt(math.pi)
    before, term = spread(0.0), exp(-x * x) * (sign * factor)
    # The same recurrence in magnitudes bounds what may cancel. These terms are multiplied by reach**k.
    size_before, size, sizes = spread(0.0), abs(term) * reach, spread(0.0)
    for k in range(1, degree + 1):
        store(memory, WEIGHTS + k * LANES, term / k)
        before, term = term, fma(x, term, before) * (-2 / k)
        sizes += size
        size_before, size = size, fma(abs(x), size, size_before * reach) * reach * (2 / k)
        factor /= k + 1
    nearest = minimum(_nearest(argument), _GAUSSIAN_END)
    tail = fma(_power(nearest + nearest, degree), exp(-nearest * nearest), TINY)
    largest = where(nearest * nearest >= degree / 2, tail, _GAUSSIAN_PEAKS[degree])
    return fma(largest * factor, _power(reach, degree + 1), sizes * LOOSE)


@inner
def _relative_exponential(memory: Floats, degree: int, order: int, argument: Argument) -> Lanes:
    """Expand exprel, or for `order` 1 its slope. Its k-th weight is ∫ t**k exp(x t) dt / k! over [0, 1]."""
    x, top = argument.center, argument.end
    growth, series, last = exp(x), spread(1.0), degree + order
    for k in range(_EXPREL_TERMS, 0, -1):  # Near 0, each weight times (k + 1)! exp(-x) has a series.
        series = fma(series * x, -1 / (k + 2), 1.0)
        if k <= last:
            store(memory, WEIGHTS + k * LANES, series)
    weight, factor = load(memory, AT_CENTER), 1.0
    for k in range(1 + order, last + 1):  # Elsewhere, integration by parts is stable.
        factor /= k
        weight = (growth * factor - weight) / x
        near = load(memory, WEIGHTS + k * LANES) * growth * (factor / (k + 1))
        store(memory, WEIGHTS + (k - order) * LANES, where(abs(x) <= 4.0, near, weight) * (k if order else 1))
    # Every derivative rises, so the first one left out is largest at the top of the interval.
    largest = exp(maximum(top, 0.0)) * (factor / (last + 1) / (last + 2))
    largest = minimum(where(top < 0.0, _power(-1.0 / top, last + 2), inf), largest)
    return _power(argument.reach, degree + 1) * largest * (last + 1 if order else 1)


@inner
def _wave(memory: Floats, degree: int, op: int, x: Lanes, reach: Lanes) -> Lanes:
    """Expand the sine or the cosine. No derivative exceeds 1, and each is minus the one two before it."""
    store(memory, WEIGHTS + LANES, x if op == Op.SIN else -x)
    evaluate(Op.COS.value if op == Op.SIN else Op.SIN.value, memory, WEIGHTS + LANES, 1)
    store(memory, WEIGHTS, load(memory, AT_CENTER))
    factor = 0.5
    for power in range(2, degree + 1):
        store(
            memory, WEIGHTS + power * LANES, load(memory, WEIGHTS + (power - 2) * LANES) / (power - power**2)
        )
        factor /= power + 1
    return _power(reach, degree + 1) * factor


@inner
def _arc(memory: Floats, degree: int, op: int, argument: Argument) -> Lanes:
    """Expand arctan or arcsinh, with the scale 1 / sqrt(1 + x²).

    The derivative (1 + x²)**-order generates Gegenbauer's polynomials, so the k-th weight is at most 1 / k.
    """
    x, reach = argument.center, argument.reach
    nearest = _nearest(argument)
    order, radius = 1.0 if op == Op.ARCTAN else 0.5, sqrt(fma(x, x, 1.0))
    before, term = spread(0.0), 1.0 / radius if op == Op.ARCTAN else spread(1.0)
    slope = term
    for k in range(1, degree + 1):
        store(memory, WEIGHTS + k * LANES, term / k)
        before, term = term, (term * x / radius * (2 - 2 * k - 2 * order) - before * (k + 2 * order - 2)) / k
    rest = _power(reach / sqrt(fma(nearest, nearest, 1.0)), degree + 1)
    return rest / (degree + 1) + (slope * reach / radius + rest) * (degree * LOOSE)
