"""How Taylor models and the steps that compute them lie in memory. The kernels and their callers share it.

An array of models is a run of *blocks*, each for `LANES` neighbouring entries. A block is a run of rows,
each one vector of `LANES` doubles. The constants below are the offsets of those rows.

The model of a value v on a box says: wherever v is defined, LOW <= v <= HIGH, and v is within REMAINDER of
a polynomial in δ ∈ [-1, 1]^q. SIZE is at least the sum of the magnitudes of its non-constant coefficients.
REMAINDER is +inf if there is no such polynomial, and LOW is NaN if v is defined nowhere on the box. A model
at a point has the same form, but there LOW is NaN unless v is proven to be defined.
"""

from enum import IntEnum, auto

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]

LANES = 16
REMAINDER, LOW, HIGH, SIZE, CENTER, TERMS = range(0, 6 * LANES, LANES)

MAX_DEGREE = 6
MAX_TERMS = 500

# Scratch space, at the start of memory.
VALUES = LANES  # a function's argument, then its value, at the centre and at both ends
WEIGHTS = VALUES + 3 * LANES  # the coefficients of its series
SUFFIXES = WEIGHTS + (MAX_DEGREE + 2) * LANES
STATE = SUFFIXES + (MAX_TERMS + 1) * LANES  # of a filter
SCRATCH = STATE + 2 * LANES


class Op(IntEnum):
    """What a step computes. From `ADD` on they have a plan, and from `EXP` on one argument."""

    CONSTANT = auto()
    UNKNOWN = auto()  # each entry is some number in [-1, 1]
    VARIABLE = auto()
    GATHER = auto()
    SUM = auto()
    PEAK = auto()
    MAGNITUDE = auto()  # for each entry a constant, at least its magnitude on the box
    ADD = auto()
    SUBTRACT = auto()
    MULTIPLY = auto()
    SELECT = auto()
    MAXIMUM = auto()
    LAG = auto()
    EXP = auto()
    EXPM1 = auto()
    LOG = auto()
    LOG1P = auto()
    SQRT = auto()
    RECIPROCAL = auto()
    EXPIT = auto()
    EXPREL = auto()
    EXPREL_SLOPE = auto()
    SIN = auto()
    COS = auto()
    ARCTAN = auto()
    ARCSINH = auto()


# Each of out, a, b and c is where the first block of an array starts, and its stride is the distance to the
# next; with 0, every block is in one place, as for a single value. `group` counts this step and those after
# it that run with it. `plan` is where its table starts, and the meaning of `extra` depends on the operation.
_FIELDS = "op group length extra terms plan out out_stride a a_stride b b_stride c c_stride"
STEP = np.dtype([(name, np.int64) for name in _FIELDS.split()])
