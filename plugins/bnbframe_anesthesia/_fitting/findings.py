"""The data of a patient's fit, from which its report and its plot are made."""

import attrs

from bnbframe import Result

from .._recordings.recording import Recording
from .._response.model import BisModel
from .._types import Floats
from .confidence import weakly_identified
from .cost import Cost, PlainCost
from .drift_cost import DriftCost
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
    drift_spacing: float | None = None
    interrupted: bool = False

    @property
    def certified(self) -> bool:
        """Whether no parameters in the box have a lower cost, within the tolerance."""
        return self.result.certified

    @property
    def weakly_identified(self) -> tuple[str, ...]:
        """The parameters about which the recording says less than was known of the population."""
        if self.confidence is None:
            return ()
        return weakly_identified(self.intervals, cost_of(self), self.confidence)

    def predict(self, recording: Recording) -> Floats:
        """BIS from the doses of `recording`: one value per row, rows without a sample included."""
        return self.model.predict(recording, self.parameters)


def cost_of(fit: Findings) -> Cost:
    if fit.drift_spacing is not None:
        return DriftCost(until=fit.until, bounds=fit.bounds, spacing=fit.drift_spacing)
    return PlainCost(until=fit.until, prior=fit.prior, free_emax=fit.free_emax, bounds=fit.bounds)
