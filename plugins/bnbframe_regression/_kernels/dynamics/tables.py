"""What the kernels of filters are given, besides the memory. This module does not load numba."""

from typing import NamedTuple

from ..layout import LANES, Floats, Integers

MAX_ORDER = 4
WINDOW = 4 * LANES
"""The impulse response is remembered block by block for this many blocks, and as one sum after them."""

START, STRIDE, COUNT = range(
    3
)  # The columns of a table of arrays. COUNT is the number of non-constant terms.
SIGNAL, FORCE = range(2)  # The two inputs of a filter.


class Recurrence(NamedTuple):
    """The arrays of a filter of order n, and how to compute each term. Term 0 is the constant one."""

    inputs: Integers
    """A table of two arrays: the SIGNAL and the FORCE."""
    coefficients: Integers
    """A table of the n coefficients."""
    states: Integers
    """A table of the n results."""
    input_rows: Integers
    """[term, input]: the row of that term in the input, or -1 if it has none."""
    pairs: Integers
    """The address of a coefficient's non-constant term, and the row of a state to multiply it by."""
    pair_ends: Integers
    """[term, j]: where the pairs of coefficient j that add up to that term end."""
    kept: Integers
    """[term, j]: how many non-constant terms of coefficient j times that term stay within the degree."""


class Response(NamedTuple):
    """Bounds on the impulse response g_j of each state j, which hold on the whole box."""

    norms: Floats
    """[j]: at least the sum of |g_j|."""
    blocks: Floats
    """[j, WINDOW - 1 - b]: the sum of |g_j| over its block b, but for what `rests` covers."""
    rests: Floats
    """[j]: at least the part of that norm which `blocks` leaves out."""


class Scratch(NamedTuple):
    """What a filter works in. Here state j has the index j + MAX_ORDER - n in `carried` and `fresh`."""

    carried: Floats
    """[term, state]: the state at the start of the next block."""
    fresh: Floats
    """[state, lane]: one term of the states in the present block."""
    drive: Floats
    """[lane]: what drives that term."""
    gaps: Floats
    """The polynomial of state 0 less the signal, laid out as a block."""
    prices: Floats
    """[term, j]: the defect caused by each unit of that term of state j."""
    sizes: Floats
    """[j, lane]: the sum of the magnitudes of the terms of state j."""
    defects: Floats
    """[j]: the sum, or the largest so far, of the defects of the equation of state j."""
    leftovers: Floats
    """[j]: the defect that stopping the impulse response now would add."""
    history: Floats
    """[WINDOW - 1 + b]: the largest defect of the last equation in the blocks b - 1 and b."""


class Track(NamedTuple):
    """A signal of L samples as plain vectors. Each starts with L zeros, for the time before the signal."""

    centers: Floats
    remainders: Floats
    variations: Floats
    """The sum so far of the changes, in magnitude, of the non-constant terms from one sample to the next."""
