"""How propofol lowers BIS: population kinetics, a virtual cohort and certified fits of recordings."""

from ._cohort import COHORT, VirtualPatient
from ._compartments import Compartments
from ._patient import Patient
from ._population import PopulationModel
from ._published import Eleveld, Marsh, Minto, Schnider

__all__ = [
    "COHORT",
    "Compartments",
    "Eleveld",
    "Marsh",
    "Minto",
    "Patient",
    "PopulationModel",
    "Schnider",
    "VirtualPatient",
]
