"""A forecast of BIS, and the function that makes it."""

from __future__ import annotations

import os
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Unpack, final

import attrs
import numpy as np

from bnbframe import InputError, SearchOptions
from bnbframe._shared import option_name
from bnbframe.tables import write_table

from .._fitting.drift_cost import DriftCost
from .._fitting.drift_problem import DriftProblem
from .._fitting.findings import cost_of
from .._fitting.fit import PatientFit
from .._fitting.fitting import bis_model, fit_model
from .._fitting.plot import Band, plot_fit
from .._kinetics.patient import Patient
from .._kinetics.population import PopulationModel
from .._recordings.recording import Recording, amount_given, dose_rates, on_clock
from .._response.learnt import LEARNT_DELAY, LEARNT_SPACING
from .._types import Floats
from .course import Course, check_horizon, extended, mean_and_band, on_fine_rows, origin_of
from .report import forecast_report

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_OTHER_KINETICS = (
    "The prior and the band were learnt with Eleveld's kinetics, and have not been tried with others."
)


@final
@attrs.frozen(kw_only=True, eq=False)
class Forecast(Course):
    """What `forecast_patient` returns. ``print(forecast)`` gives the report.

    Attributes
    ----------
    mean, lower, upper
        BIS and its band, with one value for each row of `recording`. Each row is forecast from the fitted
        samples before it, so up to the origin that is a forecast of a few seconds.
    fit
        The certified `PatientFit` behind the forecast.
    recording
        The recording as given, with rows added if the horizon reaches past its end.
    confidence, horizon
        As given to `forecast_patient`.
    covariance
        The linearised covariance of log ke0, log Ce50, log γ and E0.
    """

    def under(self, plan: Recording) -> Forecast:
        """Return the forecast under other doses, without a new search.

        `plan` is the whole recording again, with the same BIS and doses up to the origin and others after.
        """
        if not _same_past(self, plan):
            raise InputError(
                f"A plan must hold the recording's own BIS and doses up to {self.origin:.10g} s, and may "
                "differ only after that. For another past, call forecast_patient again."
            )
        fit = attrs.evolve(self.fit, until=self.origin)
        return _forecast(fit, plan, self.covariance, self.confidence, self.horizon)

    def plot(self, *, title: str | None = None) -> Figure:
        """A figure of BIS with the forecast and its band, and of the doses. Needs the extra `plot`."""
        fine = on_fine_rows(self)
        ahead = fine.time > self.origin
        curves = (each[ahead] for each in (fine.time, fine.mean, fine.lower, fine.upper))
        band = Band(self.confidence, self.persistence, *curves) if ahead.any() else None
        return plot_fit(self.fit, fine.recording, title, band)

    def to_dict(self) -> dict[str, Any]:
        """The fit's `to_dict`, with the forecast under the key "forecast"."""
        score = self.score
        forecast = {
            "origin": self.origin,
            "confidence": self.confidence,
            "persistence": self.persistence,
            "score": score and attrs.asdict(score),
            **{name: getattr(self, name).tolist() for name in ("time", "mean", "lower", "upper")},
        }
        return self.fit.to_dict() | {"forecast": forecast}

    def write(self, path: str | os.PathLike[str]) -> None:
        """Write the time, BIS, the forecast and its band for each row to a .csv, .tsv or .xlsx table."""
        columns = np.column_stack([self.time, self.recording.bis, self.mean, self.lower, self.upper])
        write_table(path, ("time_s", "bis", "mean", "lower", "upper"), columns.tolist())

    def __str__(self) -> str:
        return forecast_report(self)


def forecast_patient(
    recording: Recording,
    patient: Patient,
    *,
    until: float | None = None,
    horizon: float | None = None,
    confidence: float = 0.95,
    pk: str | PopulationModel = "eleveld",
    opioids: bool | None = None,
    delay: float = LEARNT_DELAY,
    bounds: Mapping[str, tuple[float, float]] | None = None,
    spacing: float = LEARNT_SPACING,
    step: float = 2.0,
    **search: Unpack[SearchOptions],
) -> Forecast:
    """Forecast BIS under the recorded or planned doses, with a band.

    The model is that of `fit_patient` with Emax = E0. What the drugs do not explain is taken to drift, so the
    fit is by generalised least squares, and the forecast is the model plus the drift that is still to fade.
    The fit is certified; that the band holds its share of samples is statistics, not proof.

    Parameters
    ----------
    recording, patient
        The recording must hold every dose since the patient was awake. Rows after `until` give the doses to
        come, and need no BIS.
    until
        Use BIS up to this many seconds on the recording's clock; by default all of it. Later BIS has no
        effect on the forecast, and only scores it.
    horizon
        How many seconds after `until` are forecast and scored; by default, up to the recording's end.
        If the recording ends sooner, rows are added in which the pumps keep their last rates.
    confidence
        The nominal level of the band, and of the parameters' intervals.
    spacing
        Seconds between the samples that are fitted; 0 fits them all. The residual's constants were learnt
        at 10 s, and do not describe a monitor's smoothing at shorter times.
    pk, opioids, delay, bounds, step, **search
        As for `fit_patient`.

    Examples
    --------
    >>> from bnbframe_anesthesia import simulate_case
    >>> case = simulate_case(2, drift=True)
    >>> forecast = forecast_patient(case.recording, case.patient, until=900)
    >>> forecast.fit.certified, forecast.mean.shape
    (True, (180,))
    """
    check_horizon(horizon)
    if confidence is None:
        raise InputError(
            f"A forecast has a band, so {option_name('confidence')} must be a level, such as 0.95."
        )
    cost = DriftCost(until=on_clock(recording, until), bounds=bounds, spacing=spacing)
    delay = LEARNT_DELAY if delay is None else delay
    model, notes = bis_model(recording, patient, cost, pk, opioids, delay, step)
    notes += [] if model.pk == "Eleveld" else [_OTHER_KINETICS]
    last = recording.time[-1] if horizon is None or cost.until is None else cost.until + horizon
    fit, problem = fit_model(model, cost, recording, confidence, search, notes, concern_until=last)
    assert isinstance(problem, DriftProblem)
    assert fit.result.point is not None
    return _forecast(fit, recording, problem.covariance(fit.result.point), confidence, horizon)


def _forecast(
    fit: PatientFit, recording: Recording, covariance: Floats, confidence: float, horizon: float | None
) -> Forecast:
    if horizon is not None:
        fit = attrs.evolve(fit, until=origin_of(fit, recording))
        recording = extended(recording, origin_of(fit, recording) + horizon)
    curves = mean_and_band(fit, recording, covariance, confidence)
    return Forecast(
        fit=fit, recording=recording, confidence=confidence, horizon=horizon, covariance=covariance, **curves
    )


def _same_past(course: Course, plan: Recording) -> bool:
    cost, pasts = attrs.evolve(cost_of(course.fit), until=course.origin), []
    for recording in (course.recording, plan):
        rows, given = cost.valid(recording), dose_rates(recording, course.fit.model.patient.weight)
        time = recording.time[rows]
        amounts = [amount_given(given.time, rate, time) for rate in (given.propofol, given.remifentanil)]
        pasts.append(np.array([time, recording.bis[rows], *amounts]))
    return pasts[0].shape == pasts[1].shape and np.allclose(pasts[0], pasts[1], rtol=1e-12, atol=1e-6)
