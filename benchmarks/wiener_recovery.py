"""How well each nonlinearity is recovered from 20 random stable systems: python wiener_recovery.py [NAME ...]

Without noise: the fits that are certified, their worst parameter error and their most bounds. With noise
of 2 % of the range: the refined fits whose RMSE on fresh noisy data is at most 1.2 times the noise's SD.
"""

import sys
import time
import warnings
from pathlib import Path

import numpy as np

from bnbframe import BnbWarning
from bnbframe_wiener import identify

sys.path.append(str(Path(__file__).resolve().parents[1] / "tests"))
from wiener.systems import FAMILIES, example, noisy_trial

SEEDS = range(20)
TIME_LIMIT = 10


def noise_free(name, seed):
    system, u, y = example(name, seed)
    fit = identify(u, y, system.family.kind(), order=2, time_limit=TIME_LIMIT)
    error = max(abs(fit.parameters[key] - value) for key, value in system.parameters.items())
    return fit.certified, error, fit.result.stats.bounds


def noisy(name, seed):
    fits = []

    def fit_to(u, y):
        fits.append(identify(u, y, FAMILIES[name].kind(), order=2, time_limit=TIME_LIMIT))
        return fits[0].refine()

    return noisy_trial(name, seed, fit_to), fits[0].certified, fits[0].result.stats.bounds


def main(names):
    warnings.simplefilter("ignore", BnbWarning)
    print("| nonlinearity | certified | worst error | most bounds | noisy: certified | most bounds ", end="")
    print("| refined within 1.2 SD | worst | seconds |")
    for name in names:
        start = time.process_time()
        certified, errors, bounds = np.transpose([noise_free(name, seed) for seed in SEEDS])
        ratios, noisy_certified, noisy_bounds = np.transpose([noisy(name, seed) for seed in SEEDS])
        print(
            f"| {name} | {certified.sum():.0f} | {errors.max():.0e} | {bounds.max():.0f} "
            f"| {noisy_certified.sum():.0f} | {noisy_bounds.max():.0f} | {(ratios <= 1.2).sum()} "
            f"| {ratios.max():.2f} | {time.process_time() - start:.0f} |",
            flush=True,
        )


if __name__ == "__main__":
    main(sys.argv[1:] or FAMILIES)
