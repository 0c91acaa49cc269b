"""Seeded data sets for each ready model, from functions written as a user of scipy would write them.

Each maker returns x and the true parameters. The designs vary in their units, their size and their distance
from the origin, and the noise is 0.5 % to 5 % of the curve's range.
"""

from types import SimpleNamespace

import numpy as np
from numpy import exp, log, pi, sin


def log_uniform(random, low, high):
    return exp(random.uniform(log(low), log(high)))


def even(random, fewest, most, *, far=False):
    """Evenly spaced places in any unit. With `far`, a third of the designs are in calendar years."""
    count = random.integers(fewest, most)
    if far and random.random() < 1 / 3:
        return 1950.0 + random.integers(40) + np.arange(count) / random.choice([1, 4])
    return np.linspace(0, log_uniform(random, 0.01, 1000), count)


def size(random):
    return log_uniform(random, 0.01, 1e4)


def exponential(x, a, rate, c):
    return a * exp(rate * (x - x[0])) + c


def make_exponential(random):
    x, a = even(random, 15, 80, far=True), size(random)
    return x, (a, random.choice([-1, -1, 1]) * random.uniform(1.5, 6) / np.ptp(x), a * random.uniform(-1, 1))


def decays(x, c, *pairs):
    return c + sum(a * exp(-(x - x[0]) / tau) for a, tau in zip(pairs[::2], pairs[1::2], strict=True))


def make_decays(count):
    def make(random):
        x, a = even(random, 80 * count, 120 * count), size(random)
        taus = np.ptp(x) * random.uniform(0.2, 0.35) / random.uniform(5, 8) ** np.arange(count)
        pairs = np.column_stack([a * random.uniform(0.5, 2, count), taus])
        return x, (a * random.uniform(0, 0.5), *pairs.ravel())

    return make


def power_law(x, a, exponent):
    return a * x**exponent


def make_power_law(random):
    x = log_uniform(random, 0.01, 100) * np.geomspace(
        1, log_uniform(random, 10, 1000), random.integers(8, 50)
    )
    return x, (size(random), random.choice([-1, 1]) * random.uniform(0.3, 2.5))


def michaelis_menten(x, vmax, km):
    return vmax * x / (km + x)


def make_michaelis_menten(random):
    km = log_uniform(random, 1e-6, 100)
    x = km * random.uniform(3, 20) * np.append(0, 0.5 ** np.arange(random.integers(6, 10))[::-1])
    return np.repeat(x, random.integers(1, 4)), (size(random), km)


def dose_response(x, bottom, top, ec50, slope):
    return bottom + (top - bottom) / (1 + (ec50 / x) ** slope)


def make_dose_response(random):
    highest, count = random.choice([1e-5, 1e-3, 10, 1e4]), random.integers(8, 12)
    doses = highest / 3.0 ** np.arange(count)[::-1]
    x = np.repeat(np.append(0, doses) if random.random() < 0.5 else doses, random.integers(1, 4))
    top, slope = size(random), random.choice([-1, 1]) * log_uniform(random, 0.6, 2.5)
    return x, (top * random.uniform(0, 0.2), top, log_uniform(random, doses[2], doses[-3]), slope)


def logistic(x, capacity, rate, midpoint):
    return capacity / (1 + exp(-rate * (x - midpoint)))


def gompertz(x, capacity, rate, inflection):
    return capacity * exp(-exp(-rate * (x - inflection)))


def make_growth(random):
    x = even(random, 12, 70, far=True)
    return x, (size(random), random.uniform(5, 20) / np.ptp(x), x[0] + np.ptp(x) * random.uniform(0.25, 0.75))


def gaussian(x, height, center, sigma, c):
    return height * exp(-((x - center) ** 2) / (2 * sigma**2)) + c


def lorentzian(x, height, center, fwhm, c):
    return height / (1 + (2 * (x - center) / fwhm) ** 2) + c


