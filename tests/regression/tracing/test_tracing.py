"""Traced code computes what NumPy computes, or is refused by name."""

import contextlib
import math
import operator

import numpy as np
import pytest
from scipy import special, stats

from bnbframe import InputError
from bnbframe_regression import derivative, enclose, exprel, lag

T = np.linspace(-1, 2, 37)
GRID = np.arange(24.0).reshape(2, 3, 4)


def in_place(p):
    total = p * 1.0
    total += 2
    total *= p
    total **= 2
    total -= 1
    total /= 3
    return total


AS_NUMPY = {
    "broadcast": lambda p: (p * T)[:, None] * T[:5] + np.ones((2, 1, 1)),
    "reflected": lambda p: 2 / (3 - p) + 2**p + T**2 * p,
    "slices": lambda p: (p * GRID)[::-1, 1:, ::2],
    "indices": lambda p: (p * T)[[36, 0, 17, 17, 15, 16]] + (p + T)[T > 1.5],
    "transpose": lambda p: (p + GRID).T.ravel().reshape(6, 4) * (p * GRID).reshape(-1, 4),
    "joins": lambda p: np.concatenate([T[:3], p * T, [p, 1.0], np.hstack([p, T])]),
    "stacks": lambda p: np.vstack([np.column_stack([T, p * T]).T, np.stack([T + p, T])]),
    "moves": lambda p: np.tile(np.roll(np.flip(p * T), 20), 2) + np.repeat(np.take(p + T, range(37)), 2),
    "shapes": lambda p: np.zeros_like(p * T) + np.ones_like(p) * np.size(p * T) + len(p * T),
    "unpacking": lambda p: sum(row for row in p * GRID),
    "nested lists": lambda p: np.multiply([[p, 1], [2, p]], p),
    "sums": lambda p: (p * GRID).sum() + np.sum(p + GRID, axis=1) + (p * T).sum(-1),
    "sums over axes": lambda p: np.sum(p * GRID, axis=(0, 2), keepdims=True) + (p * T).sum(keepdims=True),
    "means": lambda p: np.mean(p * GRID, axis=(0, -1)) + (p + GRID).mean() + np.mean(p * GRID, 0)[:, 0],
    "sum of nothing": lambda p: p + (p * T)[:0].sum(),
    "sum of one value repeated": lambda p: np.broadcast_to(p, 19).sum(),
    "clip": lambda p: np.clip(p * T, 0.1, 0.5) + np.clip(T, a_min=p, a_max=None) + (p * T).clip(max=p / 7),
    "where": lambda p: np.where(p < T, np.log(T - p), 0) + np.where(T > 0, np.sqrt(p * T), p),
    "where a number is not 0": lambda p: np.where(p * T.round(), 1, 2),
    "a sum of truths is their or": lambda p: (p < T) + (p < 2 * T) + (T < 0),
    "a sum of moved truths": lambda p: (p < T)[::-1][:5] + np.concatenate([p < T, T > 0])[30:35],
    "a count of truths": lambda p: np.sum(p < T) + np.stack([p < T, p < 2 * T]).sum(axis=0) + (p < T),
    "logic": lambda p: np.where((p < T) & ~(p < T / 2) | np.logical_and(T < 0, -p <= T), p, 0),
    "whole powers of negatives": lambda p: (T - p) ** 3 + (T - p) ** -2.0 + (-p) ** np.arange(37),
    "many whole powers": lambda p: (-p) ** np.arange(-50, 50),
    "a huge power": lambda p: p**1e100,
    "powers of zero": lambda p: 0.0**p + (0 * p) ** 0 + np.arange(3) ** p,
    "limits": lambda p: (
        np.exp(-p / np.arange(3.0)) + np.arctan(p / -np.arange(3.0)) + special.expit(p * np.inf)
    ),
    "products": lambda p: np.prod(p + GRID / 9, axis=1) + (p + T).prod() + np.prod((p * T)[:0]),
    "extremes": lambda p: np.max(p * T) + (p * GRID).min(axis=-1, keepdims=True) + np.amax(p - GRID, 0),
    "running totals": lambda p: np.cumsum(p * T) + (p + T / 9).cumprod() + np.cumsum(p < T),
    "running totals by axis": lambda p: np.cumsum(p * GRID, axis=1) + np.add.reduce(p * GRID),
    "differences": lambda p: np.append(np.diff((p * GRID) ** 2, 2, axis=1), [p, 1]),
    "matrices": lambda p: (p * GRID) @ GRID[0].T + np.dot(T, p * T) + (p + T[:4]) @ GRID[1].T,
    "inner and outer": lambda p: np.outer([p, 2], T) + np.inner(p * GRID[0, :2], T[:4])[:, None],
    "norms": lambda p: (
        sum(np.linalg.norm(p - T, n) for n in (None, 1, np.inf)) + np.linalg.norm(p * GRID, axis=0)
    ),
    "spread": lambda p: np.var(p * T) + (p * GRID).std(axis=1, ddof=1),
    "polyval": lambda p: np.polyval([p, 2, p * p], T) + np.polyval([1, -2, 3], T - p),
    "arrays of parameters": lambda p: np.exp(np.array([p, 2 * p])) @ GRID[:, 0] + np.asarray(p) * T[:4],
    "select": lambda p: np.select([p > T, T < 1.5], [p * T, np.sin(T)], p),
    "piecewise": lambda p: np.piecewise(T, [p > T, T < 0], [lambda x: p * x, 2, lambda x: np.log(x - p)]),
    "piecewise with one test": lambda p: np.piecewise(T, p > T, [lambda x, c: c * x], p),
    "heaviside of a number": lambda p: T * (p if np.isscalar(np.heaviside(p, 0.5)) else 0.0),
    "heaviside": lambda p: np.heaviside(T - p, 0.5) + np.heaviside(p * T.round(), p),
    "normal density": lambda p: stats.norm.pdf(T, p, 2 * p) + stats.norm.pdf(p) + stats.norm(1, p).pdf(T),
    "normal tails": lambda p: stats.norm.cdf(x=T, scale=p) + 2 * stats.norm(loc=[[p], [1]]).sf(T),
    "normal without a positive scale": np.errstate(all="ignore")(lambda p: stats.norm.cdf(p, 0, [-1, 0, 1])),
    "angles": lambda p: np.sin(np.radians(p * T)) + np.degrees(p),
    "conversions": lambda p: (
        (p < T).astype(float) + (p < T).astype(int) + sum((p * T).copy().flatten().tolist())
    ),
    "scalars in place": in_place,
    "exprel": lambda p: exprel(p * T.round()),
    "lag": lambda p: lag(T, p, [[30.5, 0], [37, 2.25]]) + lag([2.0], np.reshape(p, 1), 0.5),
    "lag at a negative rate": lambda p: lag(T, -p, [3, 4]),
    "derivative": lambda p: derivative(lambda y: np.where(y > 0.4, y**p, p * np.abs(y - 0.01)), T),
    "derivative outside the domain": lambda p: derivative(lambda y: np.log(y - p), T),
    "second derivative": lambda p: derivative(lambda z: derivative(lambda y: np.sin(p * y), z), T),
}


