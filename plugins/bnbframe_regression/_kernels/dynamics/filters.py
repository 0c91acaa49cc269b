"""Taylor models through a linear filter whose coefficients and inputs depend on the parameters.

`recurrence` computes the polynomials of the states and their defects. `response` bounds the impulse response,
and convolves it with the defects to give the remainders. The interval of a state is that of its polynomial.

The states are undefined throughout if a coefficient is, and from the sample after an undefined input on.
"""

from math import inf

from ..jit import inline, kernel
from ..layout import LANES, LOW, REMAINDER, TERMS, Floats, Integers
from ..simd.dense import view
from ..simd.lanes import Lanes, fma, isnan, lane_numbers, largest, load, spread, total, where
from ..simd.packing import unpack
from ..taylor.settling import settle, write
from .recurrence import advance, largest_coefficient, rounding_defect, start
from .response import error_in_block, record, validate
from .tables import FORCE, SIGNAL, START, STRIDE, WINDOW, Recurrence, Response, Scratch


@inline
def _input(memory: Floats, inputs: Integers, which: int, block: int, row: int) -> Lanes:
    return load(memory, inputs[which, START] + block * inputs[which, STRIDE] + row)


@inline
def _note_defects(scratch: Scratch, order: int, defect: Lanes, heeded: Lanes) -> float:
    """Raise the largest defects so far by those in the `heeded` lanes, and return the last equation's."""
    worst = 0.0
    for j in range(order):
        lanes = defect if j == order - 1 else rounding_defect(scratch, j)
        worst = largest(where(heeded, where(lanes < inf, lanes, inf), 0.0))
        scratch.defects[j] = worst if worst > scratch.defects[j] else scratch.defects[j]
    return worst


@kernel
def run_filter(
    arrays: tuple[Floats, Recurrence, Scratch, Response], length: int, is_impulse: bool, at_point: bool
) -> None:
    """Write the models of the states. With `is_impulse`, write the response that this needs instead."""
    memory, recurrence, scratch, response = unpack(arrays)
    order, terms, lane = len(recurrence.states), len(recurrence.kept) - 1, lane_numbers()
    start(memory, recurrence, scratch)
    last_defined, before = float(length), 0.0
    for j in range(order):
        if not memory[recurrence.coefficients[j, START] + LOW] <= inf:
            last_defined = -1.0

    for block in range((length + LANES - 1) // LANES):
        sample = lane + block * LANES
        defect = advance(
            memory, recurrence, scratch, block, where(sample == 0.0, 1.0 if is_impulse else 0.0, 0.0)
        )
        if is_impulse:
            if record(memory, recurrence, scratch, response, block, total(defect)):
                break
            continue

        inputs = recurrence.inputs
        missing = isnan(_input(memory, inputs, SIGNAL, block, LOW)) | isnan(
            _input(memory, inputs, FORCE, block, LOW)
        )
        first_missing = -largest(where(missing, -sample, -inf))
        last_defined = first_missing if first_missing < last_defined else last_defined
        defect += _input(memory, inputs, FORCE, block, REMAINDER)
        defect = fma(
            _input(memory, inputs, SIGNAL, block, REMAINDER),
            largest_coefficient(memory, recurrence, 0),
            defect,
        )
        # A defect acts only on later samples, so those at and after the last one do not count.
        worst = _note_defects(scratch, order, defect, (sample < last_defined) & (sample < length - 1))
        scratch.history[WINDOW - 1 + block], before = worst if worst > before else before, worst

        for j in range(order):
            out = recurrence.states[j, START] + block * recurrence.states[j, STRIDE]
            size = spread(0.0)
            for row in range(out + TERMS, out + TERMS + terms * LANES, LANES):
                size += abs(load(memory, row))
            error = error_in_block(memory, recurrence, scratch, response, block, j)
            write(memory, out, size, spread(error), spread(-inf), spread(inf))
            settle(memory, out, terms, sample > last_defined, at_point)
    if is_impulse:
        validate(memory, recurrence, scratch, response)


@kernel
def simulate(signal: Floats, force: Floats, coefficients: Floats, states: Floats) -> None:
    """Run the filter on plain numbers. `states` has a row of zeros for each coefficient."""
    u, f, a, x = view(signal), view(force), view(coefficients), view(states)
    last = len(a) - 1
    for k in range(len(u) - 1):
        change = f[k] + a[0] * (u[k] - x[0, k])
        for j in range(last):
            x[j, k + 1] = x[j, k] + x[j + 1, k]
            change -= a[j + 1] * x[j + 1, k]
        x[last, k + 1] = x[last, k] + change
