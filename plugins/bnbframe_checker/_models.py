"""Taylor models of arrays on a box, whose points are written as δ in [-1, 1]^q.

A model says, for each entry and wherever that entry is defined: it lies in `range`, and within `remainder` of
a polynomial in δ whose coefficients lie in the given balls. An infinite remainder says nothing.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from flint import arb

from ._functions import Function
from ._rounding import Balls, Floats, Interval, balls, lower, magnitudes, padded, upper

Terms = tuple[tuple[int, ...], ...]
"""Monomials by rising degree, each as the sorted sides in its product: (), (0,), (0, 0, 1)."""


@dataclass(frozen=True, eq=False)
class Model:
    """The models of the entries of one array. An array of length 1 stands for any length."""

    degree: int
    terms: Terms
    coefficients: Balls
    """A row for each term, the constant first, and a column for each entry."""
    remainder: Floats
    range: Interval

    def __len__(self) -> int:
        return len(self.remainder)

    @cached_property
    def sizes(self) -> Floats:
        """Row k bounds the sum of the magnitudes of the terms of degree k. The last row is the remainder."""
        degrees, starts = np.unique([*map(len, self.terms)], return_index=True)
        sizes = np.zeros((self.degree + 2, len(self)))
        sizes[degrees] = padded(upper(np.add.reduceat(abs(self.coefficients), starts)))
        sizes[-1] = padded(self.remainder)
        return sizes

    def with_sizes(self, sizes: Floats) -> "Model":
        """Take the sizes from elsewhere, as they are costly to measure."""
        vars(self)["sizes"] = sizes
        return self

    def on(self, terms: Terms) -> Balls:
        """Return the coefficients of `terms`, which include the model's own."""
        if terms == self.terms:
            return self.coefficients
        result = np.full((len(terms), len(self)), arb(0))
        result[_places(self.terms, terms)] = self.coefficients
        return result

    def __getitem__(self, places: Any) -> "Model":
        ends = Interval(self.range.low[places], self.range.high[places])
        picked = Model(self.degree, self.terms, self.coefficients[:, places], self.remainder[places], ends)
        return picked.with_sizes(self.sizes[:, places])

    def __neg__(self) -> "Model":
        return replace(self, coefficients=-self.coefficients, range=self.range.negated()).with_sizes(
            self.sizes
        )

    def __add__(self, other: "Model") -> "Model":
        terms = all_terms([self, other])
        coefficients, remainder = self.on(terms) + other.on(terms), padded(self.remainder + other.remainder)
        return Model(self.degree, terms, coefficients, remainder, self.range.plus(other.range)).tightened()

    def __sub__(self, other: "Model") -> "Model":
        return self + -other

    def __mul__(self, other: "Model") -> "Model":
        product = truncated_product(
            self.terms, self.coefficients, other.terms, other.coefficients, self.degree
        )
        ends = self.range.times(other.range)
        if self is other:
            ends = Interval(np.maximum(ends.low, 0), ends.high)
        sizes = _product_of_sizes(self.sizes, other.sizes)
        return Model(self.degree, *product, sizes[-1], ends).with_sizes(sizes).tightened()

    def tightened(self) -> "Model":
        """Narrow the range by the polynomial, and put the range in its place where that says more."""
        spread, center = padded(self.sizes[1:].sum(axis=0)), self.coefficients[0]
        ends = self.range.within(Interval(lower(center), upper(center)).plus(Interval(-spread, spread)))
        useless = ~(np.isfinite(spread + self.sizes[0]) & (self.remainder <= (ends.high - ends.low) / 2))
        if not useless.any():
            return replace(self, range=ends).with_sizes(self.sizes)
        plain = of_interval(ends, self.degree)
        coefficients = np.where(useless, plain.on(self.terms), self.coefficients)
        return Model(
            self.degree, self.terms, coefficients, np.where(useless, plain.remainder, self.remainder), ends
        )

    def through(self, function: Function) -> "Model":
        """Apply a function by Horner's scheme on its Taylor series about the constant term."""
        over = Interval(*(np.maximum(end, function.start) for end in self.range))
        centers, ends = self.coefficients[0], [function.at(end) for end in over]
        series = function.coefficients(centers, self.degree)
        terms: Terms = ((),)
        coefficients, series_sizes = series[-1:], magnitudes(series)
        step, sizes = self.sizes.copy(), np.zeros_like(self.sizes)
        step[0], sizes[0] = 0, series_sizes[-1]
        for k in reversed(range(self.degree)):
            # This partial result is multiplied by k more steps, each of which raises its degree.
            terms, rising = truncated_product(
                self.terms[1:], self.coefficients[1:], terms, coefficients, self.degree - k
            )
            terms, coefficients = ((), *terms), np.vstack([series[k], rising])
            sizes = _product_of_sizes(step, sizes)
            sizes[0] = series_sizes[k]
        remainder = padded(sizes[-1] + function.missed(series, centers, over, ends))
        return Model(self.degree, terms, coefficients, remainder, function.image(over, ends)).tightened()

    def total(self) -> "Model":
        """Return the sum of the entries."""
        low, high = (balls(end).sum(keepdims=True) for end in self.range)
        coefficients, remainder = self.coefficients.sum(1, keepdims=True), self.remainder.sum(keepdims=True)
        return Model(
            self.degree, self.terms, coefficients, padded(remainder), Interval(lower(low), upper(high))
        ).tightened()


