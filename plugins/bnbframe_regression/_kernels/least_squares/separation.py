"""The last step of the projection bound: how far a small Taylor model [G t; hᵀ β] keeps [ξ; 1] from 0."""

from math import inf

from ..jit import inner
from ..layout import CENTER, LANES, LOW, REMAINDER, TERMS, Floats, Integers
from ..simd.rounding import LOOSE
from .columns import scale_term
from .layout import COUNT, NUMBERS, START

_MARGIN = 1e-7


@inner
def add_variation(uncertainty: Floats, model: Floats, terms: int, count: int) -> None:
    """Make `uncertainty` bound the distance of each entry but the corner from the identity's."""
    for k in range(count):
        for i in range(count - 1 if k == count - 1 else count):
            distance = abs(model[k, i] - (1.0 if i == k else 0.0)) + uncertainty[k, i]
            for term in range(1, terms):
                distance += abs(model[k, term * count + i])
            uncertainty[k, i] = distance * (1 + LOOSE)


@inner
def find_multipliers(distance: Floats, system: Floats, v: Floats, last: int) -> bool:
    """Look for v > 0 with v > η + Δᵀv, for Δ = |G - I| and η = |h|. It proves that G is regular."""
    for k in range(last):
        for i in range(last):
            system[k, i] = (1 - _MARGIN if i == k else 0.0) - distance[k, i]
        v[k] = distance[k, last]
    for pivot in range(last):  # an M-matrix needs no pivoting
        for k in range(pivot + 1, last):
            factor = system[k, pivot] / system[pivot, pivot]
            for i in range(pivot + 1, last):
                system[k, i] -= factor * system[pivot, i]
            v[k] -= factor * v[pivot]
    for k in range(last - 1, -1, -1):
        for i in range(k + 1, last):
            v[k] -= system[k, i] * v[i]
        v[k] /= system[k, k]
    for k in range(last):
        needed = distance[k, last]
        for i in range(last):
            needed += distance[k, i] * v[i]
        if not (v[k] > 0 and v[k] > needed * (1 + LOOSE)):
            return False
    return True


@inner
def least(polynomial: Floats, powers: Integers, shifts: Integers) -> float:
    """A lower bound on [-1, 1]^q. Each variable's linear and square terms are minimised together."""
    value, size = polynomial[0], abs(polynomial[0])
    for term in range(1, len(powers)):
        coefficient = polynomial[term]
        value -= (
            max(-coefficient, 0.0) if powers[term, len(shifts)] else abs(coefficient)
        )  # the flag marks squares
        size += abs(coefficient)
    for side in range(len(shifts)):
        slope, curvature = abs(polynomial[1 + side]), polynomial[shifts[side, 1 + side]]
        if curvature > 0:
            value += slope - slope * slope / (4 * curvature) if slope < 2 * curvature else curvature
    return float(value - size * LOOSE)


@inner
def least_scaled(
    memory: Floats, columns: Integers, margin: Floats, product: Floats, powers: Integers, shifts: Integers
) -> float:
    """A lower bound on the scale times the polynomial `margin`, if that is positive; else at most 0."""
    table, lowest = columns[len(columns) - 1], least(margin, powers, shifts)
    scale = table[START]
    plain = lowest * max(memory[scale + LOW], 0.0)
    if not (lowest > 0 and table[COUNT] and memory[scale + REMAINDER] < inf):
        return float(plain) if lowest > 0 else 0.0

    # Multiply by the scale's linear part, so that the slopes cancel at an optimum, and bound the rest.
    rest, size, highest = memory[scale + REMAINDER], abs(memory[scale + CENTER]), 0.0
    for term in range(table[COUNT]):
        coefficient = abs(memory[scale + TERMS + term * LANES])
        size += coefficient
        rest += coefficient if table[NUMBERS + term] > len(shifts) else 0.0
    for term in range(len(powers)):
        product[term] = margin[term] * memory[scale + CENTER]
        highest += abs(margin[term])
    left_out = 0.0
    for side in range(len(shifts)):
        slope = scale_term(memory, columns, 1 + side)
        for term in range(len(powers)):
            if term < len(shifts[0]):
                product[shifts[side, term]] += slope * margin[term]
            else:
                left_out += abs(slope * margin[term])
    return float(max(plain, least(product, powers, shifts) - left_out - (rest + 2 * LOOSE * size) * highest))
