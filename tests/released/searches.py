"""The searches and fits whose files were saved by past releases, each in a folder named for its commit.

Nothing here may change, because the saved files belong to exactly these data. To save the files of a
release, check it out and run ``python tests/released/searches.py FOLDER``.
"""

import random
import sys
import warnings
from pathlib import Path

import numpy as np
from scipy.signal import lfilter

from bnbframe_anesthesia import Patient, fit_patient, read_recording
from bnbframe_discrete import Knapsack, TravellingSalesman
from bnbframe_regression import fit_curve
from bnbframe_wiener import Hill, Logarithm, identify

DATA = Path(__file__).resolve().parents[2] / "examples" / "data"
SAVED_NODES = 4


def _scatter(count):
    """Numbers from -0.5 to 0.5 that are the same on every machine."""
    return np.arange(1, count + 1) ** 3 * 7919 % 1009 / 1009 - 0.5


def _compressed_plant():
    u = _scatter(150) + 0.5
    return u, np.round(np.log1p(2 * lfilter([0, 0.3, 0.1], [1, -0.9, 0.2], u)) / 2, 3)


def hill(**search):
    _, u, y = np.loadtxt(DATA / "induction.csv", delimiter=",", skiprows=1, unpack=True)
    return identify(u, y.round(4), Hill(), order=2, **search)


def normalized(**search):
    return identify(*_compressed_plant(), Logarithm(), order=2, normalize=True, **search)


def two_decays(**search):
    """Its columns meet where the two rates are equal."""
    t = np.arange(40) / 4
    y = np.round(3 * np.exp(-0.4 * t) + 2 * np.exp(-1.5 * t) + _scatter(40) / 50, 4)
    bounds = {"slow": (0.1, 3), "fast": (0.1, 3)}
    return fit_curve(lambda t, slow, fast: [np.exp(-slow * t), np.exp(-fast * t), 1], t, y, bounds, **search)


def fixed_parameter(**search):
    """It has weights, a fixed term, and a fixed parameter that enters its arithmetic and a comparison."""
    t = np.arange(30) / 2
    y = np.round(np.where(t > 1.2, 4 * (1 - np.exp(-0.6 * (t - 1.2))), 0) + t / 12 + _scatter(30) / 20, 4)
    return fit_curve(
        lambda t, rate, onset: [np.where(t > onset, 1 - np.exp(-rate * (t - onset)), 0)],
        t,
        y,
        {"rate": (0.01, 10), "onset": (1.2, 1.2)},
        weights=1 / (1 + t),
        fixed_term=lambda t, rate, onset: t / (10 * onset),
        **search,
    )


def patient(**options):
    recording = read_recording(DATA / "recordings" / "case2.csv")
    return fit_patient(recording, Patient(age=57, height=168, weight=71, sex="m"), until=1800, **options)


def knapsack(**search):
    weights = np.round(75 + 50 * _scatter(30)).astype(int)
    return Knapsack((weights + 10 + np.arange(30) % 7).tolist(), weights.tolist(), 900).solve(**search)


def tour(**search):
    draw = random.Random(5).random
    cities = np.round([[1000 * draw(), 1000 * draw()] for _ in range(40)])
    return TravellingSalesman(np.abs(cities[:, None] - cities).sum(axis=2)).solve(**search)


SEARCHES = [hill, normalized, two_decays, fixed_parameter, patient, knapsack, tour]
FITS = {
    "wiener_hill": hill,
    "wiener_normalized": normalized,
    "wiener_refined": lambda: normalized().refine(),
    "wiener_stopped": lambda: hill(max_nodes=SAVED_NODES),
    "patient": patient,
    "patient_free_emax": lambda: patient(free_emax=True, prior=False, confidence=None, pk="schnider"),
}

if __name__ == "__main__":
    warnings.simplefilter("ignore")
    folder = Path(sys.argv[1])
    for search in SEARCHES:
        stopped = search(max_nodes=SAVED_NODES, checkpoint=folder / f"checkpoint_{search.__name__}.json")
        print(search.__name__, stopped.result.status, repr(search().result.value))
    for name, fit in FITS.items():
        fit().save(folder / f"fit_{name}.json")
