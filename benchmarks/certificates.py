"""Write certificates and verify them: python certificates.py DATA_FOLDER [NAME ...]

The folder holds nist/ and tclab/. Each NAME selects the fits whose names start with it, such as "cohort" or
"nist Misra". Times are processor seconds in one process. The exit status is 0 if every fit is verified.
"""

import argparse
import sys
import tempfile
import time
import warnings
from functools import partial
from pathlib import Path

import nist
import numpy as np

from bnbframe import BnbWarning
from bnbframe_anesthesia import COHORT, Patient, fit_patient, read_recording
from bnbframe_checker import verify
from bnbframe_regression import fit_curve
from bnbframe_wiener import Hill, fit_plant, identify

EXAMPLES = Path(__file__).resolve().parents[1] / "examples" / "data"


def fits(folder):
    """Yield each name, with a function that takes `certificate`."""
    _, u, y = np.loadtxt(EXAMPLES / "induction.csv", delimiter=",", skiprows=1, unpack=True)
    for order in (2, 3):
        yield f"induction, order {order}", partial(identify, u, y, Hill(), order=order)
    for order, hill in ((2, Hill(resolution=0)), (3, Hill())):
        for member in COHORT:
            fit = partial(identify, *member.induction(), hill, order=order)
            yield f"cohort, order {order}, patient {member.number:02}", fit
    for case, *sizes, sex in np.loadtxt(EXAMPLES / "patients.csv", str, delimiter=",", skiprows=1).tolist():
        age, height, weight = map(float, sizes)
        patient = Patient(age=age, height=height, weight=weight, sex=sex)
        recording = read_recording(EXAMPLES / "recordings" / f"{case}.csv")
        yield f"patient {case}", partial(fit_patient, recording, patient, confidence=None)
    _, u, y = np.loadtxt(folder / "tclab/step.csv", delimiter=",", unpack=True)
    yield "TCLab step, 1 pole", partial(fit_plant, u, y, poles=1, delay=(0, 60))
    plate = np.loadtxt(EXAMPLES / "plate.csv", str, delimiter=",", skiprows=1, encoding="utf-8")
    for compound in np.unique(plate[:, 0]):
        dose, response = plate[plate[:, 0] == compound, 1:].astype(float).T
        yield f"dose_response, compound {compound}", partial(fit_curve, "dose_response", dose, response)
    for name in nist.COLUMNS:
        yield f"nist {name}", partial(nist.fit_reference, name, nist.read(folder / "nist" / f"{name}.dat"))


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("names", nargs="*", default=[""])
    parser.add_argument("--time-limit", type=float, default=120.0, help="for each check, in wall seconds")
    parser.add_argument("--keep", type=Path, help="a folder for the certificates")
    arguments = parser.parse_intermixed_args()
    warnings.simplefilter("ignore", BnbWarning)
    print("| Fit | Parameters | Rows | Leaves | kB | Seconds | Gap proved |")
    verdicts = []
    with tempfile.TemporaryDirectory() as scratch:
        for name, fit in fits(arguments.folder):
            if not name.startswith(tuple(arguments.names)):
                continue
            path = (arguments.keep or Path(scratch)) / f"{name.replace(',', '').replace(' ', '_')}.json"
            fit(certificate=path, progress=False)
            start = time.process_time()
            verdicts.append(verdict := verify(path, time_limit=arguments.time_limit))
            gap = f"{verdict.relative_gap:.2g}" if verdict.verified else f"{verdict.open_leaves} leaves open"
            sizes = len(verdict.box), verdict.rows, verdict.leaves, 1 + path.stat().st_size // 1000
            print("", name, *sizes, f"{time.process_time() - start:.1f}", gap, "", sep=" | ", flush=True)
    print(f"{sum(verdict.verified for verdict in verdicts)} of {len(verdicts)} are verified.")
    return 0 if all(verdict.verified for verdict in verdicts) else 1


if __name__ == "__main__":
    sys.exit(main())