def pseudo_voigt(x, height, center, fwhm, c, fraction):
    bell = gaussian(x, height, center, fwhm / np.sqrt(8 * log(2)), c)
    return fraction * lorentzian(x, height, center, fwhm, c) + (1 - fraction) * bell


def make_peak(random):
    x, height = even(random, 60, 300, far=True), size(random) * random.choice([1, 1, 1, -1])
    center, width = x[0] + np.ptp(x) * random.uniform(0.15, 0.85), np.ptp(x) * log_uniform(random, 0.03, 0.2)
    return x, (height, center, width, abs(height) * random.uniform(0, 2))


def make_pseudo_voigt(random):
    x, truth = make_peak(random)
    return x, (*truth, random.uniform(0.2, 0.8))


def damped_sine(x, a, decay, frequency, phase, c):
    return a * exp(-decay * (x - x[0])) * sin(2 * pi * frequency * (x - x[0]) + phase) + c


def make_damped_sine(random):
    x, a = even(random, 60, 250, far=True), size(random)
    decay, frequency = random.uniform(0.3, 4) / np.ptp(x), random.uniform(2, 12) / np.ptp(x)
    return x, (a, decay, frequency, random.uniform(-pi, pi), a * random.uniform(-1, 1))


def broken_line(x, level, before, after, at):
    return level + np.where(x < at, before, after) * (x - at)


def broken_line_with_jump(x, level, before, after, at, jump):
    return broken_line(x, level, before, after, at) + jump * (x >= at)


def make_broken_line(random):
    x, level = even(random, 15, 80, far=True), size(random)
    before = level / np.ptp(x) * random.uniform(-1, 1)
    after = before + level / np.ptp(x) * random.choice([-1, 1]) * random.uniform(1, 3)
    return x, (level, before, after, x[0] + np.ptp(x) * random.uniform(0.2, 0.8))


def make_jump(random):
    x, truth = make_broken_line(random)
    return x, (*truth, truth[0] * random.choice([-1, 1]) * random.uniform(0.2, 1))


def oral_dose(x, scale, ka, ke):
    return scale * ka / (ka - ke) * (exp(-ke * x) - exp(-ka * x))


def make_oral_dose(random):
    unit, ke = random.choice([1, 60]), log_uniform(random, 0.05, 0.4)
    x = unit * np.array([0, 0.25, 0.5, 1, 1.5, 2, 3, 4, 6, 8, 12, 24])
    return x, (size(random), ke * log_uniform(random, 1.5, 20) / unit, ke / unit)


MODELS = {
    "exponential": (exponential, make_exponential),
    "two_exponentials": (decays, make_decays(2)),
    "three_exponentials": (decays, make_decays(3)),
    "power_law": (power_law, make_power_law),
    "michaelis_menten": (michaelis_menten, make_michaelis_menten),
    "dose_response": (dose_response, make_dose_response),
    "logistic": (logistic, make_growth),
    "gompertz": (gompertz, make_growth),
    "gaussian": (gaussian, make_peak),
    "lorentzian": (lorentzian, make_peak),
    "pseudo_voigt": (pseudo_voigt, make_pseudo_voigt),
    "damped_sine": (damped_sine, make_damped_sine),
    "broken_line": (broken_line, make_broken_line),
    "broken_line_with_jump": (broken_line_with_jump, make_jump),
    "oral_dose": (oral_dose, make_oral_dose),
}


def data_set(number):
    """The sets go through the models in turn, and `number` is the seed."""
    name, random = list(MODELS)[number % len(MODELS)], np.random.default_rng(number)
    function, make = MODELS[name]
    x, truth = make(random)
    with np.errstate(divide="ignore"):
        curve = function(x, *truth)
    noise = log_uniform(random, 0.005, 0.05) * np.ptp(curve)
    y = curve + random.normal(0, noise, len(x))
    return SimpleNamespace(name=name, function=function, x=x, y=y, truth=np.array(truth), curve=curve)
