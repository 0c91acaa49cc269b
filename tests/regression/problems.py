"""Random regression problems, each with a precise objective that shares no code with the product."""

import itertools

import numpy as np
from hypothesis import strategies as st

from bnbframe_regression import Regression
from regression.formulas import evaluate, formulas
from regression.precise import PRECISE, TRACED, least_squares, mp

NOISES = [0, 1e-14, 1e-11, 1e-7, 1e-3, 0.03, 0.5]


class Case:
    """`columns(xp, *point)` and `scale(xp, *point)` on the box of `ranges`, with a `guess` at the optimum."""

    def __init__(self, name, columns, ranges, guess, scale=None):
        self.name, self.columns, self.scale, self.guess = name, columns, scale, np.array(guess, dtype=float)
        self.problem = Regression(
            lambda **p: columns(TRACED, *p.values()),
            {f"p{side}": ends for side, ends in enumerate(ranges)},
            scale=scale and (lambda **p: scale(TRACED, *p.values())),
        )

    def __repr__(self):
        return self.name

    def exact(self, point):
        point = [*map(mp.mpf, point)]
        with np.errstate(all="ignore"):
            first, *others = self.columns(PRECISE, *point)
            kept = [column for k, column in enumerate(others) if k not in self.problem.dependent]
            value = least_squares([first, *kept]) * (self.scale(PRECISE, *point) ** 2 if self.scale else 1)
        return mp.inf if mp.isnan(value) else value


# The ranges of the parameters, the nonlinearity in plain NumPy for c in (0, 1), and its inverse.
NONLINEARITIES = {
    "hill": (
        [(1, 8), (0.4, 1.6)],
        lambda c, gamma, top: top * c**gamma / (1 + c**gamma),
        lambda xp, y, gamma, top: xp.power(xp.divide(y, top - y), xp.reciprocal(gamma)),
    ),
    "power": ([(0.5, 8)], lambda c, k: c**k, lambda xp, y, k: xp.power(y, xp.reciprocal(k))),
    "compressor": ([(0.2, 5)], lambda c, k: np.log1p(k * c) / k, lambda xp, y, k: xp.expm1(k * y) / k),
    "saturation": ([(0.3, 3)], lambda c, k: k * np.tanh(c / k), lambda xp, y, k: k * xp.arctanh(y / k)),
    "sine": ([(0.1, 1.5)], lambda c, k: np.sin(k * c) / k, lambda xp, y, k: xp.arcsin(k * y) / k),
    "box-cox": (
        [(-1, 2)],
        lambda c, k: (1 + k * c) ** (1 / k),
        lambda xp, y, k: xp.log(y) * xp.exprel(k * xp.log(y)),
    ),
    "kink": (
        [(0.1, 0.6), (0.2, 3)],
        lambda c, knee, k: c + np.maximum(c - knee, 0) * (1 / k - 1),
        lambda xp, y, knee, k: y + xp.maximum(y - knee, 0) * (k - 1),
    ),
    "three": (
        [(0.5, 2), (0.5, 3), (-0.5, 0.5)],
        lambda c, a, b, shift: np.arcsinh(b * c) ** a + shift,
        lambda xp, y, a, b, shift: xp.sinh(xp.power(y - shift, xp.reciprocal(a))) / b,
    ),
}


def wiener(name, seed, noise, order, rows, offset, normalize):
    """The one-step problem. Its system has the order, so without noise the optimum is round-off."""
    random, (ranges, forward, inverse) = np.random.default_rng(seed), NONLINEARITIES[name]
    truth, start = [random.uniform(*ends) for ends in ranges], max(order)
    u = random.uniform(0, 1, rows + start) * (random.choice([1, 1, 0], rows + start) if seed % 3 else 1)
    c = np.convolve(u, np.append(0, random.uniform(0.2, 1, order[1])))[: len(u)]
    for pole in random.uniform(0.2, 0.97, order[0]):
        c = np.convolve(c, pole ** np.arange(len(c)))[: len(c)]
    c = 0.9 * c / (c.max() or 1) + 0.05 * offset
    y = forward(c, *truth) * (1 + noise * random.uniform(-1, 1, len(c)))

    def columns(xp, *point):
        c = inverse(xp, xp.exact(y), *point)
        past = [c[start - i : len(y) - i] for i in range(order[0] + 1)]
        return past + [-u[start - i : len(y) - i] for i in range(1, order[1] + 1)] + [1.0] * offset

    def scale(xp, *point):
        return xp.exp(-np.mean(xp.log(inverse(xp, xp.exact(y[-3:]), *point))))

    label = f"wiener{name, seed, noise, order, rows, offset, normalize}"
    return Case(label, columns, ranges, truth, scale if normalize else None)


