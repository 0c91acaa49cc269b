"""What the user asked `fit_plant` for, checked against the data before any search."""

import math
import operator
from collections.abc import Sequence
from functools import cached_property
from typing import Any, get_args

import attrs
import numpy as np

from bnbframe import InputError

from .._model.dynamics import MAX_POLES
from .._model.experiments import Experiment, Missing, Signals, as_experiments, as_saturation, within
from .._model.plant import Start, input_before
from .._nonlinearities.base import Nonlinearity, own_copy
from .._nonlinearities.catalog import Linear
from .._nonlinearities.scale_free import Absolute, Polynomial
from .._types import Array, Mask, Range, Saturation
from .._wording import option

_DEFAULT_WARMUP = 0.1  # This share of the shortest experiment stands in for a free start behind a curve.
_LARGEST = 1e30  # Beyond this size, or its inverse, powers and squares of a signal would overflow.


@attrs.frozen(eq=False, slots=False, kw_only=True)
class Specification:
    """The data and the structure of a plant, with everything that follows from them alone."""

    experiments: tuple[Experiment, ...]
    period: float
    poles: int
    zeros: int
    nonlinearity: Nonlinearity | None
    start: Start
    warmup: int
    saturation: Range

    @cached_property
    def u(self) -> Array:
        """The inputs of all experiments, end to end."""
        return np.concatenate([experiment.u for experiment in self.experiments])

    @cached_property
    def y(self) -> Array:
        return np.concatenate([experiment.y for experiment in self.experiments])

    @cached_property
    def scored(self) -> Mask:
        """Which samples count in the sum of squares."""
        return scored_samples(self.experiments, self.warmup, self.saturation)

    @property
    def scored_by_experiment(self) -> list[Mask]:
        return np.split(self.scored, np.cumsum([len(experiment.y) for experiment in self.experiments])[:-1])

    @cached_property
    def changes(self) -> list[Array]:
        """For each experiment, the inputs less their values before it."""
        return [experiment.u - input_before(experiment.u, self.start) for experiment in self.experiments]

    @cached_property
    def sizes(self) -> Array:
        """Half of each input's range, with its value before the start included."""
        before = [input_before(experiment.u, self.start) for experiment in self.experiments]
        sizes: Array = np.ptp(np.vstack([self.u, *before]), axis=0) / 2
        return sizes

    @cached_property
    def reference(self) -> Array:
        """The inputs' operating point. For |c| it must be 0, since no other parameter places the kink."""
        if isinstance(self.nonlinearity, Absolute):
            return 0 * self.sizes
        return input_before(self.u, self.start) if self.nonlinearity is None else self.u.mean(axis=0)

    @cached_property
    def longest_delay(self) -> int:
        """The most samples between an input's first change and a scored output; least over the inputs."""
        spans = np.zeros(self.u.shape[1], dtype=int)
        for change, scored in zip(self.changes, self.scored_by_experiment, strict=True):
            first_change = np.where(change.any(axis=0), (change != 0).argmax(axis=0), len(change))
            spans = np.maximum(spans, np.flatnonzero(scored).max(initial=0) - first_change)
        return int(spans.min())

    @property
    def has_feedthrough(self) -> bool:
        return self.zeros == self.poles

    @property
    def searches_gain(self) -> bool:
        """Whether the curve is one whose own coefficients cannot absorb the gain."""
        return not isinstance(self.nonlinearity, Absolute | Polynomial | None)


def scored_samples(experiments: Sequence[Experiment], warmup: int, saturation: Range) -> Mask:
    """Mark the outputs that are measured, not saturated, and past their experiment's warm-up."""
    parts = [within(each.y, saturation) & (np.arange(len(each.y)) >= warmup) for each in experiments]
    return np.concatenate(parts)


def plant_experiments(u: Signals, y: Signals, missing: Missing = "skip") -> tuple[Experiment, ...]:
    """Return the experiments, in which only outputs may be missing."""
    experiments = as_experiments(u, y, missing)
    for experiment in experiments:
        for row in np.flatnonzero(np.isnan(experiment.u).any(axis=1)):
            raise InputError(
                f"u is NaN at index {row}. A simulation needs every input: fill the gap, for instance with "
                "the value before it, or split the record there into two experiments."
            )
    return experiments


