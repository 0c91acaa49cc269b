"""From doses to BIS, for one patient."""

import math
from collections.abc import Mapping
from typing import final

import attrs
import numpy as np

from bnbframe import InputError

from .._kinetics.compartments import Compartments
from .._kinetics.patient import Patient
from .._kinetics.published import Eleveld, Minto
from .._recordings.recording import DoseRates, Recording, dose_rates, onset
from .._types import Floats
from .surface import BOUNDS, REMIFENTANIL_C50, Exposure
from .typical import typical_bis, typical_parameters


@final
@attrs.frozen(kw_only=True)
class BisModel:
    """The part of the model that a fit takes as known.

    Attributes
    ----------
    patient : Patient
    pk : str
        The name of the population model of propofol.
    kinetics : Compartments
        What that model predicts for the patient.
    opioids : bool
        Eleveld's covariate.
    delay : float
        Seconds by which BIS trails the effect site.
    step : float
        Seconds between the points of the grid on which the effect site is computed.
    """

    patient: Patient
    pk: str
    kinetics: Compartments
    opioids: bool
    delay: float = attrs.field(converter=float)
    step: float = attrs.field(converter=float)

    def __attrs_post_init__(self) -> None:
        if not 0 <= self.delay <= 600:
            raise InputError(f"The delay must be between 0 and 600 s, not {self.delay:g}.")
        if not 0.5 <= self.step <= 60:
            raise InputError(f"The step must be between 0.5 and 60 s, not {self.step:g}.")

    @property
    def typical(self) -> dict[str, float]:
        """The population's parameters for this patient."""
        return typical_parameters(self.patient, self.kinetics.ke0)

    def predict(self, recording: Recording, parameters: Mapping[str, float]) -> Floats:
        """BIS at each row of `recording`, for the given ke0, ce50, gamma, e0 and emax."""
        logs = (math.log(parameters[name]) for name in BOUNDS)
        remaining: Floats = exposure(self, recording, recording.time).remaining(*logs)
        return parameters["e0"] - parameters["emax"] * (1 - remaining)

    def predict_population(self, recording: Recording) -> Floats:
        """BIS at each row under Eleveld's population model, with this delay and nothing fitted."""
        given = dose_rates(recording, self.patient.weight)
        kinetics = Eleveld(opioids=self.opioids).compartments(self.patient)
        grid = _grid(self, onset(given.time, given.propofol), recording.time)
        ce = kinetics.effect_site(given.time, given.propofol, at=grid)
        return typical_bis(self.patient, np.interp(recording.time - self.delay, grid, ce))


def exposure(model: BisModel, recording: Recording, time: Floats) -> Exposure:
    """Return the concentrations behind the BIS that the monitor shows at each `time`."""
    given = dose_rates(recording, model.patient.weight)
    grid = _grid(model, onset(given.time, given.propofol), time)
    area = model.kinetics.exposure(given.time, given.propofol, at=grid)
    return Exposure(
        plasma=np.maximum(np.diff(area), 0) / model.step,
        step=model.step,
        positions=np.maximum(time - model.delay - grid[0], 0) / model.step,
        opioid=_opioid(model, given, time),
    )


def _grid(model: BisModel, first_dose: float, time: Floats) -> Floats:
    """Return even times from a drug's first dose to just past the last sample's time less the delay."""
    last = time[-1] - model.delay
    start = min(first_dose, last)
    return start + model.step * np.arange((last - start) // model.step + 2)


def _opioid(model: BisModel, given: DoseRates, time: Floats) -> Floats:
    first_dose = onset(given.time, given.remifentanil)
    if first_dose >= time[-1] - model.delay:
        return np.zeros(len(time))
    grid = _grid(model, first_dose, time)
    ce = Minto().compartments(model.patient).effect_site(given.time, given.remifentanil, at=grid)
    return np.interp(time - model.delay, grid, ce) / REMIFENTANIL_C50
