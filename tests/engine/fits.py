"""One search of each shipped kind. Each takes a `change` to one number of its data, and gives the result."""

import numpy as np

from bnbframe_anesthesia import COHORT, Recording, fit_patient
from bnbframe_discrete import Knapsack
from bnbframe_wiener import Hill, identify

_PLENTY = 5000  # a search that does not close fails its test, and does not hang it


def wiener(change=0.0, max_nodes=_PLENTY, **search):
    infusion, bis = COHORT[0].induction()
    bis[200] += change
    return identify(infusion, bis, Hill(resolution=0), order=2, max_nodes=max_nodes, **search).result


def patient(change=0.0, max_nodes=_PLENTY, **search):
    infusion, bis = COHORT[0].induction()
    bis += np.random.default_rng(0).normal(size=len(bis))
    bis[200] += change
    recording = Recording(time=np.arange(len(bis)), bis=bis.clip(1, 100), propofol=infusion)
    return fit_patient(recording, COHORT[0].patient, confidence=None, max_nodes=max_nodes, **search).result


def knapsack(change=0.0, **search):
    profits, weights = np.random.default_rng(0).integers(50, 100, (2, 30)).tolist()
    return Knapsack([profits[0] + change, *profits[1:]], weights, 900).solve(**search).result


FITS = [wiener, patient, knapsack]
