"""The arrays of the least-squares kernels, each with its symbol in docs/method.md.

Kernels allocate nothing, so their callers bring all of these. The matrix is A = [X b], and has `count`
columns. Every matrix is stored by columns: ``change[k]`` is column k of T.
"""

from typing import NamedTuple

from ..layout import Floats, Integers

START, STRIDE, COUNT, NUMBERS = range(4)
"""An *address* says where a model starts, its stride, how many terms it has, and then each term's number."""


class Models(NamedTuple):
    """The Taylor models of A and of the scale s, as the interpreter left them in `memory`."""

    memory: Floats
    columns: Integers
    """The address of each column of A."""
    scale: Integers
    """The address of s."""
    rows: int


class Monomials(NamedTuple):
    """The monomials in δ, up to one degree more than the models'. Number 0 is 1, and 1 + j is δ_j."""

    powers: Integers
    """Each monomial's power of each side."""
    is_square: Integers
    shifts: Integers
    """``shifts[j, t]`` is the number of δ_j times monomial t, for each monomial t of the models."""


class Tall(NamedTuple):
    """Vectors with an entry for each row of A, padded with zeros to whole blocks, and matrices of them."""

    centers: Floats
    """A(0)."""
    errors: Floats
    """For each entry of A, its remainder and an allowance for rounding."""
    weights: Floats
    """The diagonal of Ω."""
    basis: Floats
    """Q, and from step 3 on W."""
    weighted: Floats
    """Scratch for Ω times a matrix. Columns of zeros make their number a multiple of 4."""
    residual: Floats
    """The last column of Ω A(0) T; at a point, the scaled residual."""
    slopes: Floats
    """The residual's slope along each side."""
    row_errors: Floats
    """Each row's errors, combined over the columns."""


class Whitening(NamedTuple):
    """The change of variables, and the Gauss-Newton step by which W is chosen."""

    change: Floats
    """T. At a point its last column is [x; 1]."""
    factors: Floats
    """Scratch for the factors of a linear combination of columns."""
    normal: Floats
    """The normal equations of the step, with their right side last."""
    step: Floats
    """The δ at which the Gauss-Newton model is least."""


class Descent(NamedTuple):
    """A local fit within a box. All but the two matrices have an entry for each side."""

    lower: Floats
    upper: Floats
    units: Floats
    """Of the slopes."""
    point: Floats
    trial: Floats
    normal: Floats
    """The normal equations at `point`, with their right side last."""
    system: Floats
    """Scratch for solving them."""


class Limits(NamedTuple):
    """The limits on x, and what `holding.hold` makes of them. Without limits, the kernels leave it as it is.

    `hold` sorts `Models.columns`, so that the free columns of X come before the held ones.
    """

    order: Integers
    """For each column of `Models`, its number in the matrix. The fields below go by that number."""
    addresses: Integers
    lower: Floats
    upper: Floats
    anchors: Floats
    """A value within the limits. A held coefficient is measured from it."""
    variations: Floats
    """For each entry of X, how far it can be from its centre. Empty at a point, and without limits."""
    relative_variations: Floats
    """The norm of each column's variation, as a share of its distance from the other columns."""
    weights: Floats
    """The first factor of Ω, which drops the rows on which a held column costs too much. It may be empty."""


class Square(NamedTuple):
    """The small Taylor model M. Entry (i, k) has ``model[k, t * count + i]`` times monomial t."""

    projected: Floats
    """Wᵀ Ω A, without its constant term."""
    model: Floats
    """M after step 3."""
    model_errors: Floats
    """For each entry of `model`, a bound on its error."""
    followed: Floats
    """M after step 4, which is [G t; hᵀ β]."""
    followed_errors: Floats
    product: Floats
    """Scratch, as long as one column of M."""


class Separation(NamedTuple):
    """What step 5 finds."""

    distance: Floats
    """[Δ τ; ηᵀ ·], and in the corner the error of β."""
    system: Floats
    """Scratch for solving (I - Δᵀ) v = η."""
    multipliers: Floats
    """v."""
    reach: Floats
    """For each held column, how far its ξ can go below and above 0."""
    margin: Floats
    """The polynomial β - vᵀτ."""
