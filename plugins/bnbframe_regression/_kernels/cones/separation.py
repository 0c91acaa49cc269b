"""Looks for a direction u with uᵀp >= |u| for the target and for every corner p, each with its sign.

There is one if no point of their hull is nearer to 0 than 1, and then the nearest point is one. That is found
by Lawson and Hanson's method for min |Σ t p|² + (Σ t - 1)² with t >= 0. Only the check of u is part of the
proof.
"""

import math

from ..jit import inline, inner, kernel
from ..layout import Floats, Integers
from ..least_squares.vectors import dot, set_combination, set_multiple
from ..simd.dense import view
from ..simd.packing import unpack
from ..simd.rounding import HUGE
from .memory import Active

_ROUNDS = 40
_RIDGE = 1 + 1e-12


@kernel
def first_open_case(
    arrays: Active,
    target: Floats,
    corners: Floats,
    members: Integers,
    ends: Integers,
    cases: Floats,
    first: int,
) -> int:
    """Return the number of a case that has no direction, looking from `first` on, or -1 if all have one.

    Cover j is the `corners` whose numbers are ``members[ends[j] : ends[j + 1]]``. A case has a sign for each
    cover, or 0 if that takes no part.
    """
    active, signs = unpack(arrays), view(cases)
    for turn in range(len(signs)):
        case = (first + turn) % len(signs)
        if not _separate(active, view(target), view(corners), view(members), view(ends), signs[case]):
            return case
    return -1


@inline
def _separate(
    active: Active, target: Floats, corners: Floats, members: Integers, ends: Integers, signs: Floats
) -> bool:
    u, count = active.direction, _add(active, 0, 1.0, target)
    for _ in range(_ROUNDS):
        count, mass = _settle(active, count), 0.0
        for i in range(count):
            mass += active.weights[i]
        set_combination(u, active.vectors, active.weights, count, False)
        length = math.sqrt(dot(u, u))
        if not (mass < length < HUGE and length > 1 / HUGE and count + len(signs) < len(active.weights)):
            return False
        # Each cover adds the corner that is furthest on the wrong side.
        before = count
        for cover in range(len(signs)):
            least, worst = length, -1
            for place in range(ends[cover], ends[cover + 1] if signs[cover] else 0):
                product = signs[cover] * dot(corners[members[place]], u)
                if product < least:
                    least, worst = product, members[place]
            if worst >= 0:
                count = _add(active, count, signs[cover], corners[worst])
        if count == before:
            if dot(target, u) >= length:
                return True
            count = _add(active, count, 1.0, target)
    return False


@inner
def _add(active: Active, count: int, sign: float, vector: Floats) -> int:
    set_multiple(active.vectors[count], sign, vector)
    for i in range(count + 1):
        active.gram[count, i] = dot(active.vectors[count], active.vectors[i]) + 1
    active.weights[count] = 0.0
    _factorize(active, count, count + 1)
    return count + 1


@inline
def _settle(active: Active, count: int) -> int:
    """Move the weights to the best ones, drop each vector whose weight reaches 0, and count the others."""
    weights, solution = active.weights, active.solution
    while True:
        _solve(active, count)
        step, blocking = 1.0, -1
        for i in range(count):
            if solution[i] < 0 and weights[i] < step * (weights[i] - solution[i]):
                step, blocking = weights[i] / (weights[i] - solution[i]), i
        for i in range(count):
            weights[i] = max(weights[i] + step * (solution[i] - weights[i]), 0.0)
        if blocking < 0:
            return count
        count -= 1
        for i in range(blocking, count):
            weights[i] = weights[i + 1]
            set_multiple(active.vectors[i], 1.0, active.vectors[i + 1])
            for j in range(i + 1):
                active.gram[i, j] = active.gram[i + 1, j + (j >= blocking)]
        _factorize(active, blocking, count)


@inner
def _factorize(active: Active, first: int, count: int) -> None:
    """Compute the rows of the factor from `first` on."""
    factor, scaled = active.factor, active.solution
    for i in range(first, count):
        pivot = active.gram[i, i] * _RIDGE
        for j in range(i):
            entry = active.gram[i, j]
            for k in range(j):
                entry -= scaled[k] * factor[j, k]
            scaled[j], factor[i, j] = entry, entry * factor[j, j]
            pivot -= entry * factor[i, j]
        factor[i, i] = 1 / pivot


@inline
def _solve(active: Active, count: int) -> None:
    """Solve the normal equations, whose right side is all ones."""
    factor, solution = active.factor, active.solution
    for i in range(count):
        entry = 1.0
        for j in range(i):
            entry -= factor[i, j] * solution[j]
        solution[i] = entry
    for i in range(count - 1, -1, -1):
        entry = solution[i] * factor[i, i]
        for j in range(i + 1, count):
            entry -= factor[j, i] * solution[j]
        solution[i] = entry
