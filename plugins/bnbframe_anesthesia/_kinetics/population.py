"""The abstract class of population models."""

from abc import ABC, abstractmethod

from .compartments import Compartments
from .patient import Patient


class PopulationModel(ABC):
    """Predicts a person's kinetics for one drug from their covariates. Subclass it for another drug."""

    @abstractmethod
    def compartments(self, patient: Patient) -> Compartments:
        """Return the typical kinetics of `patient`, or raise `InputError` where the model has no answer."""

    def cautions(self, patient: Patient) -> list[str]:
        """Return a sentence for each reason why the model may not suit `patient`. A fit warns of them."""
        return []
