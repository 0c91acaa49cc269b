"""Step 5 of the projection bound: how far the small Taylor model M = [G t; hᵀ β] keeps [ξ; 1] from 0.

Let Δ >= |G - I|, τ >= |t| and η >= |h| on the box. If v > 0 and v > η + Δᵀv, then for every ξ

    |M [ξ; 1]| >= (β - vᵀτ) / sqrt(1 + |v|²).

A held column [g_j; h_j] is no part of G. Its unknown ξ_j adds at least ξ_j h_j - |ξ_j| vᵀ|g_j| to β - vᵀτ,
and the *price* of the column is the most that this can take away within the limits of ξ_j.

docs/method.md has the proof. v is found in plain floating point, and then checked with an allowance.
"""

import math
from math import inf

from ..jit import inner
from ..layout import CENTER, LANES, LOW, REMAINDER, TERMS, Floats
from ..simd.rounding import LOOSE, TINY, UNIT
from .columns import scale_slope
from .memory import COUNT, NUMBERS, START, Limits, Models, Monomials, Separation, Square
from .vectors import add_up_magnitudes

_SLACK = 1e-7  # The system for v is changed by this much, so that its solution passes the check.


@inner
def least_norm(
    models: Models, monomials: Monomials, square: Square, separation: Separation, free: int
) -> float:
    """Return a lower bound on s |M [ξ; 1]| over the box and all ξ. It is at most 0 if there is no v."""
    count, last, terms = len(models.columns), len(models.columns) - 1, len(monomials.powers)
    distance, v, margin = separation.distance, separation.multipliers, separation.margin
    _bound_distance(square, terms, distance)
    if not _find_multipliers(distance, separation.system, v, free):
        return 0.0
    loss, norm = distance[last, last], 1.0
    for k in range(free):
        loss, norm = loss + v[k] * distance[last, k], norm + v[k] * v[k]
    for k in range(free, last):
        loss += _price(separation, k, square.followed[k, last], free)
    for term in range(terms):
        margin[term] = square.followed[last, term * count + last]
    margin[0] -= loss * (1 + LOOSE)
    return _least_scaled(models, monomials, margin, square.product) / math.sqrt(norm)


@inner
def limit_unknowns(change: Floats, limits: Limits, free: int, reach: Floats) -> None:
    """Write how far each held ξ_j can go below and above 0, given that x_j = (T_jj ξ_j + T_jn) / T_nn."""
    last = len(change) - 1
    for k in range(free, last):
        low, high, anchor = limits.lower[limits.order[k]], limits.upper[limits.order[k]], change[last, k]
        rounding = 4 * UNIT * abs(anchor) + TINY
        reach[k, 0] = (max(anchor - low * change[last, last], 0.0) + rounding) / change[k, k] * (1 + LOOSE)
        reach[k, 1] = (max(high * change[last, last] - anchor, 0.0) + rounding) / change[k, k] * (1 + LOOSE)


@inner
def _price(separation: Separation, k: int, center: float, free: int) -> float:
    """Return the price of the held column k, whose h has the constant term `center`."""
    distance = separation.distance[k]
    spread = distance[len(distance) - 1] - abs(center)  # This bounds |h - center|, and then vᵀ|g| is added.
    for i in range(free):
        spread += separation.multipliers[i] * distance[i]
    spread *= 1 + LOOSE
    # A direction in which the residual can only grow is free of charge, even if it has no limit.
    below = 0.0 if spread <= -center else (spread + center) * separation.reach[k, 0]
    above = 0.0 if spread <= center else (spread - center) * separation.reach[k, 1]
    return float(max(below, above)) if below + above < inf else inf


@inner
def _bound_distance(square: Square, terms: int, distance: Floats) -> None:
    """Write Δ, τ and η: how far each entry of M can be from the identity's. The corner gets β's error."""
    count, model = len(distance), square.followed
    for k in range(count):
        add_up_magnitudes(square.product, model[k], count, 1, terms)
        for i in range(count):
            entry = abs(model[k, i] - (1.0 if i == k else 0.0)) + square.followed_errors[k, i]
            distance[k, i] = (entry + square.product[i]) * (1 + LOOSE)
    distance[count - 1, count - 1] = square.followed_errors[count - 1, count - 1]


@inner
def _find_multipliers(distance: Floats, system: Floats, v: Floats, free: int) -> bool:
    """Look for v > 0 with v > η + Δᵀv, and return whether it was found. It proves that G is regular."""
    last = len(distance) - 1
    for k in range(free):
        for i in range(free):
            system[k, i] = (1 - _SLACK if i == k else 0.0) - distance[k, i]
        v[k] = distance[k, last]
    for pivot in range(free):  # An M-matrix needs no pivoting.
        for k in range(pivot + 1, free):
            factor = system[k, pivot] / system[pivot, pivot]
            for i in range(pivot + 1, free):
                system[k, i] -= factor * system[pivot, i]
            v[k] -= factor * v[pivot]
    for k in range(free - 1, -1, -1):
        for i in range(k + 1, free):
            v[k] -= system[k, i] * v[i]
        v[k] /= system[k, k]
    for k in range(free):
        needed = distance[k, last]
        for i in range(free):
            needed += distance[k, i] * v[i]
        if not (v[k] > 0 and v[k] > needed * (1 + LOOSE)):
            return False
    return True


@inner
def _least(polynomial: Floats, monomials: Monomials) -> float:
    """Return a lower bound on [-1, 1]^q. Each side's linear and square terms are minimised together."""
    value, size = polynomial[0], abs(polynomial[0])
    for term in range(1, len(monomials.powers)):
        coefficient = polynomial[term]
        value -= max(-coefficient, 0.0) if monomials.is_square[term] else abs(coefficient)
        size += abs(coefficient)
    for side in range(len(monomials.shifts)):
        slope, curvature = abs(polynomial[1 + side]), polynomial[monomials.shifts[side, 1 + side]]
        if curvature > 0:
            value += slope - slope * slope / (4 * curvature) if slope < 2 * curvature else curvature
    return float(value - size * LOOSE)


@inner
def _least_scaled(models: Models, monomials: Monomials, margin: Floats, product: Floats) -> float:
    """Return a lower bound on s times the polynomial `margin` if that is positive, and else at most 0."""
    memory, address, shifts, terms = models.memory, models.scale, monomials.shifts, len(monomials.powers)
    scale, lowest = address[START], _least(margin, monomials)
    plain = lowest * max(memory[scale + LOW], 0.0)
    if not (lowest > 0 and address[COUNT] and memory[scale + REMAINDER] < inf):
        return float(plain) if lowest > 0 else 0.0

    # Multiply by the scale's linear part, so that the slopes cancel at an optimum, and bound the rest.
    rest, size, highest = memory[scale + REMAINDER], abs(memory[scale + CENTER]), 0.0
    for term in range(address[COUNT]):
        coefficient = abs(memory[scale + TERMS + term * LANES])
        size += coefficient
        rest += coefficient if address[NUMBERS + term] > len(shifts) else 0.0
    for term in range(terms):
        product[term] = margin[term] * memory[scale + CENTER]
        highest += abs(margin[term])
    left_out = 0.0
    for side in range(len(shifts)):
        slope = scale_slope(models, side)
        for term in range(terms):
            if term < len(shifts[0]):
                product[shifts[side, term]] += slope * margin[term]
            else:
                left_out += abs(slope * margin[term])
    return float(max(plain, _least(product, monomials) - left_out - (rest + 2 * LOOSE * size) * highest))
