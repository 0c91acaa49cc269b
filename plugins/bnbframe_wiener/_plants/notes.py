"""What the user should know about a fitted plant, in words."""

import math
from collections.abc import Iterator

import numpy as np

from .._model.dynamics import LAG, PAIRS
from .._model.plant import PlantModel
from .._nonlinearities.catalog import is_shipped
from .._output_error.objective import DELAY, angle_names
from .._output_error.problem import PlantProblem
from .._output_error.specification import Specification
from .._types import Array, Parameters
from .._wording import option
from .estimates import gain_names, shown_ranges

_POOR_PERCENT = 50.0
_EARLY_ERRORS = 3.0  # The start is in doubt if the first errors are this many times the later ones.
_SEARCHED_AT_MOST = 5


def size_warning(problem: PlantProblem) -> Iterator[str]:
    """Yield a warning, before the search, if the structure is likely to be too large to finish."""
    names = problem.regression.names
    if len(names) > _SEARCHED_AT_MOST:
        yield (
            f"This structure has {len(names)} searched parameters ({', '.join(names)}), and a proof rarely "
            f"finishes with more than {_SEARCHED_AT_MOST}. Use fewer {option('poles')} or "
            f"{option('zeros')}, fix the {option('delay')}, or narrow the {option('bounds')}. The search "
            "goes on to its limit, and returns the best fit that it found."
        )


def plant_notes(
    problem: PlantProblem, point: Array, model: PlantModel, estimates: Parameters, errors: Parameters
) -> Iterator[str]:
    specification, regression = problem.errors.specification, problem.regression
    if problem.redundant and model.nonlinearity is not None and not is_shipped(model.nonlinearity):
        yield (
            f"{' and '.join(problem.redundant)} of this curve would only repeat what the other parameters "
            "do, and was fixed without loss."
        )
    yield from _edge_notes(problem, point, estimates)
    if regression.at_limit(point):
        yield "The curve's scale is at its limit: the data use only a flat part of the curve. Try another."
    for name in gain_names(specification):
        if errors[name] > abs(estimates[name]) and not specification.zeros:
            yield (
                f"The data do not determine the {name}: its standard error exceeds it. The input may have "
                "no effect, or the record may be too short to tell its effect from the initial state."
            )
    residuals = regression.residuals(point)
    percent = 100 * (
        1
        - np.linalg.norm(residuals) / math.sqrt(len(residuals)) / specification.y[specification.scored].std()
    )
    if percent < _POOR_PERCENT:
        yield (
            f"Even the best model of this structure explains little (fit {percent:.3g} %). Check which "
            f"signal is the input, or try more {option('poles')}, {option('zeros')}, a longer "
            f"{option('delay')} or a curve."
        )
    yield from _start_notes(specification, model, residuals)


def _edge_notes(problem: PlantProblem, point: Array, estimates: Parameters) -> Iterator[str]:
    specification = problem.errors.specification
    ranges = shown_ranges(specification, problem.box)
    for searched in problem.regression.on_edge(point):
        name = "delay" if searched == DELAY else searched
        if name in angle_names(specification) or (searched == DELAY and specification.has_feedthrough):
            continue
        low, high = ranges[name]
        is_high = high - estimates[name] < estimates[name] - low
        if is_high or (name, low) != ("delay", 0):
            yield (
                f"{name} = {estimates[name]:.6g} is on the edge of its range, {low:.6g} to {high:.6g}. "
                + _advice(name, is_high)
            )


def _advice(name: str, is_high: bool) -> str:
    frequencies, dampings = zip(*PAIRS, strict=True)
    if name == "delay":
        return f"A better fit may lie beyond: widen {option('delay')}."
    if name in (LAG, *frequencies) and is_high == (name == LAG):
        return (
            "The plant may not settle within the record, as with an integrator or a drift, and then its gain "
            f"means little. Record for longer, or widen the {option('bounds')}."
        )
    if name in (LAG, *frequencies) or (name in dampings and is_high):
        return f"The data may not show one of the poles: try fewer {option('poles')}."
    return f"A better fit may lie beyond: widen the {option('bounds')}."


def _start_notes(specification: Specification, model: PlantModel, residuals: Array) -> Iterator[str]:
    """Compare the errors during which a wrong initial state would fade with the later ones."""
    if specification.start == "free":
        return
    fading = (model.delay + 1 / np.abs(model.poles.real).min()) / model.period
    positions = np.concatenate([np.arange(len(each.y)) for each in specification.experiments])
    is_early = positions[specification.scored] < specification.warmup + fading
    if 0 < is_early.mean() < 0.5:
        early, late = (math.sqrt(np.mean(residuals[part] ** 2)) for part in (is_early, ~is_early))
        if early > _EARLY_ERRORS * max(late, 1e-6 * np.nanstd(specification.y)):
            state = "at rest" if specification.start == "rest" else "steady"
            warmup = option("warmup", specification.warmup + math.ceil(4 * fading))
            remedy = f"{option('start', 'free')} or {warmup}" if model.nonlinearity is None else warmup
            yield (
                f"The first errors are {early / max(late, 1e-300):.2g} times the later ones, so the plant "
                f"may not have started {state}. Try {remedy}."
            )
