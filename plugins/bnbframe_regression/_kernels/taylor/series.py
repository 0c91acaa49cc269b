"""Taylor series of the elementary functions about the centre of their argument.

Each function writes WEIGHTS 1 to `degree`, each within LOOSE of itself. The argument lies at most `below`
under its centre and `above` over it. They return a bound on the rest of the series.
"""

from math import inf

from ..jit import inline, inner
from ..layout import LANES, VALUES, WEIGHTS, Floats, Op
from ..simd.lanes import Lanes, fma, load, maximum, minimum, spread, sqrt, store, where
from ..simd.rounding import LOOSE, TINY
from .elementary import evaluate, exp

# The n-th derivative of the logistic function is at most this many times its first, for n = 0 (unused) to 7.
_LOGISTIC_GROWTH = (0.0, 1.0, 1.0, 1.0, 1.0, 1.0, 2.0, 4.25)
_EXPREL_TERMS = 36


@inline
def raised(x: Lanes, power: int) -> Lanes:
    """At least x**power for x >= 0, if only just."""
    result = x
    for _ in range(power - 1):
        result *= x
    return result + TINY


@inner
def exponential(memory: Floats, degree: int, slope: Lanes, below: Lanes, above: Lanes) -> Lanes:
    weight = slope
    for power in range(1, degree + 1):
        store(memory, WEIGHTS + power * LANES, weight)
        weight *= 1 / (power + 1)
    # Upwards the terms fall at least geometrically; downwards Lagrange's form has its largest factor at 0.
    ratio = above * ((1 + LOOSE) / (degree + 2))
    upwards = where(ratio < 1.0, raised(above, degree + 1) / (1.0 - ratio), inf)
    return (weight + TINY) * maximum(raised(below, degree + 1), upwards)


@inner
def binomial(memory: Floats, degree: int, slope: Lanes, order: float, toward: Lanes, away: Lanes) -> Lanes:
    """Of a function of z with the derivative slope (1 + z)**(order - 1), where -toward <= z <= away."""
    weight = slope
    for power in range(1, degree + 1):
        store(memory, WEIGHTS + power * LANES, weight)
        weight *= (order - power) / (power + 1)
    # The weights never grow, so toward the singularity a geometric series bounds the rest.
    near = where(toward < 1.0, raised(toward, degree + 1) / (1.0 - toward), inf)
    return abs(weight) * maximum(raised(away, degree + 1), near)


@inner
def logistic(memory: Floats, degree: int, x: Lanes, low: Lanes, high: Lanes, reach: Lanes) -> Lanes:
    """From s' = s - s², on the side where s is small. `low` and `high` enclose the function."""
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
    steepest, rest = minimum(minimum(high, 1.0 - low), 0.5), raised(reach, degree + 1)
    cancellation = small * (reach + rest) * (degree * LOOSE)
    return steepest * (1.0 - steepest) * rest * (_LOGISTIC_GROWTH[degree + 1] * factor) + cancellation


@inner
def relative_exponential(
    memory: Floats, degree: int, order: int, x: Lanes, top: Lanes, reach: Lanes
) -> Lanes:
    """Of exprel, whose k-th weight is ∫ t**k exp(x t) dt / k! over [0, 1], or for `order` 1 of its slope.

    The argument is at most `top`.
    """
    growth, series, last = exp(x), spread(1.0), degree + order
    for k in range(_EXPREL_TERMS, 0, -1):  # near 0, a series for each weight times (k + 1)! exp(-x)
        series = fma(series * x, -1 / (k + 2), 1.0)
        if k <= last:
            store(memory, WEIGHTS + k * LANES, series)
    weight, factor = load(memory, VALUES), 1.0
    for k in range(1 + order, last + 1):  # elsewhere, integration by parts is stable
        factor /= k
        weight = (growth * factor - weight) / x
        near = load(memory, WEIGHTS + k * LANES) * growth * (factor / (k + 1))
        store(memory, WEIGHTS + (k - order) * LANES, where(abs(x) <= 4.0, near, weight) * (k if order else 1))
    largest = exp(maximum(top, 0.0)) * (factor / (last + 1) / (last + 2))
    largest = minimum(where(top < 0.0, raised(-1.0 / top, last + 2), inf), largest)
    return raised(reach, degree + 1) * largest * (last + 1 if order else 1)


@inner
def wave(memory: Floats, degree: int, op: int, x: Lanes, reach: Lanes) -> Lanes:
    """Of the sine or the cosine."""
    store(memory, WEIGHTS + LANES, x if op == Op.SIN else -x)
    evaluate(Op.COS.value if op == Op.SIN else Op.SIN.value, memory, WEIGHTS + LANES, 1)
    store(memory, WEIGHTS, load(memory, VALUES))
    factor = 0.5
    for power in range(2, degree + 1):
        store(
            memory, WEIGHTS + power * LANES, load(memory, WEIGHTS + (power - 2) * LANES) / (power - power**2)
        )
        factor /= power + 1
    return raised(reach, degree + 1) * factor


@inner
def arc(memory: Floats, degree: int, op: int, x: Lanes, nearest: Lanes, reach: Lanes) -> Lanes:
    """Of arctan or arcsinh, in z = (argument - x) / sqrt(1 + x²), where |argument| >= `nearest`.

    The derivative (1 + x²)**-order generates Gegenbauer's polynomials, so the k-th weight is at most 1 / k.
    """
    order, radius = 1.0 if op == Op.ARCTAN else 0.5, sqrt(fma(x, x, 1.0))
    before, term = spread(0.0), 1.0 / radius if op == Op.ARCTAN else spread(1.0)
    slope = term
    for k in range(1, degree + 1):
        store(memory, WEIGHTS + k * LANES, term / k)
        before, term = term, (term * x / radius * (2 - 2 * k - 2 * order) - before * (k + 2 * order - 2)) / k
    rest = raised(reach / sqrt(fma(nearest, nearest, 1.0)), degree + 1)
    return rest / (degree + 1) + (slope * reach / radius + rest) * (degree * LOOSE)
