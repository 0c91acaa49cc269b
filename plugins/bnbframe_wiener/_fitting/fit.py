"""A model together with how it was found."""

from __future__ import annotations

import itertools
import math
import os
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, final

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

from bnbframe import InputError, Result

from .._model.evaluation import Evaluation, evaluate
from .._model.experiments import Experiment, Missing, Signals, as_experiments
from .._model.model import WienerModel
from .._nonlinearities.base import Nonlinearity
from .._nonlinearities.calling import collect_notes, errors_as_notes, errors_as_warnings, warn_of
from .._output_error.refine import free_ranges, refine
from .._types import Array, Range
from .._wording import entry_point
from .notes import caveat, free_state_notes, refined_notes
from .plot import plot_fit
from .saving import fields_to_dict, load_fields, save_fit
from .summary import summarize

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@final
@attrs.frozen(eq=False, kw_only=True)
class WienerFit:
    """What `identify` returns. ``print(fit)`` gives a summary.

    Attributes
    ----------
    model
        The fitted `WienerModel`. The fit passes on its numbers, `simulate` and `predict`.
    result
        The search's value, bound and status; None for a refined fit, which proves nothing.
    normalized
        Whether the search's objective was the normalised one.
    rows, left_out
        How many one-step equations the search used, and how many it left out for each reason.
    notes
        What was worth a warning.
    """

    model: WienerModel
    result: Result[Array] | None
    normalized: bool
    rows: int
    left_out: Mapping[str, int]
    notes: tuple[str, ...]
    _requested: Mapping[str, Range | None] = attrs.field(repr=False)
    _has_offset: bool = attrs.field(repr=False)
    _experiments: Sequence[Experiment] = attrs.field(default=(), repr=False)

    @property
    def certified(self) -> bool:
        """Whether no parameters in the box give a lower one-step objective, within the tolerance."""
        return self.result is not None and self.result.certified

    @property
    def parameters(self) -> dict[str, float]:
        """The nonlinearity's parameters by name, the fixed ones included."""
        return dict(self.model.parameters)

    @property
    def alpha(self) -> Array:
        """(N,): the coefficients of past c."""
        return self.model.alpha

    @property
    def beta(self) -> Array:
        """(M,), or (inputs, M) for several inputs: the coefficients of past inputs."""
        return self.model.beta

    @property
    def offset(self) -> float:
        """The constant term; 0 unless one was asked for."""
        return self.model.offset

    @property
    def poles(self) -> NDArray[np.complex128]:
        """The poles of the linear part."""
        return self.model.poles

    def simulate(self, u: ArrayLike, initial: ArrayLike | None = None) -> Array:
        """The free-run output, from rest or from the first outputs `initial`; see `WienerModel.simulate`."""
        return self.model.simulate(u, initial)

    def predict(self, u: ArrayLike, y: ArrayLike, *, missing: Missing = "raise") -> Array:
        """Each output predicted one step ahead; see `WienerModel.predict`."""
        return self.model.predict(u, y, missing=missing)

    def evaluate(
        self,
        u: Signals | None = None,
        y: Signals | None = None,
        *,
        warmup: int | None = None,
        missing: Missing = "raise",
    ) -> Evaluation:
        """RMSE and fit % of the free run and of the one-step prediction, by default on the fitted data.

        The free run's initial state is estimated: from the whole experiment, or from its first `warmup`
        samples, which are then not scored.
        """
        with errors_as_warnings():
            evaluation = evaluate(self.model, self._data(u, y, missing), warmup)
        if (u is not None or warmup is not None) and math.isnan(evaluation.simulation.rmse):
            raise InputError("Too few samples: none is left to score once the model's state has been set.")
        return evaluation

    def refine(
        self,
        u: Signals | None = None,
        y: Signals | None = None,
        *,
        at_rest: bool = False,
        missing: Missing = "raise",
    ) -> WienerFit:
        """A fit with a lower free-run error, found by local search from this one. It has no certificate.

        `fit_plant` finds the least such error with a proof. The data are by default the fitted ones. Each
        experiment's initial state is fitted too, unless `at_rest` says that it is known. Bounds that were
        given hold; a range that was read off the data triples, and a value such as Hill's e0 is set free.
        """
        experiments = self._data(u, y, missing)
        with errors_as_notes():  # The search avoids the places where the curve has no value.
            model, converged = refine(self.model, experiments, self._requested, self._has_offset, at_rest)
        free = free_ranges(self._requested, model.nonlinearity)
        states = () if at_rest else experiments
        notes = collect_notes(
            itertools.chain(
                refined_notes(model, free, converged, self.model.stable),
                free_state_notes(model, states, self._has_offset),
            )
        )
        warn_of(notes)
        return attrs.evolve(self, model=model, result=None, notes=notes, experiments=experiments)

    def plot(
        self, u: Signals | None = None, y: Signals | None = None, *, missing: Missing = "raise"
    ) -> Figure:
        """A matplotlib figure of the fit, its residuals and the nonlinearity. Needs the extra `plot`."""
        with errors_as_warnings():
            return plot_fit(self.model, self._data(u, y, missing))

    def to_dict(self) -> dict[str, Any]:
        """The fit, without its data, as strict JSON data."""
        fields = attrs.asdict(self, recurse=False)
        return fields_to_dict({name.lstrip("_"): value for name, value in fields.items()})

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write `to_dict` to a versioned JSON file."""
        save_fit(path, self.to_dict())

    @staticmethod
    def load(path: str | os.PathLike[str], nonlinearity: Nonlinearity | None = None) -> WienerFit:
        """The fit that `save` wrote. No code is run from the file, so pass an instance of your own class."""
        return WienerFit(**load_fields(path, nonlinearity))

    def __str__(self) -> str:
        with errors_as_notes() as errors:
            evaluation = evaluate(self.model, self._experiments) if self._experiments else None
        if self.result is None:
            rows = None
            verdict = (
                "Refined by a local search on the free-run error: not certified. For a proof, use "
                f"{entry_point('fit_plant')}."
            )
        else:
            rows = f"{self.rows} used, {sum(self.left_out.values())} left out"
            verdict = f"{'Normalised one' if self.normalized else 'One'}-step objective: {self.result}"
        lines = [
            summarize(self.model, evaluation, rows),
            *errors,
            verdict,
            caveat(self.notes, self.model.stable),
        ]
        return "\n".join(filter(None, lines))

    def _data(self, u: Signals | None, y: Signals | None, missing: Missing) -> Sequence[Experiment]:
        if u is not None and y is not None:
            return as_experiments(u, y, missing)
        if u is not None or y is not None or not self._experiments:
            raise InputError("Give both u and y. Only a fit that was not loaded from a file has its own.")
        return self._experiments
