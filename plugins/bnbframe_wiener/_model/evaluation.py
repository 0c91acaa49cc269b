"""How well a model follows measured data."""

import math
from collections.abc import Iterator, Sequence
from typing import final

import attrs
import numpy as np

from bnbframe import InputError

from .._types import Array, Mask
from .experiments import Experiment
from .model import WienerModel, hidden_of, output_of, past_inputs_of, slope_of, structure_of
from .recursion import all_pole, free_responses


@final
@attrs.frozen(eq=False)
class Score:
    """A model's output beside the measured one.

    Attributes
    ----------
    output, errors
        The model's output and the measured less that, one value per sample, several experiments end to
        end. An error is NaN where the sample is not scored, and infinite where a free run has no output.
    rmse
        The root mean square error, in the output's unit; NaN if no sample is scored.
    percent
        100 (1 − rmse / the output's standard deviation): 100 is exact, and 0 is no better than the mean.
    """

    output: Array = attrs.field(repr=False)
    errors: Array = attrs.field(repr=False)
    rmse: float
    percent: float

    def __str__(self) -> str:
        return f"fit {self.percent:.5g} %, RMSE {self.rmse:.4g}"


@final
@attrs.frozen(eq=False)
class Evaluation:
    """The `Score` of the free-run `simulation` and of the one-step `prediction`."""

    simulation: Score
    prediction: Score

    def __str__(self) -> str:
        return f"free run: {self.simulation}\none step: {self.prediction}"


@attrs.frozen(eq=False)
class Run:
    """A piece of an experiment that can be simulated without a break. Its first N samples are its state."""

    samples: slice
    past_inputs: Array
    y: Array


def runs_of(model: WienerModel, experiment: Experiment) -> Iterator[Run]:
    """Yield the runs between missing inputs. Each reads no input from before the gap or the experiment."""
    structure = structure_of(model)
    skipped = structure.reach - structure.n
    for stretch in experiment.stretches(shortest=structure.reach + 1):
        samples = slice(stretch.start + skipped, stretch.stop)
        yield Run(samples, past_inputs_of(model, experiment.u[stretch])[skipped:], experiment.y[samples])


def evaluate(model: WienerModel, experiments: Sequence[Experiment], warmup: int | None = None) -> Evaluation:
    reach = structure_of(model).reach
    if warmup is not None and not (isinstance(warmup, int | np.integer) and warmup >= reach):
        raise InputError(f"This model needs a warmup of at least {reach} whole samples, not {warmup!r}.")
    y = np.concatenate([experiment.y for experiment in experiments])
    free_runs = [free_run(model, experiment, warmup) for experiment in experiments]
    c, scored = (np.concatenate(part) for part in zip(*free_runs, strict=True))
    predicted = np.concatenate([model.predict(each.u, each.y, missing="skip") for each in experiments])
    simulated = output_of(model, c)
    return Evaluation(score(simulated, y, scored), score(predicted, y, scored & ~np.isnan(predicted)))


def score(output: Array, y: Array, scored: Mask) -> Score:
    errors = np.where(scored, np.where(np.isnan(output), np.inf, y - output), np.nan)
    if not scored.any():
        return Score(output, errors, math.nan, math.nan)
    with np.errstate(all="ignore"):
        rmse = np.sqrt(np.mean(errors[scored] ** 2))
        return Score(output, errors, float(rmse), float(100 * (1 - rmse / y[scored].std())))


def match_hidden(model: WienerModel, y: Array, known: Array, basis: Array) -> Array:
    """Return the weights for which c = known + basis @ weights follows the outputs `y` best.

    Each error in c is weighed by dy/dc, which makes it the error in y to first order.
    """
    c = hidden_of(model, y)
    with np.errstate(all="ignore"):
        system = slope_of(model, c)[:, None] * np.column_stack([basis, c - known])
    system = system[(np.abs(system) < 1e150).all(axis=1)]
    sizes = np.linalg.norm(system[:, :-1], axis=0).clip(min=1e-150)
    weights: Array = np.linalg.lstsq(system[:, :-1] / sizes, system[:, -1])[0] / sizes
    return weights


def free_run(model: WienerModel, experiment: Experiment, warmup: int | None = None) -> tuple[Array, Mask]:
    """Return c as simulated from an estimated state, and the samples on which to score it."""
    c, scored = np.full(len(experiment.y), np.nan), np.zeros(len(experiment.y), dtype=bool)
    order, reach = len(model.alpha), structure_of(model).reach
    for run in runs_of(model, experiment):
        forced = all_pole(model.alpha, run.past_inputs @ model.beta.ravel() + model.offset)
        free = free_responses(model.alpha, len(run.y))
        settled = order if warmup is None else warmup - (reach - order)
        seen = slice(None if warmup is None else settled)
        state = match_hidden(model, run.y[seen], forced[seen], free[seen])
        with np.errstate(all="ignore"):
            c[run.samples] = forced + free @ state
        scored[run.samples][settled:] = True
    return c, scored & ~np.isnan(experiment.y)
