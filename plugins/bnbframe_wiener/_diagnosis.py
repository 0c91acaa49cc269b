"""What the user should know about a fit, in words."""

import warnings
from collections.abc import Iterable, Iterator, Mapping

import numpy as np

from bnbframe import BnbWarning
from bnbframe_regression import Regression

from ._evaluation import Evaluation
from ._inspection import apply, outside_domain, probes, round_trip_fault, valid_inverse
from ._model import WienerModel
from ._nonlinearity import box_of
from ._one_step import OneStep
from ._rows import describe_left_out
from ._types import Array, Range

_NOISY = 2e-6  # of the output's range; a smooth error of the model's order stays below this
_POOR_PERCENT = 80.0


def announce(notes: Iterable[str]) -> None:
    """Warn in the name of the caller's caller."""
    for note in notes:
        warnings.warn(note, BnbWarning, stacklevel=3)


def one_step_notes(
    one_step: OneStep, problem: Regression, point: Array, model: WienerModel, evaluation: Evaluation
) -> Iterator[str]:
    y, _ = one_step.outputs()
    if one_step.rows.left_out:
        yield describe_left_out(one_step.rows.left_out, len(one_step.rows.at))
    yield from _inverse_notes(model, y)
    if len(problem.dependent):
        yield (
            "beta is not identifiable: the input varies too little to tell its lags"
            f"{' and the offset' * one_step.structure.offset} apart, as with a step. The terms that repeat "
            "others are set to 0, so the model holds for this input alone."
        )
    for name in problem.on_edge(point):
        shrinks = not one_step.normalize and _shrinks(model, y, name)
        yield _edge_note(name, model.parameters[name], box_of(model.nonlinearity)[name]) + shrinks * (
            " It may be there only because that shrinks c, and every error with it: try `normalize`."
        )
    if flat := problem.unidentifiable(point):
        yield f"The data do not pin down {' and '.join(flat)}: other values fit within the tolerance."
    yield from _stability_notes(model)
    yield from _noise_notes(evaluation, float(np.ptp(y)))


def refined_notes(model: WienerModel, free: Mapping[str, Range], converged: bool) -> Iterator[str]:
    for name, (low, high) in free.items():
        value = model.parameters[name]
        if min(value - low, high - value) < 1e-6 * (high - low) < np.inf:
            yield _edge_note(name, value, (low, high))
    yield from _stability_notes(model)
    if not converged:
        yield "The refinement ran out of steps while it was still improving. The order may be too high."


def _edge_note(name: str, value: float, ends: Range) -> str:
    return (
        f"{name} = {value:.6g} is on the edge of its range, {ends[0]:.6g} to {ends[1]:.6g}; "
        "a better fit may lie beyond."
    )


def _inverse_notes(model: WienerModel, y: Array) -> Iterator[str]:
    nonlinearity = model.nonlinearity
    if count := outside_domain(nonlinearity, apply(nonlinearity.inverse, y, model.parameters)).sum():
        yield (
            f"At the optimum {count} outputs map to a c outside the domain {nonlinearity.domain}, so the "
            "model cannot reproduce them. Narrow the bounds."
        )
    if fault := round_trip_fault(nonlinearity, y, model.parameters):
        yield fault


def _shrinks(model: WienerModel, y: Array, name: str) -> bool:
    """Whether c varies less at the optimum than with `name` inside its range."""
    inside = model.parameters | {name: probes(model.nonlinearity, 1)[0][name]}
    here, there = (np.ptp(valid_inverse(model.nonlinearity, y, p)) for p in (model.parameters, inside))
    return bool(here < there)


def _stability_notes(model: WienerModel) -> Iterator[str]:
    if not model.stable:
        radius = np.abs(model.poles).max()
        yield f"The model is unstable: a pole has the magnitude {radius:.6g}, so a long simulation diverges."


def _noise_notes(evaluation: Evaluation, output_range: float) -> Iterator[str]:
    errors = evaluation.prediction.errors
    jitter = np.abs(np.diff(errors[np.isfinite(errors)]))
    symptoms = []
    if len(jitter) and np.median(jitter) > _NOISY * output_range:
        symptoms.append(f"the data look noisy (one-step RMSE {evaluation.prediction.rmse:.2g})")
    if not evaluation.simulation.percent >= _POOR_PERCENT:
        symptoms.append(f"the model simulates poorly (free-run fit {evaluation.simulation.percent:.3g} %)")
    if symptoms:
        yield (
            f"Do not rely on these parameters yet: {' and '.join(symptoms)}. Output noise and too low an "
            "order bias a one-step fit, certified or not. Refine it (`fit.refine()`, or --refine), or fit a "
            "patient's recording with `bnbframe patient`."
        )
