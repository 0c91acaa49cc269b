"""What a Taylor model is, and how models and the steps that compute them lie in memory.

A box is mapped onto δ ∈ [-1, 1]^q. The *model* of a value v on the box makes two claims, which hold wherever
v is defined: LOW <= v <= HIGH, and v is within REMAINDER of a polynomial in δ. That polynomial is CENTER plus
its non-constant TERMS, and SIZE is at least the sum of the magnitudes of their coefficients.

REMAINDER is +inf if there is no such polynomial, and LOW is NaN if v is defined nowhere on the box. A model
at a point has the same form, but there LOW is NaN unless v is proven to be defined.

All models lie in one flat array of doubles, the *memory*. An array of models is a run of *blocks*, each for
`LANES` neighbouring entries. A block is a run of *rows*, each one vector of `LANES` doubles. The names in
capitals above are the offsets of those rows within a block.

This module does not load numba, so the kernels and their callers share it.
"""

import ctypes
from enum import Enum, IntEnum, auto
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]

LANES = 16
REMAINDER, LOW, HIGH, SIZE, CENTER, TERMS = range(0, 6 * LANES, LANES)

MAX_DEGREE = 6
MAX_TERMS = 500

# The memory starts with rows that the kernels work in. The first is unused, because a shifted read of a
# block reaches into the row before it.
AT_CENTER, AT_LOW, AT_HIGH = range(LANES, 4 * LANES, LANES)  # a function at three points of its argument
WEIGHTS = AT_HIGH + LANES  # the coefficients of its series, one row for each power
SUFFIXES = WEIGHTS + (MAX_DEGREE + 2) * LANES  # see `polynomials.sum_suffixes`
LAG_ROWS = SUFFIXES + (MAX_TERMS + 1) * LANES  # five rows, which `lag` names
SCRATCH = LAG_ROWS + 5 * LANES  # where these rows end


def address_of(array: NDArray[Any]) -> int:
    """Return where a contiguous array starts. NumPy's own way takes several times as long."""
    try:
        return ctypes.addressof(ctypes.c_char.from_buffer(array.data))
    except (TypeError, ValueError):  # It is read-only, or empty.
        return array.ctypes.data


class Kind(Enum):
    """How the result of an operation depends on its arguments."""

    SOURCE = auto()
    """It has no arguments."""
    ARRAY = auto()
    """It is not computed entry by entry."""
    DYNAMIC = auto()
    """It is a filter or a delay. It has a kernel of its own, and no derivative."""
    ARITHMETIC = auto()
    """Each entry comes from the same entry of several arguments."""
    FUNCTION = auto()
    """Each entry is an elementary function of the same entry of one argument, expanded in its series."""


class Op(IntEnum):
    """What a node of a graph, or a step of the interpreter, computes.

    The order and the numbers mean nothing. The names are part of the fingerprint of every checkpoint, so
    they must never change.
    """

    kind: Kind
    is_function: bool
    is_dynamic: bool
    is_elementwise: bool

    def __new__(cls, kind: Kind) -> Self:
        op = int.__new__(cls, len(cls.__members__))
        op._value_, op.kind = int(op), kind
        op.is_function, op.is_dynamic = kind is Kind.FUNCTION, kind is Kind.DYNAMIC
        op.is_elementwise = kind in (Kind.ARITHMETIC, Kind.FUNCTION)
        return op

    CONSTANT = Kind.SOURCE
    UNKNOWN = Kind.SOURCE  # Each entry is some number in [-1, 1].
    VARIABLE = Kind.SOURCE  # A side of the box.

    GATHER = Kind.ARRAY  # Entries picked from the arguments, which are joined end to end.
    SUM = Kind.ARRAY
    PEAK = Kind.ARRAY  # The polynomial of the largest entry on the box at hand.
    MAGNITUDE = Kind.ARRAY  # For each entry a constant that is at least its magnitude on the box at hand.

    LAG = Kind.DYNAMIC  # (pole, signal, positions): a first-order filter, read at the positions.
    FILTER = Kind.DYNAMIC  # (signal, force, *coefficients): the state of `linear_filter` that `data` names.
    DELAY = Kind.DYNAMIC  # (signal, d): signal[k - ceil(d)], and 0 before the signal starts.
    DELAY_REMAINDER = Kind.DYNAMIC  # ceil(d) - d for a single d.

    ADD = Kind.ARITHMETIC
    SUBTRACT = Kind.ARITHMETIC
    MULTIPLY = Kind.ARITHMETIC
    SELECT = Kind.ARITHMETIC  # (a, b, test): a where test > 0, and b elsewhere.
    MAXIMUM = Kind.ARITHMETIC  # (a, b, a - b): the same choice, known to be the larger one.

    EXP = Kind.FUNCTION
    EXPM1 = Kind.FUNCTION
    LOG = Kind.FUNCTION
    LOG1P = Kind.FUNCTION
    SQRT = Kind.FUNCTION
    RECIPROCAL = Kind.FUNCTION
    EXPIT = Kind.FUNCTION
    EXPREL = Kind.FUNCTION
    EXPREL_SLOPE = Kind.FUNCTION  # The derivative of EXPREL.
    SIN = Kind.FUNCTION
    COS = Kind.FUNCTION
    ARCTAN = Kind.FUNCTION
    ARCSINH = Kind.FUNCTION
    ERF = Kind.FUNCTION
    ERFC = Kind.FUNCTION
    SOFTPLUS = Kind.FUNCTION  # log(1 + exp(x)).


class Step(NamedTuple):
    """One instruction for the interpreter.

    `out` is where the first block of the result starts, and `a`, `b` and `c` are the same for the arguments.
    A stride is the distance to the next block. With a stride of 0 every block is in one place, as for a
    single value.
    """

    op: int
    group: int  # This step and the following ones that run with it, block by block.
    length: int  # The number of entries of the result.
    reads: int  # The number of entries of `a`; for a gather, the number of its runs.
    side: int  # Which side of the box a variable is.
    terms: int  # The number of non-constant terms of the result.
    plan: int  # Where its table starts among the plans.
    out: int
    out_stride: int
    a: int = 0
    a_stride: int = 0
    b: int = 0
    b_stride: int = 0
    c: int = 0
    c_stride: int = 0


STEP = np.dtype([(name, np.int64) for name in Step._fields])

# A gather copies runs of neighbouring entries. These are the columns of its table of runs.
RUN_BLOCK, RUN_SOURCE_BLOCK, RUN_SHIFT, RUN_FIRST_LANE, RUN_LAST_LANE, RUN_COLUMNS = range(6)
# The plans start with this table. Read from place LANES - k on, it has all bits set in the lanes from k on.
LANE_MASKS = np.repeat(np.array([0, -1], np.int64), LANES)

# The plan of a series starts with these numbers: its degree, how many terms its argument has, and where
# Horner's rule may keep the scaled argument and two partial sums. The plans of its products follow.
SERIES_DEGREE, SERIES_TERMS, SERIES_ARGUMENT, SERIES_PARTIAL, SERIES_SPARE, SERIES_PRODUCTS = range(6)
