"""The data of a patient's fit, from which its report and its plot are made."""

import attrs

from bnbframe import Result

from .._recordings.recording import Recording
from .._response.model import BisModel
from .._types import Floats
from .score import Score


@attrs.frozen(kw_only=True, eq=False)
class Findings:
    """The attributes of a `PatientFit`, which documents them and adds reporting, plotting and saving."""

    parameters: dict[str, float]
    result: Result[Floats]
    intervals: dict[str, tuple[float, float]]
    threshold: float | None
    confidence: float | None
    scores: dict[str, Score]
    notes: tuple[str, ...]
    model: BisModel
    until: float | None
    prior: bool
    free_emax: bool
    bounds: dict[str, tuple[float, float]]

    @property
    def certified(self) -> bool:
        """Whether no parameters in the box have a lower cost, within the tolerance."""
        return self.result.certified

    def predict(self, recording: Recording) -> Floats:
        """BIS from the doses of `recording`: one value per row, rows without a sample included."""
        return self.model.predict(recording, self.parameters)
