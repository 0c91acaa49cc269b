"""How time and memory grow with the samples, and the number of bounds with the nonlinear parameters."""

import time
import tracemalloc
import warnings

import numpy as np

from bnbframe import BnbWarning
from bnbframe_regression import Regression
from bnbframe_wiener import Power, WienerModel, identify

SAMPLES = (300, 3_000, 30_000, 300_000)
TRUTH = {"decay": 0.8, "pitch": 5.0, "chirp": 0.7, "phase": 0.4, "stretch": 1.3}
RANGES = {"decay": (0.1, 3), "pitch": (1, 10), "chirp": (0, 2), "phase": (-1.5, 1.5), "stretch": (0.5, 2)}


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


def ringing(t, decay, pitch, chirp, phase, stretch):
    return np.exp(-decay * t**stretch) * np.cos(pitch * t + chirp * t**2 + phase)


def with_parameters():
    """The result for each number of free parameters of a fading chirp; the others are fixed at the truth."""
    t = np.linspace(0.01, 3, 200)
    y = 2 * ringing(t, **TRUTH) + 0.05 * np.random.default_rng(0).standard_normal(len(t))
    fixed, free = {name: (value, value) for name, value in TRUTH.items()}, [*RANGES.items()]
    return {
        count: Regression(lambda **p: [y, ringing(t, **p)], fixed | dict(free[:count])).search()
        for count in range(1, len(TRUTH) + 1)
    }


if __name__ == "__main__":
    for samples, (seconds, megabytes, result) in with_samples().items():
        print(f"{samples:7,} samples: {seconds:.3f} s, {megabytes:.1f} MB, {result.stats.bounds} bounds")
    for count, result in with_parameters().items():
        print(
            f"{count} parameters: {result.status}, {result.stats.bounds} bounds, {result.stats.seconds:.2f} s"
        )
