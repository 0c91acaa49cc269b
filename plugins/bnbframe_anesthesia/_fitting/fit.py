"""A patient's parameters, together with how they were found."""

from __future__ import annotations

import os
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, final

import attrs

from bnbframe import InputError, Result
from bnbframe.files import load_json, save_json
from bnbframe_regression import Regression

from .._kinetics.compartments import Compartments
from .._kinetics.patient import Patient
from .._recordings.recording import Recording
from .._response.model import BisModel
from .._response.surface import BOUNDS, UNITS
from .findings import Findings, cost_of
from .plot import plot_fit
from .report import report
from .score import Score

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_KIND, _VERSION = "patient fit", 1


@final
@attrs.frozen(kw_only=True, eq=False)
class PatientFit(Findings):
    """What `fit_patient` returns. ``print(fit)`` gives the report.

    Attributes
    ----------
    parameters
        ke0 (1/min), ce50 (mg/L), gamma, e0 and emax.
    result
        The search's value, bound and status. Its point holds the logarithms of ke0, ce50 and gamma.
    intervals, threshold, confidence
        Every parameter set in the box whose cost is at most `threshold` lies in these ``(low, high)``.
        Empty and None if no intervals were computed. A forecast's fit has linearised ones, and no threshold.
    scores
        A `Score` for the "fitted" samples, and one for those "held_out" after `until` if there are any.
    notes
        What was worth a warning.
    model
        The `BisModel`: the patient, the kinetics and the delay.
    until, prior, free_emax, bounds
        As given to `fit_patient`, with the bounds completed.
    drift_spacing
        In the fit of a forecast, the seconds between the fitted samples. It is None in any other fit.
    interrupted
        Whether Ctrl-C ended the search or that for the intervals.
    """

    def problem(self, recording: Recording) -> Regression:
        """The problem that was solved for `recording`, in log_ke0, log_ce50 and log_gamma."""
        problem = cost_of(self).problem(self.model, recording)
        if not isinstance(problem, Regression):
            raise InputError("The fit of a forecast is by generalised least squares, which is no Regression.")
        return problem

    def plot(self, recording: Recording, *, title: str | None = None) -> Figure:
        """A figure of the doses, BIS and the dose–response curve. Needs the extra `plot`."""
        return plot_fit(self, recording, title)

    def to_dict(self) -> dict[str, Any]:
        """The fit, without its recording, as strict JSON data."""
        result = self.result.to_dict()
        return {
            "parameters": dict(self.parameters),
            **{key: result[key] for key in ("value", "bound", "certified", "status")},
            "intervals": _lists(self.intervals),
            "threshold": self.threshold,
            "confidence": self.confidence,
            "weakly_identified": list(self.weakly_identified),
            "population": cost_of(self).centre(self.model),
            "scores": {part: attrs.asdict(score) for part, score in self.scores.items()},
            "notes": list(self.notes),
            "model": attrs.asdict(self.model),
            "until": self.until,
            "prior": self.prior,
            "free_emax": self.free_emax,
            "bounds": _lists(self.bounds),
            "drift_spacing": self.drift_spacing,
            "interrupted": self.interrupted,
            "result": result,
        }

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write `to_dict` to a versioned JSON file."""
        save_json(path, self.to_dict(), kind=_KIND, version=_VERSION)

    @staticmethod
    def load(path: str | os.PathLike[str]) -> PatientFit:
        """The fit that `save` wrote. It holds the kinetics as numbers, so it needs no model's class."""
        return load_json(path, _from_dict, kind=_KIND, version=_VERSION)

    def __str__(self) -> str:
        return report(self)


def _from_dict(data: Mapping[str, Any]) -> PatientFit:
    model = dict(data["model"])
    model |= {"patient": Patient(**model["patient"]), "kinetics": Compartments(**model["kinetics"])}
    parameters = {name: float(data["parameters"][name]) for name in UNITS}
    if min(parameters[name] for name in BOUNDS) <= 0:
        raise ValueError(f"each of {', '.join(BOUNDS)} must be positive")
    return PatientFit(
        parameters=parameters,
        result=Result.from_dict(data["result"]),
        intervals=_pairs(data["intervals"]),
        scores={part: Score(**score) for part, score in data["scores"].items()},
        notes=tuple(data["notes"]),
        model=BisModel(**model),
        bounds=_pairs(data["bounds"]),
        **{key: data[key] for key in ("threshold", "confidence", "until", "prior", "free_emax")},
        **{key: data[key] for key in ("drift_spacing", "interrupted") if key in data},
    )


def _lists(ranges: Mapping[str, tuple[float, float]]) -> dict[str, list[float]]:
    return {name: list(ends) for name, ends in ranges.items()}


def _pairs(ranges: Mapping[str, list[float]]) -> dict[str, tuple[float, float]]:
    return {name: (float(low), float(high)) for name, (low, high) in ranges.items()}