@pytest.mark.parametrize("name", AS_NUMPY)
def test_it_computes_what_numpy_does(name):
    function = AS_NUMPY[name]
    with np.errstate(all="ignore"):
        expected = np.asarray(function(0.71), dtype=float)
    for ends in [(0.71, 0.71), (0.71 - 1e-7, 0.71 + 2e-7)]:
        model = enclose(function, {"p": ends})
        traced = np.where(np.isnan(model.lower), np.nan, model.polynomial(p=0.71))
        np.testing.assert_allclose(traced, expected, rtol=1e-12, atol=1e-13, strict=True)


def test_a_whole_exponent_may_be_a_formula_in_fixed_parameters():
    model = enclose(lambda p, n: p ** (n - 1) + p ** (6 / (n - 1)), {"p": (-2.001, -1.999), "n": (3, 3)})
    assert model.polynomial(p=-2) == pytest.approx(4 - 8)


def test_derivatives_of_plain_numbers():
    np.testing.assert_allclose(derivative(np.log, [-1.0, 4.0]), [np.nan, 0.25])
    assert derivative(lambda y: 3.0, T).tolist() == [0] * len(T)


def test_data_that_change_later_do_not_change_the_record():
    def function(p):
        data = np.ones(2)
        product = p * data
        data[:] = 5
        return product + data

    assert enclose(function, {"p": (0, 2)}).polynomial(p=2) == pytest.approx([7, 7])


