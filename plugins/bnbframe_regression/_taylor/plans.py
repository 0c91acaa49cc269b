"""Which terms a step's result has, and the tables that tell a kernel how to compute them.

A model keeps only the terms that can be other than zero. A variable has one, and a function of it has as many
as the degree. A table is called a *plan*. It names each term by the offset of its row within a block.
"""

import operator
from collections import defaultdict
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from .._kernels.layout import CENTER, LANES, TERMS, Integers

Monomial = tuple[int, ...]
"""The power of each variable."""
Terms = tuple[Monomial, ...]
"""Non-constant monomials, lowest degree first, and the linear ones in the order of the variables."""
Plan = tuple[int, ...]

_cached = lru_cache(maxsize=4096)
_FEW = 1024


@_cached
def union(*several: Terms) -> Terms:
    """Return the terms that occur in any of `several`, in the order of `Terms`."""
    return tuple(sorted(set().union(*several), key=lambda powers: (sum(powers), powers[::-1])))


def _rows(terms: Terms) -> dict[Monomial, int]:
    return {powers: TERMS + place * LANES for place, powers in enumerate(terms)}


@_cached
def pairing(a: Terms, b: Terms) -> tuple[Terms, Plan]:
    """Plan a sum or a choice: the number of terms, then the row of each in `a` and in `b`, or -1 for none."""
    terms, rows = union(a, b), (_rows(a), _rows(b))
    return terms, (len(terms), *(side.get(powers, -1) for powers in terms for side in rows))


@_cached
def copying(terms: Terms, source: Terms) -> Plan:
    """Plan a copy: for each row of a block with `terms`, that row of the source, or -1 for none."""
    rows = _rows(source)
    return (*range(0, TERMS, LANES), *(rows.get(powers, -1) for powers in terms))


def _product(a: Terms, b: Terms, degree: int, b_has_center: bool) -> tuple[Terms, Plan]:
    """Plan a product up to `degree`, in the form that `polynomials.product` describes."""
    pairs: dict[Monomial, list[int]] = defaultdict(list)
    for powers, row in _rows(b).items():
        if sum(powers) <= degree:
            pairs[powers] += CENTER, row
    kept = [len(pairs)]
    for left, left_row in _rows(a).items():
        if b_has_center:
            pairs[left] += left_row, CENTER
        kept.append(sum(sum(right) <= degree - sum(left) for right in b))
        for right, right_row in _rows(b[: kept[-1]]).items():
            pairs[tuple(map(operator.add, left, right))] += left_row, right_row
    terms = union(tuple(pairs))
    sums = (entry for powers in terms for entry in (len(pairs[powers]) // 2, *pairs[powers]))
    return terms, (len(kept), *(count * LANES for count in kept), len(terms), *sums)


@_cached
def multiplication(a: Terms, b: Terms, degree: int) -> tuple[Terms, Plan]:
    """Plan the product of two models: the number of terms of `b`, then the plan of their polynomials."""
    terms, plan = _product(a, b, degree, b_has_center=True)
    return terms, (len(b), *plan)


@_cached
def composition(a: Terms, degree: int, spares: tuple[int, ...]) -> tuple[Terms, Plan]:
    """Plan a series by Horner's rule, which works in the three blocks at `spares`. See `SERIES_DEGREE`."""
    degree = degree if a else 1
    terms: Terms = ()
    plan: Plan = (degree, len(a), *spares)
    for limit in range(1, degree + 1):
        terms, more = _product(terms, a, limit, b_has_center=False)
        plan += more
    return terms, plan


@_cached
def filtered(inputs: Terms, coefficients: tuple[Terms, ...], degree: int) -> Terms:
    """Return the terms of a filter's states: those of its inputs times any product of its coefficients'."""
    terms, factors = inputs, union(*coefficients)
    for _ in range(degree):
        terms, _ = _product(terms, factors, degree, b_has_center=True)
    return terms


class Feedback(NamedTuple):
    """The products of a filter's states with the non-constant terms of its coefficients.

    Both lists go by the term of the states, the constant one first, and then by the coefficient.
    """

    pairs: list[list[list[tuple[int, int]]]]
    """The rows of the coefficient and of the state whose products add up to that term."""
    kept: list[list[int]]
    """How many of the coefficient's terms stay within the degree when multiplied by that term."""


@_cached
def feedback(terms: Terms, coefficients: tuple[Terms, ...], degree: int) -> Feedback:
    rows = {(0,) * len(terms[0]) if terms else (): CENTER} | _rows(terms)
    pairs: dict[Monomial, list[list[tuple[int, int]]]] = {
        powers: [[] for _ in coefficients] for powers in rows
    }
    kept = [
        [sum(sum(factor) + sum(powers) <= degree for factor in each) for each in coefficients]
        for powers in rows
    ]
    for (powers, state_row), counts in zip(rows.items(), kept, strict=True):
        for j, count in enumerate(counts):
            for factor, row in _rows(coefficients[j][:count]).items():
                pairs[tuple(map(operator.add, powers, factor))][j].append((row, state_row))
    return Feedback(list(pairs.values()), kept)


@_cached
def as_array(plan: Plan) -> Integers:
    return np.array(plan, dtype=np.int64)


def runs(places: Integers, length: int) -> Integers:
    """Return the table of runs that copy those `places` that a source of `length` has.

    `layout` names its columns. The machines of one matrix rearrange it in the same ways, and a small matrix
    does so again and again.
    """
    if len(places) > _FEW:
        return _runs(places, length)
    return _few_runs(places.astype(np.int64, copy=False).tobytes(), length)


@lru_cache(maxsize=512)
def _few_runs(places: bytes, length: int) -> Integers:
    return _runs(np.frombuffer(places, np.int64), length)


def _runs(places: Integers, length: int) -> Integers:
    targets = ((places >= 0) & (places < length)).nonzero()[0]
    sources = places[targets]
    breaks = (targets[1:] != targets[:-1] + 1) | (sources[1:] != sources[:-1] + 1)
    breaks |= (targets[1:] % LANES == 0) | (sources[1:] % LANES == 0)
    ends = np.concatenate([[True], breaks, [True]]).nonzero()[0]
    first, last = ends[:-1], ends[1:] - 1
    (block, lane), (source_block, source_lane) = divmod(targets[first], LANES), divmod(sources[first], LANES)
    return np.array([block, source_block, source_lane - lane, lane, targets[last] % LANES]).T