def of_interval(ends: Interval, degree: int) -> Model:
    center = np.nan_to_num(ends.low / 2 + ends.high / 2, posinf=0, neginf=0)
    remainder = padded(np.maximum(abs(ends.high - center), abs(center - ends.low)))
    return Model(degree, ((),), balls(center)[None], remainder, ends)


def of_numbers(values: Any, degree: int) -> Model:
    return of_interval(Interval(*[np.array(values, float, ndmin=1)] * 2), degree)


def of_polynomial(terms: Terms, coefficients: Balls, degree: int, remainder: Any = 0.0) -> Model:
    infinite = np.full(coefficients.shape[1], np.inf)
    return Model(
        degree, terms, coefficients, np.zeros_like(infinite) + remainder, Interval(-infinite, infinite)
    ).tightened()


def joined(models: Sequence[Model]) -> Model:
    terms = all_terms(models)
    coefficients = np.hstack([model.on(terms) for model in models])
    remainder, low, high = np.hstack([[model.remainder, *model.range] for model in models])
    sizes = np.hstack([model.sizes for model in models])
    return Model(models[0].degree, terms, coefficients, remainder, Interval(low, high)).with_sizes(sizes)


def select(positive: Model, otherwise: Model, test: Model) -> Model:
    """Return `positive` where test > 0, and else `otherwise`."""
    (a, b), (c, d) = positive.range, otherwise.range
    either = of_interval(Interval(np.minimum(a, c), np.maximum(b, d)), test.degree)
    return _chosen([positive, otherwise, either], test)


def maximum(a: Model, b: Model) -> Model:
    difference = a - b
    low, high = difference.range
    # For d in [low, high] and any s in [0, 1], max(d, 0) − s d lies between 0 and its value at an end.
    slope = np.nan_to_num(high / (high - low)).clip(0, 1)
    excess = np.maximum(
        padded(padded(1 - slope) * padded(abs(high))), padded(padded(slope) * padded(abs(low)))
    )
    chord = b + of_numbers(slope, a.degree) * difference + of_interval(Interval(0 * slope, excess), a.degree)
    ends = Interval(*map(np.maximum, a.range, b.range))
    return replace(_chosen([a, b, chord], difference), range=ends).tightened()


def _chosen(options: Sequence[Model], test: Model) -> Model:
    """Take each entry from option 0 if test > 0 on the box, from 1 if test <= 0, and else from 2."""
    choice, lengths = (
        np.select([test.range.low > 0, test.range.high <= 0], [0, 1], 2),
        np.array([*map(len, options)]),
    )
    entries = np.arange(max(len(test), *lengths))
    return joined(options)[(lengths.cumsum() - lengths)[choice] + entries % lengths[choice]]


def all_terms(models: Sequence[Model]) -> Terms:
    return in_order({term for model in models for term in model.terms})


def in_order(terms: set[tuple[int, ...]]) -> Terms:
    return tuple(sorted(terms, key=lambda term: (len(term), term)))


def truncated_product(
    left_terms: Terms, left: Any, right_terms: Terms, right: Any, degree: int
) -> tuple[Terms, Any]:
    terms, first, second, starts = _pairs(left_terms, right_terms, degree)
    return terms, np.add.reduceat(left[first] * right[second], starts)


@lru_cache(maxsize=4096)
def _pairs(left: Terms, right: Terms, degree: int) -> tuple[Terms, Any, Any, Any]:
    """Return a product's terms, the pairs of factors sorted by term, and where each term's pairs start."""
    pairs = sorted(
        (len(a + b), tuple(sorted(a + b)), i, j)
        for i, a in enumerate(left)
        for j, b in enumerate(right)
        if len(a + b) <= degree
    )
    starts = [k for k, pair in enumerate(pairs) if not k or pair[1] != pairs[k - 1][1]]
    first, second = np.array([pair[2:] for pair in pairs], int).reshape(-1, 2).T
    return tuple(pairs[k][1] for k in starts), first, second, np.array(starts, int)


@lru_cache(maxsize=4096)
def _places(some: Terms, terms: Terms) -> list[int]:
    return [terms.index(term) for term in some]


def _product_of_sizes(a: Floats, b: Floats) -> Floats:
    """Return the sizes of a product. What exceeds the degree, or has a remainder in it, is remainder."""
    product = np.zeros((2 * len(a), max(a.shape[1], b.shape[1])))
    for degree, size in enumerate(a):
        product[degree : degree + len(b)] += size * b
    product[len(a) - 1] = product[len(a) - 1 :].sum(axis=0)
    return padded(product[: len(a)])
