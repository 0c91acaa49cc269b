"""The commands `bnbframe cohort`, `bnbframe patient` and `bnbframe study`."""

from ._cohort_command import cohort
from ._patient_command import patient
from ._study_command import study

__all__ = ["cohort", "patient", "study"]
