"""What a population model is."""

from abc import ABC, abstractmethod

from ._compartments import Compartments
from ._patient import Patient


class PopulationModel(ABC):
    """Predicts a person's kinetics for one drug from their covariates. Subclass it for another drug."""

    @abstractmethod
    def compartments(self, patient: Patient) -> Compartments:
        """The typical kinetics of `patient`. Raises `InputError` where the model has no answer."""

    def cautions(self, patient: Patient) -> list[str]:
        """Reasons to doubt the model for `patient`, a sentence each. A fit passes them on as warnings."""
        return []
