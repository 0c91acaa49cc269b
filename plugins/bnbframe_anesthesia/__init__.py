"""How propofol lowers BIS: population kinetics, a virtual cohort and certified fits of recordings."""

from ._cohort import COHORT, VirtualPatient
from ._compartments import Compartments
from ._fit import PatientFit
from ._fitting import fit_patient
from ._model import BisModel
from ._patient import Patient
from ._population import PopulationModel
from ._published import Eleveld, Marsh, Minto, Schnider
from ._reader import read_recording
from ._recording import Recording
from ._score import Score
from ._simulate import SimulatedCase, simulate_case
from ._study import StudyCase, fit_study, write_study

__all__ = [
    "COHORT",
    "BisModel",
    "Compartments",
    "Eleveld",
    "Marsh",
    "Minto",
    "Patient",
    "PatientFit",
    "PopulationModel",
    "Recording",
    "Schnider",
    "Score",
    "SimulatedCase",
    "StudyCase",
    "VirtualPatient",
    "fit_patient",
    "fit_study",
    "read_recording",
    "simulate_case",
    "write_study",
]