def checked_start(start: Any) -> Start:
    if not (isinstance(start, str) and start in get_args(Start)):
        raise InputError(f'`start` must be "steady", "rest" or "free", not {start!r}.')
    checked: Start = start  # type: ignore[assignment]
    return checked


def whole_number(name: str, given: Any, low: int, high: float, reason: str = "") -> int:
    try:
        number = operator.index(given)
    except TypeError:
        number = low - 1
    if not low <= number <= high:
        raise InputError(
            f"{option(name)} must be a whole number from {low} to {high}{reason}, not {given!r}."
        )
    return number


def specify(
    u: Signals,
    y: Signals,
    nonlinearity: Nonlinearity | None,
    *,
    period: float,
    poles: int,
    zeros: int,
    start: Start,
    warmup: int | None,
    missing: Missing,
    saturation: Saturation,
) -> Specification:
    """Check the arguments of `fit_plant`, and refuse data from which nothing could be learnt."""
    experiments, start = plant_experiments(u, y, missing), checked_start(start)
    poles = whole_number("poles", poles, 1, MAX_POLES)
    curve = None if nonlinearity is None or isinstance(nonlinearity, Linear) else own_copy(nonlinearity)
    lengths = [len(experiment.y) for experiment in experiments]
    if start == "free" and curve is not None:
        # Behind a curve, each state would be one more searched parameter.
        start = "steady"
        warmup = math.ceil(_DEFAULT_WARMUP * min(lengths)) if warmup is None else warmup
    specification = Specification(
        experiments=experiments,
        period=_checked_period(period),
        poles=poles,
        zeros=whole_number("zeros", zeros, 0, poles, ", the number of poles"),
        nonlinearity=curve,
        start=start,
        warmup=whole_number("warmup", warmup or 0, 0, max(lengths) - 1, " samples"),
        saturation=as_saturation(saturation),
    )
    _require_output(specification)
    _require_excitation(specification)
    return specification


def _checked_period(period: Any) -> float:
    try:
        number = float(period)
    except (TypeError, ValueError):
        number = math.nan
    if not 1 / _LARGEST < number < _LARGEST:
        raise InputError(
            f"{option('period')}, the time between samples, must be a positive number, not {period!r}."
        )
    return number


def _require_output(specification: Specification) -> None:
    y = specification.y[specification.scored]
    unknowns = 2 + specification.poles + specification.u.shape[1] * (specification.zeros + 1)
    if specification.start == "free":
        unknowns += specification.poles * len(specification.experiments)
    if isinstance(specification.nonlinearity, Polynomial):
        unknowns += specification.nonlinearity.degree - 1
    elif specification.searches_gain and specification.nonlinearity is not None:
        unknowns += 2 + len(specification.nonlinearity.bounds)
    if len(y) <= unknowns:
        raise InputError(
            f"Too few samples: {len(y)} outputs can be scored, and it takes more than the {unknowns} "
            f"unknowns of this structure. Record more, or choose fewer {option('poles')} and "
            f"{option('zeros')}."
        )
    if y.min() == y.max():
        raise InputError(f"The output is constant ({y[0]:g}), so it shows nothing of the plant.")
    if not 1 / _LARGEST < np.abs(y).max() < _LARGEST:
        raise InputError(f"The output reaches {np.abs(y).max():g}. Give it in a unit nearer to its size.")


def _require_excitation(specification: Specification) -> None:
    changes = np.concatenate(specification.changes)
    for number, change in enumerate(changes.T):
        name = "The input" if changes.shape[1] == 1 else f"Input {number + 1}"
        if not change.any():
            level = specification.u[0, number]
            advice = f" If it stepped there from 0 at the first sample, use {option('start', 'rest')}."
            raise InputError(
                f"{name} is constant ({level:g}), so its effect cannot be "
                f"identified.{advice if level else ''}"
            )
        if not 1 / _LARGEST < (size := np.abs(change).max()) < _LARGEST:
            raise InputError(f"{name} changes by {size:g}. Give it in a unit nearer to its size.")
    if np.linalg.matrix_rank(changes / specification.sizes, rtol=1e-9) < changes.shape[1]:
        raise InputError(
            "The inputs move in proportion to each other, so their effects are alike. Leave one out."
        )
    if specification.longest_delay <= specification.poles + specification.zeros:
        raise InputError(
            f"Too few samples: only {specification.longest_delay} follow the first change of an input, so "
            "the response is not seen."
        )
