"""A plant's model together with how it was found."""

from __future__ import annotations

import math
import os
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, final

import attrs
import numpy as np
from numpy.typing import ArrayLike

from bnbframe import InputError, Result
from bnbframe._shared import format_report, verdict_label
from bnbframe_regression import Intervals, Regression

from .._model.evaluation import Score, score
from .._model.experiments import Experiment, Signals, as_inputs
from .._model.plant import PlantModel, Start, output_of_plant
from .._nonlinearities.base import Nonlinearity
from .._nonlinearities.calling import errors_as_warnings
from .._output_error.problem import PlantProblem
from .._output_error.specification import checked_start, plant_experiments, scored_samples, whole_number
from .._types import Array, Range
from .estimates import proven_intervals
from .free_run import estimate_states, hidden_signal
from .labels import Labels
from .plot import plot_plant
from .report import estimates_table, heading, structure_text
from .saving import fields_to_dict, load_fields, save_fit

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@final
@attrs.frozen(eq=False, kw_only=True)
class PlantFit:
    """What `fit_plant` returns. ``print(fit)`` gives a report.

    Attributes
    ----------
    model
        The fitted `PlantModel`.
    result
        The search's result. Its `value` is the free run's sum of squared errors, and no plant of this
        structure in the `box` has less than its `bound`.
    parameters
        The gains, time constants, frequencies, dampings, dead time and the curve's numbers, by name.
    parameter_errors
        Their standard errors, for independent noise. They are 0 for what is fixed, and not certified.
    box
        The range over which each parameter was searched. Any other may take any value.
    start, warmup
        The kind of start, and how many first samples of each experiment were not scored.
    samples, unknowns
        How many outputs were scored, and how many numbers were fitted to them.
    notes
        What was worth a warning.
    """

    model: PlantModel
    result: Result[Array] = attrs.field(repr=False)
    parameters: dict[str, float]
    parameter_errors: dict[str, float] = attrs.field(repr=False)
    box: dict[str, Range] = attrs.field(repr=False)
    start: Start
    warmup: int
    samples: int
    unknowns: int
    notes: tuple[str, ...]
    _states: Array = attrs.field(repr=False)
    _labels: Labels = attrs.field(repr=False)
    _problem: PlantProblem | None = attrs.field(default=None, repr=False)

    @property
    def certified(self) -> bool:
        """Whether no plant in the box has a lower sum of squares, within the tolerance."""
        return self.result.certified

    @property
    def bic(self) -> float:
        """The Bayesian information criterion, for fits of the same samples. Lower is better."""
        # Differences below the round-off are chance, and must not buy a larger structure.
        rounding = self.samples * (1e-9 * np.ptp(self._outputs())) ** 2 if self._problem else 1e-300
        variance = max(self.result.value, rounding) / self.samples
        return self.samples * math.log(variance) + self.unknowns * math.log(self.samples)

    @property
    def problem(self) -> Regression:
        """The regression that was searched, to hand to `solve` or `compare`. Its delay is in samples."""
        return self._searched().regression

    def simulate(self, u: ArrayLike, *, experiment: int = 0) -> Array:
        """Return the free run for `u`, (samples,) or (samples, inputs), from the fit's kind of start.

        A free start is the initial state that was fitted to the experiment of that number, from 0. To fit
        one to other data, use `evaluate`.
        """
        state = self._states[whole_number("experiment", experiment, 0, len(self._states) - 1)]
        return output_of_plant(
            self.model, hidden_signal(self.model, as_inputs(u, "raise"), self.start, state)
        )

    def evaluate(
        self,
        u: Signals | None = None,
        y: Signals | None = None,
        *,
        start: Start | None = None,
        warmup: int | None = None,
    ) -> Score:
        """Return the free run with its RMSE and fit %, on other data or by default on the fitted ones.

        The `start` and the `warmup` are the fit's unless they are given. A free start is fitted anew to each
        experiment: to its warm-up if it has one, so that no scored sample helps, or else to all of it.
        """
        with errors_as_warnings():
            return self._run(u, y, start, warmup)[2]

    def intervals(
        self, confidence: float = 0.95, *, max_nodes: int | None = None, time_limit: float | None = None
    ) -> Intervals:
        """Return profile-likelihood intervals with proven ends; see `bnbframe_regression.intervals`.

        They cover the searched parameters, and the gains of a plant without a curve. Unlike the standard
        errors, they allow for residuals that are correlated in time, and take in distant minima.
        """
        assert self.result.point is not None
        limits = {"confidence": confidence, "max_nodes": max_nodes, "time_limit": time_limit}
        return proven_intervals(
            self._searched(), self.result.point, self.parameters, self.parameter_errors, **limits
        )

    def plot(
        self,
        u: Signals | None = None,
        y: Signals | None = None,
        *,
        start: Start | None = None,
        warmup: int | None = None,
    ) -> Figure:
        """Return a matplotlib figure of the run that `evaluate` scores. Needs the extra `plot`."""
        verdict = verdict_label(self.certified) if u is None else "Other data than those fitted"
        with errors_as_warnings():
            run = self._run(u, y, start, warmup)
            return plot_plant(self.model, *run, self._labels, f"{verdict}: {structure_text(self.model)}")

    def to_scipy(self, *, continuous: bool = False) -> Any:
        """Return the linear part as a `scipy.signal` system; see `PlantModel.to_scipy`."""
        return self.model.to_scipy(continuous=continuous)

    def to_control(self, *, continuous: bool = False) -> Any:
        """Return the linear part as a python-control system; see `PlantModel.to_control`."""
        return self.model.to_control(continuous=continuous)

    def to_dict(self) -> dict[str, Any]:
        """Return the fit, without its data, as strict JSON data."""
        fields = attrs.asdict(self, recurse=False)
        return fields_to_dict({name.lstrip("_"): value for name, value in fields.items()})

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write `to_dict` to a versioned JSON file."""
        save_fit(path, self.to_dict())

    @staticmethod
    def load(path: str | os.PathLike[str], nonlinearity: Nonlinearity | None = None) -> PlantFit:
        """Return the fit that `save` wrote. A file runs no code, so pass an instance of your own class."""
        return PlantFit(**load_fields(path, nonlinearity))

    def report(self, intervals: Intervals | None = None, validation: Score | None = None) -> str:
        """Return the text of ``print(fit)``, with proven `intervals` and a `validation` score if given."""
        ranges: Mapping[str, Range] = {} if intervals is None else intervals.ranges
        rmse = math.sqrt(self.result.value / self.samples)
        percent = f"fit {100 * (1 - rmse / self._outputs().std()):.5g} %, " if self._problem else ""
        scores = [f"Free run: {percent}RMSE {rmse:.4g}, on {self.samples:,} samples"]
        if validation is not None:
            scores.append(f"On the validation data: {validation}")
        if intervals is not None and not intervals.sharp:
            scores.append("A limit stopped the search for the intervals, so they may be too wide.")
        return format_report(
            heading(self.model, self._labels, self.start, self.warmup),
            estimates_table(self.parameters, self.parameter_errors, self.box, ranges, self._labels.time_unit),
            "\n".join(scores),
            f"Sum of squares: {self.result}",
            notes=self.notes,
        )

    def __str__(self) -> str:
        return self.report()

    def _searched(self) -> PlantProblem:
        if self._problem is None:
            raise InputError(
                "A fit that was loaded from a file has no data of its own. Give u and y, or fit anew."
            )
        return self._problem

    def _outputs(self) -> Array:
        specification = self._searched().errors.specification
        return specification.y[specification.scored]

    def _run(
        self, u: Signals | None, y: Signals | None, start: Start | None, warmup: int | None
    ) -> tuple[Sequence[Experiment], Array, Score]:
        """Return the experiments, the hidden signal and the score of a free run."""
        if (u is None) != (y is None):
            raise InputError("Give both u and y, or neither.")
        is_own = u is None and start is None and warmup is None
        start = self.start if start is None else checked_start(start)
        warmup = self.warmup if warmup is None else whole_number("warmup", warmup, 0, math.inf)
        if u is None or y is None:
            experiments = self._searched().errors.specification.experiments
        else:
            experiments = plant_experiments(u, y)
        if not (scored := scored_samples(experiments, warmup, self.model.saturation)).any():
            raise InputError(f"Too few samples: none is left to score after a warm-up of {warmup}.")
        states = list(self._states) if is_own else estimate_states(self.model, experiments, start, warmup)
        runs = zip(experiments, states, strict=True)
        c = np.concatenate([hidden_signal(self.model, each.u, start, state) for each, state in runs])
        measured = np.concatenate([each.y for each in experiments])
        return experiments, c, score(output_of_plant(self.model, c), measured, scored)
