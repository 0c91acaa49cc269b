"""How time and memory grow with the samples, and the number of bounds with the nonlinear parameters."""

import time
import tracemalloc
import warnings

import numpy as np

from bnbframe import BnbWarning
from bnbframe_regression import Regression
from bnbframe_wiener import Power, WienerModel, identify

SAMPLES = (300, 3_000, 30_000, 300_000)
TRUTH = {"decay": 0.8, "pitch": 5.0, "chirp": 0.7, "phase": 0.4, "stretch": 1.3, "floor": 0.1, "rise": 0.15}
RANGES = {"decay": (0.1, 3), "pitch": (1, 10), "chirp": (0, 2), "phase": (-1.5, 1.5), "stretch": (0.5, 2)}
RANGES |= {"floor": (0, 0.5), "rise": (0.05, 0.5)}
TIME_LIMIT = 60


def wiener_fit(samples):
    """Order 2 with a power law, on a random input, with noise of 0.1 %."""
    random = np.random.default_rng(0)
    u = random.uniform(size=samples)
    y = WienerModel(Power(), {"exponent": 2.5}, alpha=[-1.2, 0.35], beta=[0.2, 0.1]).simulate(u)
    y *= 1 + 1e-3 * random.standard_normal(samples)
    return lambda: identify(u, y, Power(exponent=(0.5, 8)), order=2, normalize=True).result


def with_samples():
    """By number of samples: the least seconds of three runs, the peak megabytes allocated, and the result."""
    warnings.simplefilter("ignore", BnbWarning)
    figures = {}
    for samples in SAMPLES:
        fit, seconds = wiener_fit(samples), []
        for _ in range(3):
            started = time.process_time()
            result = fit()
            seconds.append(time.process_time() - started)
        tracemalloc.start()
        fit()
        figures[samples] = min(seconds), tracemalloc.get_traced_memory()[1] / 1e6, result
        tracemalloc.stop()
    return figures


def ringing(t, decay, pitch, chirp, phase, stretch, floor, rise):
    envelope = -np.expm1(-t / rise) * (floor + np.exp(-decay * t**stretch))
    return envelope * np.cos(pitch * t + chirp * t**2 + phase)


def chirp(count):
    """A fading chirp with so many free parameters. The others are fixed at the truth."""
    t = np.linspace(0.01, 3, 200)
    y = 2 * ringing(t, **TRUTH) + 0.05 * np.random.default_rng(0).standard_normal(len(t))
    fixed = {name: (value, value) for name, value in TRUTH.items()}
    return Regression(lambda **p: [y, ringing(t, **p)], fixed | dict([*RANGES.items()][:count]))


def three_peaks():
    """Three Gaussians on a constant. Each may lie anywhere in its own third of the data."""
    t = np.linspace(0, 30, 200)

    def peaks(**p):
        return [np.exp(-(((t - p[f"place{n}"]) / p[f"width{n}"]) ** 2) / 2) for n in range(3)]

    shapes = peaks(place0=4, width0=0.9, place1=16, width1=1.4, place2=24, width2=0.7)
    y = 1 + np.array([2, 1.2, 3]) @ shapes + 0.05 * np.random.default_rng(0).standard_normal(len(t))
    ranges = {f"place{n}": (10 * n, 10 * n + 10) for n in range(3)} | {
        f"width{n}": (0.5, 2) for n in range(3)
    }
    return Regression(lambda **p: [y, 1, *peaks(**p)], ranges)


def with_parameters():
    """The result of each problem, by its name."""
    problems = {f"chirp, {count}": chirp(count) for count in range(1, len(TRUTH) + 1)}
    problems["three peaks, 6"] = three_peaks()
    return {name: problem.search(time_limit=TIME_LIMIT) for name, problem in problems.items()}


if __name__ == "__main__":
    for samples, (seconds, megabytes, result) in with_samples().items():
        print(f"{samples:7,} samples: {seconds:.3f} s, {megabytes:.1f} MB, {result.stats.bounds} bounds")
    for name, result in with_parameters().items():
        print(f"{name}: {result.status}, {result.stats.bounds} bounds, {result.stats.seconds:.2f} s")