def add_in_place(p):
    values = p * T
    values += 1


def add_to_plain(p):
    values = T.copy()
    values += p


def fill(p):
    entries = np.zeros(2)
    entries[0] = p - 1
    return entries


def assign(p):
    (p * T)[0] = 1


@pytest.mark.parametrize(
    ("function", "words"),
    [
        (np.floor, "`floor`"),
        (special.erfinv, "`erfinv`"),
        (round, "`round`"),
        (lambda p: p % 2, "`remainder`"),
        (lambda p: p == 1, "`equal`"),
        (lambda p: p & (p > 0), "`bitwise_and`"),
        (lambda p: np.sort(p * T), "`numpy.sort`"),
        (lambda p: np.linalg.norm(p * T, 3), "`numpy.norm` with these arguments"),
        (lambda p: np.diff(p * T, prepend=0), "`numpy.diff` with these arguments"),
        (lambda p, cdf=stats.norm.cdf: cdf(T, p), r"`.*cdf\(T, p\).*special.ndtr"),
        (lambda p, pdf=stats.norm.pdf: pdf(T, 0, p), "Write np.exp"),
        (lambda p: stats.cauchy.pdf(T, p), "plain array"),
        (lambda p: special.voigt_profile(T, p, 1), "pseudo_voigt"),
        (lambda p: math.atan(p) * T, "Write np.arctan for math.atan"),
        (lambda p: special.expit(np.array([p, 1])), "plain array"),
        (lambda p: float(np.sum(p * T)), "Leave out `float`"),
        (lambda p: np.asarray(p, dtype=float), "Leave out `dtype`"),
        (fill, "np.stack"),
        (lambda p: (p * T).astype(int), "`.astype` to int"),
        (lambda p: np.interp(p, T, T), "`numpy.interp`"),
        (lambda p: np.subtract.reduce(p * T), "`subtract.reduce`"),
        (lambda p: (p * T).argmax(), "`.argmax`"),
        (lambda p: np.sum(p * T, where=T > 0), "with `where`"),
        (lambda p: np.stack([p, p], dtype=int), "with `dtype`"),
        (lambda p: np.exp(p, where=False), "with keywords"),
        (math.exp, "not those of `math`"),
        (lambda p: T[p], "conversion"),
        (lambda p: p if p > 0 else -p, "numpy.where"),
        (lambda p: max(p, 0), "numpy.maximum"),
        (lambda p: np.asarray(p * T), "numpy.asarray"),
        (add_in_place, "in place"),
        (add_to_plain, "in place"),
        (assign, "assignment"),
        (lambda p: p * 1j, "real numbers"),
        (lambda p: p * np.ma.masked_less(T, 0), "real numbers"),
        (lambda p: None, "real numbers"),
        (lambda p: p * 1e200, "Rescale"),
        (lambda p: p**1e300, "Rescale"),
        (lambda p: lag(p * T, 1.0, [0]), "plain array"),
        (lambda p: lag([1.0, np.nan], p, [0]), "finite numbers"),
        (lambda p: lag(T, p * T, [0]), "one rate"),
        (lambda p: lag(T, p, [38]), "only from 0"),
        (lambda p: derivative(lambda rate: lag(T, rate, [1]), p), "derivative of `lag`"),
    ],
)
def test_what_is_lacking_is_named(function, words):
    with pytest.raises(InputError, match=words):
        enclose(lambda p: function(p), {"p": (0.5, 1)})


def test_a_power_is_traced_after_numpy_has_tried_its_exponent_as_an_integer():
    def power_as_in_numpy_2_0(p):
        with contextlib.suppress(Exception):
            operator.index(p)
        return np.power(np.array([2.0, 3.0]), p)

    model = enclose(power_as_in_numpy_2_0, {"p": (1.999, 2.001)})
    assert model.polynomial(p=2) == pytest.approx([4, 9])
