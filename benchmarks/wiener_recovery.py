"""How well each nonlinearity is recovered from 20 random stable systems: python wiener_recovery.py [NAME ...]

Without noise: the fits that are certified, and their worst parameter error. With noise of 2 % of the range:
the refined fits whose RMSE on fresh noisy data is at most 1.2 times the noise's SD, and the worst such ratio.
"""

import sys
import warnings
from pathlib import Path

import numpy as np

from bnbframe import BnbWarning
from bnbframe_wiener import identify

sys.path.append(str(Path(__file__).resolve().parents[1] / "tests"))
from wiener.systems import FAMILIES, example, noisy_trial

SEEDS = range(20)
MAX_NODES = 5000


def noise_free(name, seed):
    system, u, y = example(name, seed)
    fit = identify(u, y, system.family.kind(), order=2, max_nodes=MAX_NODES)
    return fit.certified, max(abs(fit.parameters[key] - value) for key, value in system.parameters.items())


def noisy(name, seed):
    fits = []

    def fit_to(u, y):
        fits.append(identify(u, y, FAMILIES[name].kind(), order=2, max_nodes=MAX_NODES))
        return fits[0].refine()

    ratio = noisy_trial(name, seed, fit_to)
    return fits[0].certified, ratio


def measure(name):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", BnbWarning)
        certified, errors = np.transpose([noise_free(name, seed) for seed in SEEDS])
        noisy_certified, ratios = np.transpose([noisy(name, seed) for seed in SEEDS])
    return {
        "certified": int(certified.sum()),
        "worst error": errors.max(),
        "noisy: certified": int(noisy_certified.sum()),
        "refined within 1.2 SD": int((ratios <= 1.2).sum()),
        "worst ratio": ratios.max(),
    }


def main(names):
    for name in names:
        print(
            f"{name:17}", ", ".join(f"{key} {value:.3g}" for key, value in measure(name).items()), flush=True
        )


if __name__ == "__main__":
    main(sys.argv[1:] or FAMILIES)
