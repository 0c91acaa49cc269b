"""The commands `bnbframe cohort`, `bnbframe patient` and `bnbframe study`."""

from .cohort_command import cohort
from .patient_command import patient
from .study_command import study

__all__ = ["cohort", "patient", "study"]
