"""The polynomials of a filter's states, and by how much they fail to satisfy its equations.

The filter has the states x_0 … x_(n-1), which start from 0. With Δx[k] = x[k + 1] - x[k], its equations are

    Δx_j = x_(j+1) for j < n - 1,    Δx_(n-1) = force - a_0 (x_0 - signal) - Σ_(j>0) a_j x_j.

Split each coefficient a_j into its centre and the rest. The rest has no constant term, so it ties each term
of the states only to terms of lower degree. Taken in the order of their degrees, all terms therefore pass
through one fixed filter, that of the centres.

Put the computed polynomials into the true equations. The difference between the two sides is the *defect*. In
the last equation it is made of the products beyond the degree, the remainders of the inputs and coefficients,
and rounding. In the others it is rounding alone. `response` turns defects into errors.
"""

from ..jit import inline, inner
from ..layout import CENTER, LANES, REMAINDER, SIZE, TERMS, Floats
from ..simd.lanes import Lanes, fma, load, spread, store
from ..simd.rounding import LOOSE, TINY, UNIT
from ..taylor.arithmetic import row_of
from .tables import COUNT, FORCE, MAX_ORDER, SIGNAL, START, STRIDE, Recurrence, Scratch

_NEGLIGIBLE = 2.0**-920
"""A smaller state is set to 0, since subnormal numbers are slow. TINY covers that for every term together."""
_STEP_ROUNDING = 8 * UNIT
"""No summand of the last equation is rounded more than seven times on its way through the fixed filter."""


@inline
def largest_coefficient(memory: Floats, recurrence: Recurrence, j: int) -> float:
    """Return a bound on |a_j| over the box, but for two roundings. The leading coefficient a_n is 1."""
    if j == len(recurrence.coefficients):
        return 1.0
    at = recurrence.coefficients[j, START]
    return float(abs(memory[at + CENTER]) + memory[at + SIZE] + memory[at + REMAINDER])


@inline
def start(memory: Floats, recurrence: Recurrence, scratch: Scratch) -> None:
    """Put the filter at rest, and work out the price of each term."""
    for term in range(len(recurrence.kept)):
        for state in range(MAX_ORDER):
            scratch.carried[term, state] = 0.0
    for j in range(len(recurrence.coefficients)):
        at, count = recurrence.coefficients[j, START], recurrence.coefficients[j, COUNT]
        price = memory[at + REMAINDER] + memory[at + SIZE] * LOOSE
        for term in range(len(recurrence.kept)):  # As the degree rises, ever fewer products are kept.
            while count > recurrence.kept[term, j]:
                count -= 1
                price += abs(memory[at + TERMS + count * LANES])
            scratch.prices[term, j] = price
        scratch.defects[j] = 0.0


@inline
def _center(memory: Floats, recurrence: Recurrence, j: int) -> float:
    return float(memory[recurrence.coefficients[j, START] + CENTER]) if j >= 0 else 0.0


@inline
def _flushed(x: float) -> float:
    return 0.0 if abs(x) < _NEGLIGIBLE else x


@inline
def _run_fixed_filter(centers: tuple[float, float, float, float], state: Floats, scratch: Scratch) -> None:
    """Pass the drive through the filter of the centres, for one block.

    Four states are written out so that they stay in registers. A lower order leaves the first ones unused.
    """
    a0, a1, a2, a3 = centers
    x0, x1, x2, x3 = state[0], state[1], state[2], state[3]
    drive, fresh, retained = scratch.drive, scratch.fresh, 1 - a3
    for lane in range(LANES):
        fresh[0, lane], fresh[1, lane], fresh[2, lane], fresh[3, lane] = x0, x1, x2, x3
        top = retained * x3 + (drive[lane] - a0 * x0 - a1 * x1 - a2 * x2)
        x0, x1, x2, x3 = x0 + x1, x1 + x2, x2 + x3, top
    state[0], state[1], state[2], state[3] = _flushed(x0), _flushed(x1), _flushed(x2), _flushed(x3)


@inner
def advance(memory: Floats, recurrence: Recurrence, scratch: Scratch, block: int, impulse: Lanes) -> Lanes:
    """Write the polynomials of the states in one block, and return the defect of the last equation.

    `impulse` is added to the force. The defect leaves out the remainders of the inputs.
    """
    inputs, states, pairs = recurrence.inputs, recurrence.states, recurrence.pairs
    order, unused = len(states), MAX_ORDER - len(states)
    signal_at = inputs[SIGNAL, START] + block * inputs[SIGNAL, STRIDE]
    force_at = inputs[FORCE, START] + block * inputs[FORCE, STRIDE]
    centers = (
        _center(memory, recurrence, 0 - unused),
        _center(memory, recurrence, 1 - unused),
        _center(memory, recurrence, 2 - unused),
        _center(memory, recurrence, 3 - unused),
    )
    gain, defect, pair = _center(memory, recurrence, 0), spread(TINY), 0
    for j in range(order):
        store(scratch.sizes, j * LANES, 0.0)

    for term in range(len(recurrence.kept)):
        row = CENTER + term * LANES
        signal = row_of(memory, signal_at, recurrence.input_rows[term, SIGNAL])
        force = row_of(memory, force_at, recurrence.input_rows[term, FORCE])
        if term == 0:
            force += impulse
        defect = fma(fma(abs(signal), abs(gain), abs(force)), LOOSE if term else _STEP_ROUNDING, defect)
        drive = fma(signal, gain, force)
        for j in range(order):
            source, at = (memory, states[j, START] + block * states[j, STRIDE]) if j else (scratch.gaps, 0)
            while pair < recurrence.pair_ends[term, j]:
                drive = fma(load(source, at + pairs[pair, 1]), -memory[pairs[pair, 0]], drive)
                pair += 1
        store(scratch.drive, 0, drive)
        _run_fixed_filter(centers, scratch.carried[term], scratch)

        for j in range(order):
            x = load(scratch.fresh, (unused + j) * LANES)
            store(memory, states[j, START] + block * states[j, STRIDE] + row, x)
            store(scratch.sizes, j * LANES, load(scratch.sizes, j * LANES) + abs(x))
            if j == 0:
                x -= signal
                store(scratch.gaps, row, x)
            defect = fma(abs(x), scratch.prices[term, j], defect)

    for j in range(order):
        factor = abs(_center(memory, recurrence, j)) + (1.0 if j == order - 1 else 0.0)
        defect = fma(load(scratch.sizes, j * LANES), factor * _STEP_ROUNDING, defect)
    return defect


@inline
def rounding_defect(scratch: Scratch, j: int) -> Lanes:
    """Return the defect of Δx_j = x_(j+1) in the block just written, which is that of one addition."""
    return fma(load(scratch.sizes, j * LANES) + load(scratch.sizes, (j + 1) * LANES), UNIT, TINY)
