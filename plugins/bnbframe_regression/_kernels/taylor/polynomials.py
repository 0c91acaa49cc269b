"""Products of polynomials, cut off at the degree of the models, and series built from such products.

Every monomial is at most 1 in magnitude on the box. So the terms that a product leaves out are bounded by
the sum of |a_i| |b_j| over the pairs whose degrees add up to too much. Terms are sorted by degree, so for
each i those j are a suffix of the terms of b.

`_taylor/plans.py` writes the tables that these functions follow.
"""

from ..jit import inline, inner
from ..layout import (
    CENTER,
    LANES,
    REMAINDER,
    SERIES_ARGUMENT,
    SERIES_DEGREE,
    SERIES_PARTIAL,
    SERIES_PRODUCTS,
    SERIES_SPARE,
    SERIES_TERMS,
    SIZE,
    SUFFIXES,
    TERMS,
    WEIGHTS,
    Floats,
    Integers,
)
from ..simd.lanes import Lanes, fma, load, minimum, spread, store
from ..simd.rounding import LOOSE, TINY


@inline
def sum_suffixes(memory: Floats, b: int, terms: int) -> None:
    """Row j of SUFFIXES becomes the sum of the magnitudes of the non-constant terms of `b`, from j on."""
    suffix = spread(0.0)
    store(memory, SUFFIXES + terms * LANES, suffix)
    for row in range((terms - 1) * LANES, -1, -LANES):
        suffix += abs(load(memory, b + TERMS + row))
        store(memory, SUFFIXES + row, suffix)


@inline
def product(memory: Floats, plans: Integers, at: int, out: int, a: int, b: int) -> tuple[Lanes, int]:
    """Write the non-constant terms of a b and their SIZE, after `sum_suffixes` of `b`.

    Returns a bound on the terms that were left out, and where the plan ends. The plan has two lists, each
    led by its length. The first gives, for each term of `a`, the suffix of `b` that is left out. The second
    gives, for each term of the result, a list of the pairs of rows whose products add up to it.
    """
    left_out, size = spread(0.0), spread(0.0)
    for term in range(plans[at]):
        coefficient = abs(load(memory, a + CENTER + term * LANES))
        left_out = fma(coefficient, load(memory, SUFFIXES + plans[at + 1 + term]), left_out)
    at += plans[at] + 2
    for row in range(out + TERMS, out + TERMS + plans[at - 1] * LANES, LANES):
        coefficient = spread(0.0)
        for pair in range(at + 1, at + 1 + 2 * plans[at], 2):
            coefficient = fma(load(memory, a + plans[pair]), load(memory, b + plans[pair + 1]), coefficient)
        at += 1 + 2 * plans[at]
        store(memory, row, coefficient)
        size += abs(coefficient)
    store(memory, out + SIZE, size)
    return left_out, at


@inner
def horner(memory: Floats, plans: Integers, at: int, out: int, a: int, scale: Lanes, reach: Lanes) -> Lanes:
    """Write the polynomial of Σ w_k z**k, for z = scale (a - a's centre), |z| <= reach, and w in WEIGHTS.

    Returns a bound on its error. That allows for a relative error of LOOSE in `scale` and in every weight
    but the first. A partial sum that will be multiplied by z**k is cut off k degrees early.
    """
    degree, terms, z = plans[at + SERIES_DEGREE], plans[at + SERIES_TERMS], plans[at + SERIES_ARGUMENT]
    partial, spare = plans[at + SERIES_PARTIAL], plans[at + SERIES_SPARE]
    at += SERIES_PRODUCTS
    for row in range(TERMS, TERMS + terms * LANES, LANES):
        store(memory, z + row, load(memory, a + row) * scale)
    sum_suffixes(memory, z, terms)
    size = load(memory, SUFFIXES)
    # The true z is within `slack` of the polynomial just written.
    slack = fma(load(memory, a + REMAINDER), abs(scale) * (1 + 2 * LOOSE), fma(size, 3 * LOOSE, TINY))
    reach = minimum(reach, size + slack)

    weight = load(memory, WEIGHTS + degree * LANES)
    store(memory, partial + CENTER, weight)
    error, magnitude = spread(0.0), abs(weight)
    for power in range(degree - 1, -1, -1):
        target = spare if power else out
        left_out, at = product(memory, plans, at, target, partial, z)
        # With z = P + r and a partial sum h + e, the product is P h + r h + z e.
        error = fma(error + fma(abs(weight), LOOSE, TINY), reach, fma(magnitude, slack, left_out + TINY))
        weight = load(memory, WEIGHTS + power * LANES)
        store(memory, target + CENTER, weight)
        magnitude = abs(weight) + load(memory, target + SIZE)
        partial, spare = spare, partial
    return error
