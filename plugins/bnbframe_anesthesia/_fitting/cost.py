"""The output-error cost of a recording, as a regression problem."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, ClassVar, final

import attrs
import numpy as np

from bnbframe import InputError
from bnbframe._shared import option_name
from bnbframe_regression import Regression

from .._recordings.recording import Recording
from .._response.model import BisModel, exposure
from .._response.surface import BOUNDS
from .._response.typical import SPREADS, effective_noise
from .drift_problem import DriftProblem


def _box(bounds: Mapping[str, tuple[float, float]] | None) -> dict[str, tuple[float, float]]:
    box = BOUNDS | dict(bounds or {})
    for name, (low, high) in box.items():
        if name not in BOUNDS:
            raise InputError(f"There is no parameter {name!r} to bound; they are {', '.join(BOUNDS)}.")
        if not 0 < low <= high < math.inf:
            raise InputError(f"The bounds of {name} need 0 < low <= high < inf, not {low:g} and {high:g}.")
    return {name: (float(low), float(high)) for name, (low, high) in box.items()}


def _until(seconds: float | None) -> float | None:
    if seconds is not None and not math.isfinite(seconds):
        raise InputError(f"{option_name('until')} must be a finite number of seconds, not {seconds}.")
    return None if seconds is None else float(seconds)


@attrs.frozen(kw_only=True)
class Cost(ABC):
    """The choices that define a cost: its samples, free parameters and prior. See `fit_patient`."""

    until: float | None = attrs.field(converter=_until)
    bounds: dict[str, tuple[float, float]] = attrs.field(converter=_box)
    prior: bool = attrs.field(default=True, converter=bool)
    free_emax: bool = attrs.field(default=False, converter=bool)

    spreads: ClassVar[dict[str, float]]
    """The prior's standard deviation of each logarithm."""
    split_weights: ClassVar[dict[str, float]]
    """How fast the bound loosens with the width of each logarithm."""

    @abstractmethod
    def centre(self, model: BisModel) -> dict[str, float]:
        """Return the prior's centre."""

    @abstractmethod
    def problem(self, model: BisModel, recording: Recording) -> Regression | DriftProblem:
        """Return the problem, whose parameters are the logarithms of ke0, Ce50 and γ."""

    @property
    def free(self) -> list[str]:
        """The nonlinear parameters that the bounds do not fix."""
        return [name for name, (low, high) in self.bounds.items() if low < high]

    @property
    def box(self) -> dict[str, tuple[float, float]]:
        return {f"log_{name}": (math.log(low), math.log(high)) for name, (low, high) in self.bounds.items()}

    @property
    def end(self) -> float:
        return math.inf if self.until is None else self.until

    def valid(self, recording: Recording) -> np.ndarray:
        """Return a mask of the rows up to `until` that have a sample."""
        return ~np.isnan(recording.bis) & (recording.time <= self.end)

    def fitted(self, recording: Recording) -> np.ndarray:
        """Return a mask of the rows whose samples are fitted."""
        return self.valid(recording)

    def description(self, model: BisModel, recording: Recording, coefficients: str) -> str:
        """Return a certificate's account of the problem."""
        fitted, prior = self.fitted(recording), " The last rows are the prior's." if self.prior else ""
        return (
            f"The response of BIS to propofol, with {model.pk} kinetics and a delay of {model.delay:.4g} s. "
            f"The parameters are logarithms. Linear coefficients: {coefficients}. Of the recording's "
            f"{len(fitted)} rows, {fitted.sum()} are fitted, up to {recording.time[fitted][-1]:.10g} s; "
            f"{np.isnan(recording.bis).sum()} have no valid BIS.{prior}"
        )

    def parameters(self, problem: Regression | DriftProblem, point: np.ndarray) -> dict[str, float]:
        """Return the five parameters at a point of `problem`."""
        logs = problem.parameters(point)
        emax, *floor = map(float, problem.coefficients(point))
        nonlinear = {name: self.from_logarithm(name, logs[f"log_{name}"]) for name in BOUNDS}
        return nonlinear | {"e0": emax + sum(floor), "emax": emax}

    def from_logarithm(self, name: str, logarithm: float) -> float:
        """Return the value of a parameter. At an end of its range it is exactly that end."""
        low, high = self.bounds[name]
        if logarithm <= math.log(low):
            return low
        return high if logarithm >= math.log(high) else math.exp(logarithm)


@final
@attrs.frozen(kw_only=True)
class PlainCost(Cost):
    """The sum of squared errors, and the prior that is built on Eleveld's model."""

    spreads: ClassVar[dict[str, float]] = SPREADS
    # With these, a recording of eight hours needs hardly more bounds than one of half an hour.
    split_weights: ClassVar[dict[str, float]] = {"ke0": 1.0, "ce50": 2.5, "gamma": 1.5}

    def centre(self, model: BisModel) -> dict[str, float]:
        return model.typical

    def problem(self, model: BisModel, recording: Recording) -> Regression:
        """Return the regression, with one row for each sample and one for the prior of each free parameter.

        With r = 1 / (1 + U**γ), the residual is BIS - r E0, or BIS - (E0 - Emax) - r Emax with Emax free.
        """
        rows = self.fitted(recording)
        time, bis = recording.time[rows], recording.bis[rows]
        exposed = exposure(model, recording, time)
        with_prior = self.free if self.prior else []
        noise = effective_noise(time)

        def matrix(**logs: Any) -> list[Any]:
            columns = [bis, -exposed.remaining(*(logs[f"log_{name}"] for name in BOUNDS))]
            if self.free_emax:
                columns.append(-np.ones(len(bis)))
            if not with_prior:
                return columns
            prior_rows = [
                noise / SPREADS[name] * (logs[f"log_{name}"] - math.log(model.typical[name]))
                for name in with_prior
            ]
            padded = [np.concatenate([column, np.zeros(len(prior_rows))]) for column in columns[1:]]
            return [np.concatenate([bis, np.stack(prior_rows)]), *padded]

        problem = Regression(matrix, self.box, logarithmic=())
        coefficients = "Emax and E0 - Emax" if self.free_emax else "E0, which Emax equals"
        problem.description = self.description(model, recording, coefficients)
        return problem
