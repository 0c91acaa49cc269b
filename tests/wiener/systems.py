"""Random Wiener systems for each nonlinearity, simulated without the code under test."""

# ruff: noqa: RUF012 (`bounds` is replaced, never changed in place)

from collections.abc import Callable

import attrs
import numpy as np
from scipy.signal import lfilter
from scipy.special import expit, inv_boxcox

from bnbframe_wiener import (
    BoxCox,
    Exponential,
    Hill,
    Kink,
    Logarithm,
    Logistic,
    MichaelisMenten,
    Nonlinearity,
    Power,
    RisingHill,
    Tanh,
)


class Compressor(Nonlinearity):
    bounds = {"knee": (0.2, 5.0)}

    def forward(self, c, knee):
        return np.log1p(knee * c) / knee

    def inverse(self, y, knee):
        return np.expm1(knee * y) / knee


class Saturating(Nonlinearity):
    """It has no `bind`, and no inverse wherever `top` is below an output."""

    bounds = {"top": (0.1, 10.0)}

    def forward(self, c, top):
        return -top * np.expm1(-c / top)

    def inverse(self, y, top):
        return -top * np.log1p(-y / top)


ALPHA, BETA = [-0.9, 0.2], [0.3, 0.1]
U = np.random.default_rng(0).uniform(size=200)
C = lfilter([0, *BETA], [1, *ALPHA], U)
NOISE = np.random.default_rng(1).normal(size=200)


def noted(fit, words):
    return any(words in note for note in fit.notes)


@attrs.frozen
class Family:
    """`truths` are the ranges of the true parameters. c reaches `peak`, on both sides of 0 if `signed`."""

    kind: type
    curve: Callable
    truths: dict
    peak: float
    signed: bool = False


FAMILIES = {
    "hill": Family(
        Hill,
        lambda c, gamma, emax, e0: e0 - emax * c**gamma / (1 + c**gamma),
        {"gamma": (1.3, 5), "emax": (60, 140), "e0": (85, 100)},
        peak=2,
    ),
    "rising-hill": Family(
        RisingHill,
        lambda c, gamma, emax, e0: e0 + emax * c**gamma / (1 + c**gamma),
        {"gamma": (0.8, 4), "emax": (1, 50), "e0": (-5, 20)},
        peak=2,
    ),
    "power": Family(Power, lambda c, exponent: c**exponent, {"exponent": (0.5, 4)}, peak=2),
    "box-cox": Family(BoxCox, lambda c, lmbda: inv_boxcox(c, lmbda), {"lmbda": (-0.6, 0.6)}, 1, signed=True),
    "michaelis-menten": Family(MichaelisMenten, lambda c, vmax: c / (1 + c / vmax), {"vmax": (1, 8)}, peak=8),
    "logistic": Family(
        Logistic,
        lambda c, bottom, top: bottom + (top - bottom) * expit(c),
        {"bottom": (-3, 1), "top": (2, 9)},
        peak=3,
        signed=True,
    ),
    "tanh": Family(Tanh, lambda c, limit: limit * np.tanh(c / limit), {"limit": (1, 4)}, 2, signed=True),
    "exponential": Family(
        Exponential, lambda c, rate: (np.exp(rate * c) - 1) / rate, {"rate": (0.3, 2)}, 1, signed=True
    ),
    "logarithm": Family(Logarithm, lambda c, knee: np.log(1 + knee * c) / knee, {"knee": (0.3, 4)}, peak=3),
    "kink": Family(
        Kink, lambda c, slope: np.where(c > 0, c, slope * c), {"slope": (0.1, 0.8)}, peak=1, signed=True
    ),
}


@attrs.frozen
class System:
    family: Family
    parameters: dict
    alpha: np.ndarray
    beta: np.ndarray

    def input(self, random, samples=300):
        """Random levels held for 1 to 12 samples, so that c sweeps its range."""
        levels = random.uniform(-1 if self.family.signed else 0, 1, samples)
        return np.repeat(levels, random.integers(1, 13, samples))[:samples]

    def output(self, u):
        return self.family.curve(lfilter([0, *self.beta], [1, *self.alpha], u), **self.parameters)


def random_system(name, random):
    """A stable system of order 2. Its poles may be complex or negative if c may be negative."""
    family = FAMILIES[name]
    poles = random.uniform(-0.5 if family.signed else 0.1, 0.9, 2)
    if family.signed and random.uniform() < 0.5:
        poles = random.uniform(0.4, 0.9) * np.exp(np.array([1j, -1j]) * random.uniform(0.2, 1.2))
    alpha, beta = np.poly(poles).real[1:], np.array([1, random.uniform(0.6, 1)])
    largest_swing = np.abs(lfilter(beta, [1, *alpha], np.eye(1, 500)[0])).sum()
    parameters = {parameter: random.uniform(*ends) for parameter, ends in family.truths.items()}
    return System(family, parameters, alpha, beta * family.peak / largest_swing)


def example(name, seed=0, samples=300):
    """A random system, an input, and its noise-free output."""
    random = np.random.default_rng(seed)
    system = random_system(name, random)
    u = system.input(random, samples)
    return system, u, system.output(u)


def noisy_trial(name, seed, fit_to):
    """The RMSE, in noise SDs, of `fit_to(u, y)` on fresh data. The noise is 2 % of the output's range."""
    system, u, y = example(name, seed)
    random, noise = np.random.default_rng([seed, 1]), 0.02 * np.ptp(y)
    fit = fit_to(u, y + noise * random.normal(size=len(y)))
    fresh = system.input(random, 1000)
    measured = system.output(fresh) + noise * random.normal(size=len(fresh))
    return np.sqrt(np.mean((fit.simulate(fresh) - measured) ** 2)) / noise
