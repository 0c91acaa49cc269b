"""The choices that define the cost of a fit with the drifting residual."""

import math
from typing import ClassVar, final

import attrs
import numpy as np

from bnbframe import InputError
from bnbframe._shared import option_name

from .._recordings.recording import Recording
from .._response.learnt import LEARNT_SPREADS, learnt_parameters
from .._response.model import BisModel, exposure
from .cost import Cost
from .drift_problem import DriftProblem


def _spacing(seconds: float) -> float:
    if not 0 <= seconds <= 600:
        raise InputError(f"{option_name('spacing')} must be between 0 and 600 s, not {seconds:g}.")
    return float(seconds)


@final
@attrs.frozen(kw_only=True)
class DriftCost(Cost):
    """Generalised least squares with the learnt prior, on samples `spacing` seconds apart."""

    spacing: float = attrs.field(converter=_spacing)

    spreads: ClassVar[dict[str, float]] = LEARNT_SPREADS
    split_weights: ClassVar[dict[str, float]] = {"ke0": 1.0, "ce50": 1.8, "gamma": 1.5}

    def centre(self, model: BisModel) -> dict[str, float]:
        """The learnt ke0 belongs to Eleveld's kinetics, so other kinetics keep their own."""
        centre = learnt_parameters(model.patient)
        return centre if model.pk == "Eleveld" else centre | {"ke0": model.kinetics.ke0}

    def fitted(self, recording: Recording) -> np.ndarray:
        """Return a mask of the valid samples that are nearest to even times, counted back from the last."""
        valid = self.valid(recording)
        if not (self.spacing and valid.any()):
            return valid
        rows = np.flatnonzero(valid)
        steps = (recording.time[rows[-1]] - recording.time[rows]) / max(self.spacing, math.ulp(1e6))
        nearest = np.floor(steps + 0.5)
        order = np.lexsort((-rows, np.abs(steps - nearest), nearest))
        chosen = np.zeros(len(valid), dtype=bool)
        chosen[rows[order[np.unique(nearest[order], return_index=True)[1]]]] = True
        return chosen

    def problem(self, model: BisModel, recording: Recording) -> DriftProblem:
        rows = self.fitted(recording)
        time, bis = recording.time[rows], recording.bis[rows]
        description = self.description(model, recording, "E0, which Emax equals")
        return DriftProblem(
            time, bis, exposure(model, recording, time), self.centre(model), self.box, description
        )