# The ranges of the parameters, and the columns at times t in [0, 4]. Many of these can meet or vanish.
CURVES = {
    "decay": ([(-30, 300)], lambda xp, t, a: [xp.exp(-a * t)]),
    "rise": ([(-1, 3)], lambda xp, t, a: [1 - xp.exp(-a * t)]),
    "offset": ([(-1, 2)], lambda xp, t, a: [xp.exp(-a * t), 1.0]),
    "two decays": ([(0, 3)] * 2, lambda xp, t, a, b: [xp.exp(-a * t), xp.exp(-b * t), 1.0]),
    "three decays": ([(0, 3)] * 3, lambda xp, t, *rates: [xp.exp(-a * t) for a in rates]),
    "peak": (
        [(-2, 6), (0.05, 3)],
        lambda xp, t, a, b: [xp.divide(xp.exp(-xp.square(xp.divide(t - a, b))), b)],
    ),
    "two peaks": (
        [(1, 3), (0.5, 2)] * 2,
        lambda xp, t, *p: [xp.exp(-xp.square(xp.divide(t - a, b))) for a, b in (p[:2], p[2:])],
    ),
    "wave": ([(0, 6)], lambda xp, t, a: [xp.cos(a * t), xp.sin(a * t), 1.0]),
    "powers": ([(0, 2)] * 2, lambda xp, t, a, b: [xp.power(t, a), xp.power(t, b), 1.0]),
    "poles": ([(-1, 2)] * 2, lambda xp, t, a, b: [xp.reciprocal(t + a), xp.reciprocal(t + b)]),
    "hinge": ([(0, 5)], lambda xp, t, a: [xp.maximum(t - a, 0), t, 1.0]),
    "step": ([(0, 4), (0, 2)], lambda xp, t, a, b: [xp.where(xp.greater(t, a), xp.exp(-b * t), 0), 1.0]),
    "root": ([(-2, 1)], lambda xp, t, a: [xp.sqrt(t - a)]),
    "lagged": (
        [(0.01, 2), (-2, 1), (1, 5)],
        lambda xp, t, a, b, c: [
            xp.expit(-c * (xp.log(xp.lag(np.arange(9.0) % 4 + 1, a, np.linspace(0, 9, len(t)))) - b))
        ],
    ),
}


def curve(name, seed, noise, rows, size):
    random, (ranges, model) = np.random.default_rng(seed), CURVES[name]
    t = np.append(0, np.sort(random.uniform(0, 4, rows - 1)))
    truth = [random.uniform(max(low, 0.1), min(high, 3)) for low, high in ranges]
    truth = [-truth[0]] if name == "root" else truth
    y = sum(random.normal() * column for column in model(PRECISE, PRECISE.exact(t), *map(mp.mpf, truth)))
    y = size * (y.astype(float) + noise * random.standard_normal(rows))

    def columns(xp, *point):
        return [y, *model(xp, xp.exact(t), *point)]

    return Case(f"curve{name, seed, noise, rows, size}", columns, ranges, truth)


def polynomial(seed, sides, count, spare, power, scaled):
    """Few rows and low powers leave a bound little slack, so that each of its terms matters."""
    random = np.random.default_rng(seed)
    monomials = [*itertools.combinations_with_replacement(range(sides + 1), power)]
    terms = random.standard_normal((len(monomials), count, count + spare))
    terms[:-1] *= random.choice([0, 0.1, 1], (len(monomials) - 1, count, 1))
    terms[:-1] *= random.choice([0, 1, 1], (len(monomials) - 1, 1, count + spare))
    slope, curvature = random.normal(0, 0.5, 2)

    def columns(xp, *point):
        factors = [*point, 1.0]
        values = [1.0] * len(monomials)
        for place, monomial in enumerate(monomials):
            for side in monomial:
                values[place] = factors[side] * values[place]
        return list(sum(xp.exact(term) * value for term, value in zip(terms, values, strict=True)))

    def scale(xp, *point):
        return 1 + slope * point[0] + curvature * point[-1] * point[-1]

    label = f"polynomial{seed, sides, count, spare, power, scaled}"
    return Case(label, columns, [(-1, 1)] * sides, np.zeros(sides), scale if scaled else None)


def tangle(parts, seed, rows):
    data = np.random.default_rng(seed).uniform([[-1], [0.1], [0]], [[1], [2], [1]], (3, rows))

    def columns(xp, *point):
        return [
            evaluate(part, xp, point, data) + xp.exact(data[k] ** 2) * point[k % 2]
            for k, part in enumerate(parts)
        ]

    return Case(f"tangle{parts, seed, rows}", columns, [(-2, 3)] * 2, [0.5, 0.5])


_seeds, _noises, _small = st.integers(0, 2**32), st.sampled_from(NOISES), st.integers(1, 4)
CASES = {
    "wiener": st.builds(
        wiener,
        st.sampled_from([*NONLINEARITIES]),
        _seeds,
        _noises,
        st.tuples(_small, _small),
        st.sampled_from([12, 16, 33]),
        st.booleans(),
        st.booleans(),
    ),
    "curve": st.builds(
        curve,
        st.sampled_from([*CURVES]),
        _seeds,
        _noises,
        st.sampled_from([5, 9, 17, 32]),
        st.sampled_from([1, 1, 1, 1e-100, 1e100]),
    ),
    "polynomial": st.builds(
        polynomial, _seeds, st.integers(1, 3), _small, st.integers(0, 2), st.integers(1, 3), st.booleans()
    ),
    "tangle": st.builds(
        tangle, st.lists(formulas(2, 3), min_size=1, max_size=3), _seeds, st.sampled_from([4, 7])
    ),
}
