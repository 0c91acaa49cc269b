"""The arrays of the cone bound's kernels. This module does not load numba."""

from typing import NamedTuple

from ..layout import Floats, Integers

ALLOWANCE = 2.0**-12
"""This share of a vector's length is added to its radius. It covers every rounding of the cone bound."""
DEFECT = 1e-6
"""A unit direction may be this far from one that is orthogonal to the constant columns."""
SHORTEST, LONGEST = 1e-100, 1e100
"""Between these lengths, the products of two vectors neither overflow nor lose what matters to underflow."""


class Model(NamedTuple):
    """Where the Taylor model of a column lies, and what its terms mean for the corners of a tile."""

    memory: Floats
    start: int
    stride: int
    rows: int
    values: Floats
    """For each corner, what each term adds to it."""
    misses: Floats
    """How far each term can be from the hull of those values."""
    blames: Floats
    """For the first side and the second, its part in each term's miss."""


class Active(NamedTuple):
    """The few vectors, corners or the target, of which the nearest point is made so far."""

    vectors: Floats
    weights: Floats
    gram: Floats
    """The products of the vectors, plus 1."""
    factor: Floats
    """L below the diagonal and 1 / D on it, where L D Lᵀ is `gram`."""
    solution: Floats
    direction: Floats
    """The sum of the vectors times their weights."""


class Column(NamedTuple):
    """Where the Taylor model of the only varying column a lies, and the rest of the matrix."""

    memory: Floats
    start: int
    stride: int
    rows: int
    sides: int
    """The number of its linear terms, which come first."""
    powers: Integers
    """Each term's power of each side."""
    is_square: Integers
    targets: Floats
    """-b if the coefficient of a may be positive, and b if it may be negative."""
    constants: Floats
    """U."""
    basis: Floats
    """Orthonormal vectors that nearly span U."""


class Enclosure(NamedTuple):
    """That model, as plain vectors."""

    terms: Floats
    center: Floats
    remainder: Floats
    slack: Floats
    """A guess at how far each row strays from its linear part."""
    low: Floats
    high: Floats


class Fit(NamedTuple):
    """The Gauss-Newton steps towards the point of a's cone that is nearest to a target."""

    unknowns: Floats
    """The coefficient x, then x δ, and then the coefficients of the basis."""
    step: Floats
    normal: Floats
    """The normal equations of the step, with their right side last."""
    slopes: Floats
    residual: Floats
    """It becomes the direction w."""
    by_model: Floats
    """1 for each row that the Taylor model encloses, and 0 if its interval does."""
    shift: Floats
    change: Floats
    blame: Floats
    """For each side, how much it widens the enclosure."""
