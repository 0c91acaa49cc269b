"""Simulated noisy plants, against local fits from many starts: python plant_recovery.py [COUNT [FIRST_SEED]]

Each has one or two poles, a dead time, no curve, a cubic or an absolute value, and the default box. The
local fits use SciPy alone. Then comes a second-order plant behind a logistic of unknown gain and bias.
"""

import statistics
import sys
import time
import warnings
from pathlib import Path

import numpy as np
from scipy.special import expit

from bnbframe import BnbWarning
from bnbframe_wiener import Absolute, Logistic, Polynomial, fit_plant

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
from wiener.plant_reference import random_plant, responses

CURVES = {"none": None, "polynomial": Polynomial(3), "absolute": Absolute()}
STARTS = 10


def against_local_fits(seeds):
    certified, below, seconds = 0, 0, []
    for seed in seeds:
        objective, curve = random_plant(seed)
        start = time.process_time()
        fit = fit_plant(objective.u, objective.y, CURVES[curve], poles=objective.poles)
        seconds.append(time.process_time() - start)
        certified += fit.certified
        below += objective.multistart(fit, STARTS) < fit.result.bound
    print(
        f"{certified} of {len(seeds)} are certified, in a median of {statistics.median(seconds):.2f} s and "
        f"at most {max(seconds):.2f} s. The best of {STARTS} local fits is below the bound in {below}."
    )


def logistic(delay):
    random = np.random.default_rng(0)
    u = np.repeat(random.uniform(-1, 1, 50), 10)
    c = responses({"frequency": 0.25, "damping": 0.35}, u)[0]
    y = 2 * expit(4 * c + 0.6) - 1 + 0.05 * random.normal(size=len(u))
    start = time.process_time()
    fit = fit_plant(u, y, Logistic(), poles=2, delay=delay, start="rest")
    print(
        f"Logistic, delay {fit.box['delay']}: certified {fit.certified}, {fit.result.stats.bounds:,} bounds, "
        f"{time.process_time() - start:.1f} s."
    )


def main(count="100", first="0"):
    warnings.simplefilter("ignore", BnbWarning)
    against_local_fits(range(int(first), int(first) + int(count)))
    for delay in (0, None):
        logistic(delay)


if __name__ == "__main__":
    main(*sys.argv[1:])
