"""Compare each population model's concentrations with those of python-anesthesia-simulator.

    pip install python-anesthesia-simulator && pip install --upgrade control
    python benchmarks/patient_kinetics.py

Its release 1.0.0 asks for a version of `control` that NumPy 2 cannot import, hence the upgrade.
"""

import importlib.util
import sys

import numpy as np

from bnbframe_anesthesia import Eleveld, Marsh, Minto, Patient, Schnider

PATIENTS = [
    Patient(age=57, height=168, weight=71, sex="m"),
    Patient(age=24, height=160, weight=48, sex="f"),
    Patient(age=85, height=155, weight=62, sex="f"),
    Patient(age=40, height=190, weight=125, sex="m"),
    Patient(age=6, height=115, weight=21, sex="f"),
]
MODELS = [  # ours, and the peer's drug, model and opiate flag
    (Marsh(), "Propofol", "Marsh_initial", False),
    (Schnider(), "Propofol", "Schnider", False),
    (Eleveld(), "Propofol", "Eleveld", False),
    (Eleveld(opioids=True), "Propofol", "Eleveld", True),
    (Minto(), "Remifentanil", "Minto", False),
]
TIME = np.arange(0, 6 * 3600 + 1, 10)
RATE = np.select([TIME < 30, TIME < 4 * 3600], [4.0, 0.15])  # a bolus, four hours' infusion, two of recovery


def peer_concentrations(patient, drug, model, opiate):
    """The peer's plasma and effect-site concentrations, shape (2, times)."""
    import python_anesthesia_simulator as peer

    body = [patient.age, patient.height, patient.weight, int(patient.sex == "m")]
    kinetics = peer.CompartmentModel(body, peer.Patient(body).lbm, drug, model, ts=10, opiate=opiate)
    return kinetics.full_sim(RATE)[[0, 3]]


def main():
    if importlib.util.find_spec("python_anesthesia_simulator") is None:
        print("Skipped: python-anesthesia-simulator is not installed.")
        return 0
    worst = 0.0
    for model, *settings in MODELS:
        differences = []
        for patient in PATIENTS:
            ours = model.compartments(patient)
            found = np.array([ours.plasma(TIME, RATE), ours.effect_site(TIME, RATE)])
            differences.append(
                np.abs(found[:, 1:] / peer_concentrations(patient, *settings)[:, 1:] - 1).max()
            )
        print(f"{model!r:24} largest relative difference {max(differences):.2e}")
        worst = max(worst, *differences)
    return int(worst > 0.01)


if __name__ == "__main__":
    sys.exit(main())
