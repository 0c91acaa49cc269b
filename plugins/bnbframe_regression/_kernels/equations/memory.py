"""The arrays of the equation bound. This module does not load numba.

A polynomial D = Σ d_j Δ^j of order n is given by its d_j. Row k stands for the equation in which D acts on
the samples k - n to k.
"""

from typing import NamedTuple

from ..layout import Floats, Integers

UNUSED = -1
"""The depth of a row that holds no equation."""


class Layout(NamedTuple):
    """Which samples the equations read."""

    depths: Integers
    """How far back each row reads. If that is less than n, the sample there stands in for all before it."""
    lags: Floats
    """``lags[j, l]`` is the factor of sample k - l in the j-th difference of row k."""
    resting: Integers
    """The rows of depth 0. The n rows before each of them, and the first n of all, stand for no sample."""
    norms: Floats
    """A bound on the norm of each difference, as a matrix and with its entries' signs dropped."""
    sizes: Floats
    """A bound on the norm of each difference of y."""


class Scratch(NamedTuple):
    """What the kernel works in. Vectors over the rows end in at least n zeros, and fill whole blocks."""

    shares: Floats
    """The weight of each vertex."""
    lengths: Floats
    """|Dᵀv| at each vertex."""
    moments: Floats
    """A matrix of n + 1 rows and columns."""
    small: Floats
    """Two vectors of n + 1 entries."""
    factor: Floats
    """Row k has the reciprocal of a pivot of Σ, and then the factors of the n rows before it."""
    whitened: Floats
    """The table after forward substitution."""
    gram: Floats
    combination: Floats
    """A factor for each column of the table."""
    direction: Floats
    """v. It is one block longer than an image."""
    images: Floats
    """The transpose of each difference, applied to v."""
