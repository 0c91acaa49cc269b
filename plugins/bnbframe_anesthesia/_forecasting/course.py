"""The forecast of BIS at each row of a recording, and its band."""

from typing import Any, final

import attrs
import numpy as np

from bnbframe import InputError
from bnbframe._shared import option_name

from .._fitting.confidence import deviations
from .._fitting.findings import cost_of
from .._fitting.fit import PatientFit
from .._recordings.recording import LONGEST_SECONDS, Recording, pumps
from .._response.drift import DriftFilter
from .._response.learnt import LEARNT_SPACING
from .._response.model import exposure
from .._response.surface import BOUNDS
from .._types import Floats

PERSISTENCE_SECONDS = 300
_MODEL_ERROR = 0.5  # On real cases, a forecast change is uncertain by this share of itself.


@final
@attrs.frozen
class ForecastScore:
    """How a forecast fared on the valid `samples` after its origin.

    `rmse` is its root-mean-square error in BIS units, and `persistence_rmse` that of the mean of the last
    five minutes. `coverage` is the share of the samples that lie within the band.
    """

    samples: int
    rmse: float
    persistence_rmse: float
    coverage: float


@attrs.frozen(kw_only=True, eq=False)
class Course:
    """The attributes of a `Forecast`, which documents them and adds reporting and plotting."""

    fit: PatientFit
    recording: Recording
    mean: Floats
    lower: Floats
    upper: Floats
    confidence: float
    horizon: float | None
    covariance: Floats = attrs.field(repr=False)

    @property
    def time(self) -> Floats:
        """The time of each row, in seconds on the recording's clock."""
        return self.recording.time

    @property
    def origin(self) -> float:
        """The time from which BIS is forecast: `until`, or the last valid sample if that was not given."""
        return origin_of(self.fit, self.recording)

    @property
    def persistence(self) -> float:
        """The forecast to beat: the mean of BIS over the last five minutes that have valid samples."""
        valid = cost_of(self.fit).valid(self.recording)
        recent = valid & (self.time > self.time[valid][-1] - PERSISTENCE_SECONDS)
        return float(self.recording.bis[recent].mean())

    @property
    def score(self) -> ForecastScore | None:
        """How the forecast fared within its horizon, or None if the recording has no BIS there."""
        end = self.origin + (np.inf if self.horizon is None else self.horizon)
        rows = (self.time > self.origin) & (self.time <= end) & ~np.isnan(self.recording.bis)
        if not rows.any():
            return None
        bis = self.recording.bis[rows]
        ours, theirs = (np.sqrt(np.mean((bis - each) ** 2)) for each in (self.mean[rows], self.persistence))
        held = (self.lower[rows] <= bis) & (bis <= self.upper[rows])
        return ForecastScore(len(bis), float(ours), float(theirs), float(held.mean()))


def origin_of(fit: PatientFit, recording: Recording) -> float:
    last = recording.time[cost_of(fit).valid(recording)][-1]
    return float(last if fit.until is None else min(fit.until, recording.time[-1]))


def check_horizon(horizon: float | None) -> None:
    if horizon is not None and not 0 < horizon <= LONGEST_SECONDS / 7:
        raise InputError(f"{option_name('horizon')} must be between 0 and 86400 s, not {horizon:g}.")


def extended(recording: Recording, end: float) -> Recording:
    """Return the recording with rows added up to the time `end`. The pumps keep their last rates."""
    last = recording.time[-1]
    return (
        with_rows(recording, np.append(np.arange(last, end, LEARNT_SPACING)[1:], end))
        if end > last
        else recording
    )


def with_rows(recording: Recording, times: Floats) -> Recording:
    """Return the recording with a row at each of these times. The new rows hold no readings."""
    new = np.setdiff1d(times, recording.time)
    places = np.searchsorted(recording.time, new)
    series = {"bis": recording.bis, **pumps(recording)}
    filled: dict[str, Any] = {name: np.insert(values, places, np.nan) for name, values in series.items()}
    return attrs.evolve(recording, time=np.insert(recording.time, places, new), **filled)


def mean_and_band(
    fit: PatientFit, recording: Recording, covariance: Floats, confidence: float
) -> dict[str, Any]:
    """Forecast each row from the fitted samples before it: the model plus the residual's conditional mean."""
    origin = origin_of(fit, recording)
    # The model's error is measured from the origin, so that it does not depend on where the rows lie.
    grid = with_rows(recording, np.array([origin + LEARNT_SPACING]))
    time, observed = grid.time, cost_of(fit).fitted(grid)
    logarithms, e0 = np.log([fit.parameters[name] for name in BOUNDS]), fit.parameters["e0"]
    slopes = exposure(fit.model, grid, time).bis_slopes(logarithms, e0)
    series = np.column_stack([np.where(observed, grid.bis, 0), slopes])

    # The filter is linear, and its error in a row is that row's value less the forecast from earlier rows.
    drift = DriftFilter(time, observed)
    errors = drift.forecast_errors(series)
    sensitivity = errors[:, 1:]  # The residual's forecast takes back a part of any change in the model.
    mean = series[:, 0] - errors[:, 0] + e0 * sensitivity[:, -1]
    first = np.searchsorted(time, origin + LEARNT_SPACING)
    change = np.where(time > time[first], mean - mean[first], 0)
    variance = drift.variance + np.sum(sensitivity @ covariance * sensitivity, axis=1)
    reach = deviations(confidence) * np.sqrt(variance + (_MODEL_ERROR * change) ** 2)

    own = np.isin(time, recording.time)
    curves = {"mean": mean, "lower": mean - reach, "upper": mean + reach}
    return {name: np.maximum(values[own], 0) for name, values in curves.items()}


def on_fine_rows(course: Course) -> Course:
    """Return the course with rows at least every 10 s after its origin, as a plan of few rows lacks them."""
    recording = with_rows(course.recording, np.arange(course.origin, course.time[-1], LEARNT_SPACING))
    curves = mean_and_band(course.fit, recording, course.covariance, course.confidence)
    return attrs.evolve(course, recording=recording, **curves)
