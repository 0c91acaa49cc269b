"""The cone bound for one varying column a, from its Taylor model and its intervals on the box itself.

Each row is enclosed by whichever of the two is tighter where it matters. A few Gauss-Newton steps find a
direction w; only its checks are part of the proof.
"""

import math

from ..jit import inline, inner, kernel
from ..layout import CENTER, HIGH, LANES, LOW, REMAINDER, SIZE, TERMS, Floats
from ..least_squares.vectors import add_multiple, dot, remove_span, set_combination, set_multiple
from ..simd.lanes import fma, lane_numbers, load, maximum, minimum, spread, store, total, where
from ..simd.packing import unpack
from .memory import ALLOWANCE, DEFECT, LONGEST, SHORTEST, Column, Enclosure, Fit

_STEPS, _SWEEPS = 6, 8
_HIGHER_SHARE = 0.25  # of the terms beyond the linear ones, which partly cancel in a sum over the rows
_TELLING = 0.3  # the largest remainder, as a share of the column, at which the terms tell which side to split


@kernel
def judge(arrays: tuple[Column, Enclosure, Fit], tolerance: float, radius: float) -> tuple[bool, float, int]:
    """Return whether |b + x a + U c| >= `radius` on the box in memory, for all x and c.

    If not, it also returns the largest angle by which half of a side turns a, or 0, and the side to split.
    """
    column, enclosure, fit = unpack(arrays)
    longest = _read(column, enclosure)
    if not SHORTEST < longest < LONGEST:
        return False, 0.0, 0
    if _closes(column, enclosure, fit, tolerance, radius, longest):
        return True, 0.0, 0
    turn, side = _widest(column, enclosure, fit.blame)
    return False, turn, side


@inline
def _widest(column: Column, enclosure: Enclosure, blame: Floats) -> tuple[float, int]:
    """Blame each side for the terms in which it occurs. With large remainders, those say too little."""
    squares, sides, turn, worst = dot(enclosure.center, enclosure.center), len(column.powers[0]), 0.0, 0
    if not dot(enclosure.remainder, enclosure.remainder) < _TELLING * _TELLING * squares:
        return 0.0, 0
    for side in range(sides):
        blame[side] = 0.0
    for term in range(len(enclosure.terms)):
        size = dot(enclosure.terms[term], enclosure.terms[term]) / squares
        if term < column.sides:  # The part of a slope that lies along the column only changes its scale.
            along = dot(enclosure.terms[term], enclosure.center) / squares
            size = max(size - along * along, 0.0)
            turn = max(turn, size)
        for side in range(sides):
            blame[side] += math.sqrt(size) * column.powers[term, side]
    for side in range(sides):
        worst = side if blame[side] > blame[worst] else worst
    return math.sqrt(turn), worst


@inline
def _closes(
    column: Column, enclosure: Enclosure, fit: Fit, tolerance: float, radius: float, longest: float
) -> bool:
    set_multiple(fit.shift, 1.0, enclosure.center)
    remove_span(fit.shift, column.basis, len(column.basis))
    along, length = dot(column.targets[0], fit.shift), math.sqrt(dot(fit.shift, fit.shift))
    # The sign that fits the centre better is the likelier to fail.
    first, best = int(along < 0) % len(column.targets), abs(along) / length
    for turn in range(len(column.targets)):
        target = column.targets[(first + turn) % len(column.targets)]
        _start(column, enclosure, fit, target, max(best * (1 - turn), 0.01 * radius) / length)
        for _ in range(_STEPS):
            _linearize(column, enclosure, fit, target)
            if not dot(fit.residual, fit.residual) > radius * radius:
                return False
            _step(fit, column.sides)
            _shift(column, enclosure, fit, longest)
            if _is_orthogonal(column.constants, fit.residual, tolerance) and _separates(
                column, enclosure, fit, target, radius, longest
            ):
                break
        else:
            return False
    return True


@inline
def _read(column: Column, enclosure: Enclosure) -> float:
    """Copy the model, with 0 past its last row. Returns a bound on the length of its sums of magnitudes."""
    memory, squares = column.memory, spread(0.0)
    for at in range(0, column.rows, LANES):
        block, present = column.start + at // LANES * column.stride, lane_numbers() < column.rows - at
        center, remainder = load(memory, block + CENTER), load(memory, block + REMAINDER)
        size, higher = abs(center) + load(memory, block + SIZE) + remainder, spread(0.0)
        squares += where(present, size * size, 0.0)
        for term in range(len(enclosure.terms)):
            coefficient = where(present, load(memory, block + TERMS + term * LANES), 0.0)
            store(enclosure.terms[term], at, coefficient)
            if term >= column.sides:
                higher += abs(coefficient)
        store(enclosure.center, at, where(present, center, 0.0))
        store(enclosure.remainder, at, where(present, remainder, 0.0))
        store(enclosure.slack, at, where(present, fma(higher, _HIGHER_SHARE, remainder), 0.0))
        store(enclosure.low, at, where(present, load(memory, block + LOW), 0.0))
        store(enclosure.high, at, where(present, load(memory, block + HIGH), 0.0))
    return math.sqrt(total(squares))


@inline
def _start(column: Column, enclosure: Enclosure, fit: Fit, target: Floats, x: float) -> None:
    """Start the search for the x a + U c, with x >= 0, that is nearest to `target`."""
    fit.unknowns[0] = x
    for k in range(column.sides):
        fit.unknowns[1 + k] = 0.0
    for k in range(len(column.basis)):
        fit.unknowns[1 + column.sides + k] = dot(column.basis[k], target) - x * dot(
            column.basis[k], enclosure.center
        )


