"""The speed of a patient's fit as the recording grows to eight hours. Times are processor seconds."""

import resource
import sys
import time
import warnings

import numpy as np

from bnbframe import BnbWarning
from bnbframe_anesthesia import fit_patient, simulate_case

HOURS, PATIENTS = (0.5, 2, 8), 3


def timed(case):
    """Return the seconds and the bounds of a fit without intervals."""
    start = time.process_time()
    result = fit_patient(case.recording, case.patient, confidence=None, progress=False).result
    assert result.certified
    return time.process_time() - start, result.stats.bounds


if __name__ == "__main__":
    warnings.simplefilter("ignore", BnbWarning)
    timed(simulate_case(0))  # This loads the kernels.
    for hours in HOURS:
        cases = (simulate_case(seed, minutes=60 * hours, period=1) for seed in range(PATIENTS))
        seconds, bounds = np.mean([timed(case) for case in cases], axis=0)
        each = 1e9 * seconds / bounds / (3600 * hours)
        print(f"{hours:3} h at 1 s: {bounds:.0f} bounds, {seconds:.2f} s, {each:.0f} ns a bound and sample")
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    print(f"Peak memory: {peak / (1e6 if sys.platform == 'darwin' else 1e3):.0f} MB")
