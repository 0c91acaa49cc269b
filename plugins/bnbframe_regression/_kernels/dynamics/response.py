"""Bounds a filter's impulse response on a box, and with it the error that a defect causes.

Fix a point of the box. The errors of the polynomials obey the filter's own equations, driven by the defects.
Let D(Δ) = Σ a_j Δ^j with a_n = 1, and let g_j be the impulse response of Δ^j / D. Eliminating the states
shows that a defect in the equation of state i reaches state l through

    Σ_(j>i) a_j g_(l+j-i-1) if l <= i,    and    -Σ_(j<=i) a_j g_(l+j-i-1) if l > i.

For the last equation that is g_l alone. No interval passes through the recursion, so nothing wraps.

The g_j are themselves the states of the filter when the force is an impulse. Let G_j bound the 1-norm of
their polynomials, and let s be the largest ratio of a true norm to G_j. If the defects of those polynomials,
sent through responses of the norms G, cause errors of at most θ G, then s <= 1 + θ s. So for θ < 1 the true
norms are at most G / (1 - θ), and the polynomials miss a share θ of that at most. All norms are taken over
the length of the record, so they are finite for any poles.
"""

from math import inf

from ..jit import inline, inner
from ..layout import LANES, Floats
from ..simd.lanes import fma, load, spread, total
from .recurrence import largest_coefficient, rounding_defect
from .tables import MAX_ORDER, WINDOW, Recurrence, Response, Scratch

MARGIN = 1 + 2.0**-30
"""This factor covers the rounding of a sum of non-negative numbers over the longest record."""
_DIED_OUT = 0.005
"""The impulse response is cut off once that adds no more than this to θ."""


@inner
def caused_error(
    memory: Floats, recurrence: Recurrence, norms: Floats, defects: Floats, count: int, state: int
) -> float:
    """Return the error of a state that the `defects` of the first `count` equations can cause.

    Sums of defects over time give a sum of errors, and largest defects give a largest error.
    """
    error, order = 0.0, len(recurrence.states)
    for i in range(count):
        first, last = (i + 1, order) if state <= i else (0, i)
        for j in range(first, last + 1):
            error += largest_coefficient(memory, recurrence, j) * norms[state + j - i - 1] * defects[i]
    return error * MARGIN


@inner
def _relative_error(memory: Floats, recurrence: Recurrence, norms: Floats, defects: Floats) -> float:
    """Return θ for these sums of defects, or +inf if it is not below 1."""
    theta, order = 0.0, len(recurrence.states)
    for state in range(order):
        ratio = caused_error(memory, recurrence, norms, defects, order, state) / norms[state]
        if not ratio < 1:
            return inf
        theta = ratio if ratio > theta else theta
    return theta


@inline
def record(
    memory: Floats, recurrence: Recurrence, scratch: Scratch, response: Response, block: int, defect: float
) -> bool:
    """Add a block of the impulse response, whose last equation has the summed `defect`.

    Returns whether to stop, because the response has died out or because its defects are already too large.
    """
    order = len(recurrence.states)
    for j in range(order):
        if block == 0:
            response.norms[j] = response.rests[j] = 0.0
            for earlier in range(WINDOW):
                response.blocks[j, earlier] = 0.0
        size = total(load(scratch.sizes, j * LANES))
        response.norms[j] += size
        if block < WINDOW:
            response.blocks[j, WINDOW - 1 - block] = size
        else:
            response.rests[j] += size
        scratch.defects[j] += defect if j == order - 1 else total(rounding_defect(scratch, j))
        # Stopping here sets the next state to 0, which is one more defect.
        scratch.leftovers[j] = 0.0
        for term in range(len(recurrence.kept)):
            scratch.leftovers[j] += abs(scratch.carried[term, MAX_ORDER - order + j])

    if _relative_error(memory, recurrence, response.norms, scratch.leftovers) > _DIED_OUT:
        return _relative_error(memory, recurrence, response.norms, scratch.defects) == inf
    for j in range(order):
        scratch.defects[j] += scratch.leftovers[j]
    return True


@inline
def validate(memory: Floats, recurrence: Recurrence, scratch: Scratch, response: Response) -> None:
    """Turn the recorded sums of the polynomials into bounds on the true responses."""
    theta = _relative_error(memory, recurrence, response.norms, scratch.defects)
    for j in range(len(recurrence.states)):
        response.norms[j] = response.norms[j] * MARGIN / (1 - theta) if theta < 1 else inf
        response.rests[j] += theta * response.norms[j]


@inline
def error_in_block(
    memory: Floats, recurrence: Recurrence, scratch: Scratch, response: Response, block: int, state: int
) -> float:
    """Return a bound on the error of a state throughout a block, from the defects up to that block.

    Block b of the response carries defects from the blocks `block` - b and `block` - b - 1.
    """
    recent, last = spread(0.0), len(recurrence.states) - 1
    for at in range(0, WINDOW, LANES):
        recent = fma(load(response.blocks[state], at), load(scratch.history, block + at), recent)
    error = total(recent) + response.rests[state] * scratch.defects[last]
    return float(
        error * MARGIN + caused_error(memory, recurrence, response.norms, scratch.defects, last, state)
    )