@inline
def _linearize(column: Column, enclosure: Enclosure, fit: Fit, target: Floats) -> None:
    """Write how far the target lies beyond each row's enclosure, and the slopes of that by the unknowns."""
    x, sides = fit.unknowns[0], column.sides
    for at in range(0, len(target), LANES):
        rest, linear = load(target, at), spread(0.0)
        for k in range(len(column.basis)):
            rest -= load(column.basis[k], at) * fit.unknowns[1 + sides + k]
        for k in range(sides):
            linear = fma(load(enclosure.terms[k], at), fit.unknowns[1 + k], linear)
        center, slack = load(enclosure.center, at), load(enclosure.slack, at)
        low, high = load(enclosure.low, at), load(enclosure.high, at)
        top, bottom = fma(center + slack, x, linear), fma(center - slack, x, linear)
        above, below = rest - minimum(top, high * x), maximum(bottom, low * x) - rest
        is_above, is_out = above > below, maximum(above, below) > 0.0
        by_model = is_out & ((is_above & (top < high * x)) | (~is_above & (bottom > low * x)))
        end = where(by_model, center + where(is_above, slack, -slack), where(is_above, high, low))
        store(fit.residual, at, where(is_out, where(is_above, above, -below), 0.0))
        store(fit.by_model, at, where(by_model, 1.0, 0.0))
        store(fit.slopes[0], at, where(is_out, end, 0.0))
        for k in range(sides):
            store(fit.slopes[1 + k], at, where(by_model, load(enclosure.terms[k], at), 0.0))
        for k in range(len(column.basis)):
            store(fit.slopes[1 + sides + k], at, where(is_out, load(column.basis[k], at), 0.0))


@inline
def _step(fit: Fit, sides: int) -> None:
    """Move the unknowns, one at a time, and the residual with them."""
    count, unknowns, normal, step = len(fit.unknowns), fit.unknowns, fit.normal, fit.step
    for i in range(count):
        normal[i, count], step[i] = dot(fit.slopes[i], fit.residual), 0.0
        for j in range(i + 1):
            normal[i, j] = normal[j, i] = dot(fit.slopes[i], fit.slopes[j])
    for _ in range(_SWEEPS):
        for i in range(1, count):
            if normal[i, i] > 0:
                new = unknowns[i] + normal[i, count] / normal[i, i]
                _move(fit, i, (min(max(new, -unknowns[0]), unknowns[0]) if i <= sides else new) - unknowns[i])
        slope = curvature = 0.0  # along x, with δ held
        for i in range(1 + sides):
            slope += unknowns[i] * normal[i, count]
            for j in range(1 + sides):
                curvature += unknowns[i] * normal[i, j] * unknowns[j]
        growth = max(slope / curvature, -0.9) if curvature > 0 else 0.0
        for i in range(1 + sides):
            _move(fit, i, growth * unknowns[i])
    set_combination(fit.change, fit.slopes, step, count, False)
    add_multiple(fit.residual, -1.0, fit.change)


@inner
def _move(fit: Fit, i: int, change: float) -> None:
    count = len(fit.unknowns)
    fit.unknowns[i] += change
    fit.step[i] += change
    for j in range(count):
        fit.normal[j, count] -= fit.normal[j, i] * change


@inline
def _shift(column: Column, enclosure: Enclosure, fit: Fit, longest: float) -> None:
    """Move the residual against the column until no a lies ahead of it."""
    w, shift, basis = fit.residual, fit.shift, column.basis
    remove_span(w, basis, len(basis))
    excess = _support(column, enclosure, fit, w) + 8 * DEFECT * longest * math.sqrt(dot(w, w))
    if excess > 0:
        for at in range(0, len(shift), LANES):  # the point of each interval that is nearest to 0
            store(shift, at, -minimum(maximum(load(enclosure.low, at), 0.0), load(enclosure.high, at)))
        remove_span(shift, basis, len(basis))
        add_multiple(w, -excess / _support(column, enclosure, fit, shift), shift)


@inner
def _support(column: Column, enclosure: Enclosure, fit: Fit, w: Floats) -> float:
    """Return, up to rounding, an upper bound on wᵀa."""
    partial, modelled = spread(0.0), fit.change
    for at in range(0, len(w), LANES):
        entries, by_model = load(w, at), load(fit.by_model, at) > 0.0
        of_model = entries * load(enclosure.center, at) + abs(entries) * load(enclosure.remainder, at)
        of_interval = entries * where(entries > 0.0, load(enclosure.high, at), load(enclosure.low, at))
        partial += where(by_model, of_model, of_interval)
        store(modelled, at, where(by_model, entries, 0.0))
    support = float(total(partial))
    for term in range(len(enclosure.terms)):
        product = dot(modelled, enclosure.terms[term])
        support += max(product, 0.0) if column.is_square[term] else abs(product)
    return support


@inline
def _is_orthogonal(constants: Floats, w: Floats, tolerance: float) -> bool:
    overlap = 0.0
    for k in range(len(constants)):
        overlap += abs(dot(constants[k], w))
    return overlap <= tolerance * math.sqrt(dot(w, w))


@inline
def _separates(
    column: Column, enclosure: Enclosure, fit: Fit, target: Floats, radius: float, longest: float
) -> bool:
    """Return whether wᵀa <= 0 and wᵀ target >= radius |w|, even if w moves by the `DEFECT`."""
    w = fit.residual
    length = math.sqrt(dot(w, w))
    return (
        SHORTEST < length < LONGEST
        and dot(target, w) >= radius * length * (1 + ALLOWANCE)
        and _support(column, enclosure, fit, w) <= -2 * DEFECT * length * longest
    )
