"""The arrays of the cone bound's kernels. This module does not load numba."""

from typing import NamedTuple

from ..layout import Floats

ALLOWANCE = 2.0**-12
"""This share of a vector's length is added to its radius. It covers every rounding of the cone bound."""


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
    """The few corners of which the nearest point is made so far. The first is the target."""

    vectors: Floats
    weights: Floats
    gram: Floats
    """The products of the vectors, plus 1."""
    factor: Floats
    """L below the diagonal and 1 / D on it, where L D Lᵀ is `gram`."""
    solution: Floats
    direction: Floats
    """The sum of the vectors times their weights."""
