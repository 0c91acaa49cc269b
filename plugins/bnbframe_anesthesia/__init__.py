"""How propofol lowers BIS: population kinetics, a virtual cohort, certified fits and forecasts."""

from ._fitting.fit import PatientFit
from ._fitting.fitting import fit_patient
from ._fitting.score import Score
from ._forecasting.course import ForecastScore
from ._forecasting.forecast import Forecast, forecast_patient
from ._kinetics.compartments import Compartments
from ._kinetics.patient import Patient
from ._kinetics.population import PopulationModel
from ._kinetics.published import Eleveld, Marsh, Minto, Schnider
from ._paper.cohort import COHORT, VirtualPatient
from ._recordings.reader import read_recording
from ._recordings.recording import Dose, Recording
from ._response.model import BisModel
from ._response.simulation import SimulatedCase, simulate_case
from ._study.study import StudyCase, fit_study, write_study

__all__ = [
    "COHORT",
    "BisModel",
    "Compartments",
    "Dose",
    "Eleveld",
    "Forecast",
    "ForecastScore",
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
    "forecast_patient",
    "read_recording",
    "simulate_case",
    "write_study",
]
