"""Fit simulated patients, and check the certificates and intervals against brute force.

    python benchmarks/patient_coverage.py [--patients 100] [--profiles 10] [--noise 8.03] [--no-prior]

The first patients also get brute-force profiles, and are recorded at both 1 s and 10 s.
"""

import argparse
import sys
import time
import warnings
from pathlib import Path

import numpy as np

from bnbframe import BnbWarning
from bnbframe_anesthesia import fit_patient, simulate_case

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from anesthesia.reference import NAMES, ReferenceCost, rows


def check(seed, noise, prior, profiled):
    case = simulate_case(seed, noise=noise)
    start = time.process_time()
    fit = fit_patient(case.recording, case.patient, prior=prior, progress=False)
    seconds = time.process_time() - start
    cost = ReferenceCost(case.recording, case.patient, prior=prior)
    return {
        "certified": fit.certified,
        "bounds": fit.result.stats.bounds,
        "seconds": seconds,
        "evolved_over_bound": cost.evolve(seed) / fit.result.bound,
        "covered": [low <= case.parameters[name] <= high for name, (low, high) in fit.intervals.items()],
        "overshoots": overshoots(fit, cost) if profiled else None,
        "resampled": change_with_sampling(seed, noise, prior) if profiled else None,
    }


def overshoots(fit, cost):
    """How far each end lies outside the brute-force profile's, as a share of that interval's width."""
    shares = []
    for index, name in enumerate(NAMES):
        low, high = np.exp(cost.interval(index, fit.threshold, fit.result.point[index]))
        shares += [
            (low - fit.intervals[name][0]) / (high - low),
            (fit.intervals[name][1] - high) / (high - low),
        ]
    return shares


def change_with_sampling(seed, noise, prior):
    """The largest relative change in a parameter when only every tenth row of a recording at 1 s is kept."""
    case = simulate_case(seed, noise=noise, period=1)
    dense, sparse = (
        fit_patient(recording, case.patient, prior=prior, confidence=None, progress=False).parameters
        for recording in (case.recording, rows(case.recording, slice(None, None, 10)))
    )
    return max(abs(sparse[name] / dense[name] - 1) for name in dense)


def measure(patients=100, profiles=10, noise=8.03, prior=True):
    """Each figure of `check`, as an array over the patients."""
    with warnings.catch_warnings(action="ignore", category=BnbWarning):
        results = [check(seed, noise, prior, seed < profiles) for seed in range(patients)]
    return {key: np.array([each[key] for each in results if each[key] is not None]) for key in results[0]}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--patients", type=int, default=100)
    parser.add_argument("--profiles", type=int, default=10)
    parser.add_argument("--noise", type=float, default=8.03)
    parser.add_argument("--prior", action=argparse.BooleanOptionalAction, default=True)
    found = measure(**vars(parser.parse_args()))
    print(f"certified: {found['certified'].sum()} of {len(found['certified'])}")
    print(f"bounds: median {np.median(found['bounds']):.0f}, most {found['bounds'].max()}")
    print(f"CPU seconds for a fit with its intervals: median {np.median(found['seconds']):.2f}")
    print(f"differential evolution's value over the bound: at least {found['evolved_over_bound'].min():.6f}")
    print("intervals that hold the truth:", dict(zip(NAMES, found["covered"].sum(0).tolist(), strict=True)))
    if (ends := found["overshoots"]).size:
        print(f"ends beyond the brute-force profile's: {ends.min():.2%} to {ends.max():.2%} of the width")
        changes = found["resampled"]
        print(f"change from 1 s to 10 s: median {np.median(changes):.1%}, most {changes.max():.1%}")


if __name__ == "__main__":
    main()
