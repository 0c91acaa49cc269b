"""The speed of a patient's fit: against the NumPy prototype, and as the recording grows to eight hours.

    python benchmarks/patient_speed.py [prototype|length] [--spike FOLDER]

Times are CPU seconds of warm runs. Set OMP_NUM_THREADS=1 and OPENBLAS_NUM_THREADS=1.
"""

import argparse
import importlib
import resource
import sys
import time
import warnings
from pathlib import Path

import numpy as np

from bnbframe import BnbWarning
from bnbframe_anesthesia import COHORT, Recording, Schnider, fit_patient, simulate_case

SPIKE = Path(__file__).resolve().parents[2] / "shared" / "spike"
PROTOTYPES_MODEL = {"pk": "schnider", "prior": False, "free_emax": True, "delay": 0, "step": 5}
HOURS, PATIENTS = (0.5, 2, 8), 3


def timed(function, *arguments, **options):
    start = time.process_time()
    return function(*arguments, **options), time.process_time() - start


def search(recording, patient, **model):
    with warnings.catch_warnings(action="ignore", category=BnbWarning):
        return fit_patient(recording, patient, confidence=None, progress=False, **model).result


def noisy_recording(member):
    """The prototype's problem: half an hour at 5 s, with white noise of 3 BIS units."""
    seconds = np.arange(0, 1800, 5)
    rate = np.repeat([10, 3, 0, 0.35, 0.1], [2, 3, 55, 120, 180])
    ce = Schnider().compartments(member.patient).effect_site(seconds, rate)
    bis = member.e0 - member.emax + member.emax / (1 + (ce / member.ce50) ** member.gamma)
    noise = 3 * np.random.default_rng(member.number).standard_normal(len(seconds))
    return Recording(time=seconds, bis=bis + noise, propofol=rate)


def against_prototype(folder):
    """Totals over patients 1, 7 and 13 of the cohort, and whether both certify the same values to 0.1 %."""
    sys.path.insert(0, str(folder))
    spike = importlib.import_module("output_error")
    totals, agreed = np.zeros(4), True
    for member in COHORT[::6]:
        recording, body = noisy_recording(member), spike.PATIENTS[member.number - 1][:4]
        problem = spike.hill_output(spike.mean_plasma(body, recording.propofol, 5.0), recording.bis, 5.0)
        theirs, slow = timed(spike.solve, *problem, atol=1e-9, seconds=120)
        ours, fast = timed(search, recording, member.patient, **PROTOTYPES_MODEL)
        totals += [fast, slow, ours.stats.bounds, theirs["bounds"]]
        agreed &= ours.certified and theirs["done"] and abs(ours.value / theirs["objective"] - 1) < 1e-3
    names = ("seconds", "prototype_seconds", "bounds", "prototype_bounds")
    return dict(zip(names, totals.tolist(), strict=True)) | {"agreed": bool(agreed)}


def with_length(hours):
    """The means over some patients recorded at 1 s."""
    cases = (simulate_case(seed, minutes=60 * hours, period=1) for seed in range(PATIENTS))
    results, seconds = zip(*(timed(search, case.recording, case.patient) for case in cases), strict=True)
    return {
        "seconds": np.mean(seconds),
        "bounds": np.mean([result.stats.bounds for result in results]),
        "certified": all(result.certified for result in results),
    }


def measure(part=None, spike=SPIKE):
    """The figures under "length" (by hours) and "megabytes", and under "prototype" if that is at hand."""
    warm, figures = simulate_case(0), {}
    search(warm.recording, warm.patient)
    if part != "prototype":
        figures["length"] = {hours: with_length(hours) for hours in HOURS}
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        figures["megabytes"] = peak / (1e6 if sys.platform == "darwin" else 1e3)
    if part != "length" and (spike / "output_error.py").exists():
        figures["prototype"] = against_prototype(spike)
    return figures


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", nargs="?", choices=["prototype", "length"])
    parser.add_argument("--spike", type=Path, default=SPIKE)
    arguments = parser.parse_args()
    figures = measure(arguments.part, arguments.spike)
    for hours, each in figures.get("length", {}).items():
        print(
            f"{hours:3} h at 1 s: {each['bounds']:.0f} bounds, {each['seconds']:.2f} s, "
            f"{each['seconds'] / hours:.2f} s an hour, certified: {each['certified']}"
        )
    if "megabytes" in figures:
        print(f"peak memory: {figures['megabytes']:.0f} MB")
    if both := figures.get("prototype"):
        print(
            f"{both['prototype_seconds'] / both['seconds']:.1f} times as fast as the prototype: "
            f"{both['seconds']:.2f} s against {both['prototype_seconds']:.1f} s, {both['bounds']:.0f} bounds "
            f"against {both['prototype_bounds']:.0f}; the same certified values: {both['agreed']}"
        )
    elif arguments.part != "length":
        print(f"Skipped the comparison: the prototype is not in {arguments.spike}; give --spike.")


if __name__ == "__main__":
    main()
