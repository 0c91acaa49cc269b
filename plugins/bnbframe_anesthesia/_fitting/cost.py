"""The output-error cost of a recording, as a regression problem."""

import math
from collections.abc import Mapping
from typing import Any, final

import attrs
import numpy as np

from bnbframe import InputError
from bnbframe_regression import Regression

from .._recordings.recording import Recording
from .._response.model import BisModel, exposure
from .._response.surface import BOUNDS
from .._response.typical import SPREADS, effective_noise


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
        raise InputError(f"until must be a finite number of seconds, not {seconds}.")
    return None if seconds is None else float(seconds)


@final
@attrs.frozen(kw_only=True)
class Cost:
    """The choices that define the cost: its samples, free parameters and prior. See `fit_patient`."""

    until: float | None = attrs.field(converter=_until)
    prior: bool = attrs.field(converter=bool)
    free_emax: bool = attrs.field(converter=bool)
    bounds: dict[str, tuple[float, float]] = attrs.field(converter=_box)

    @property
    def free(self) -> list[str]:
        """The nonlinear parameters that the bounds do not fix."""
        return [name for name, (low, high) in self.bounds.items() if low < high]

    @property
    def end(self) -> float:
        return math.inf if self.until is None else self.until

    def fitted(self, recording: Recording) -> np.ndarray:
        """Return a mask of the rows that have a sample to fit."""
        return ~np.isnan(recording.bis) & (recording.time <= self.end)

    def problem(self, model: BisModel, recording: Recording) -> Regression:
        """Return the regression, whose parameters are the logarithms of ke0, Ce50 and γ.

        It has one row for each sample, and then one for the prior of each free parameter.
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

        box = {f"log_{name}": (math.log(low), math.log(high)) for name, (low, high) in self.bounds.items()}
        return Regression(matrix, box)

    def parameters(self, problem: Regression, point: np.ndarray) -> dict[str, float]:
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
