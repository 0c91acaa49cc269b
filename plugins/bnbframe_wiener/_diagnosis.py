"""What the user should know about a fit, in words."""

import warnings
from collections.abc import Iterable, Iterator, Mapping

import numpy as np

from bnbframe import BnbWarning
from bnbframe_regression import Regression

from ._catalog import is_shipped
from ._evaluation import evaluate
from ._filter import all_pole
from ._inspection import apply, probes, round_trip_fault, valid_inverse
from ._model import WienerModel, output_of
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


def one_step_notes(one_step: OneStep, problem: Regression, point: Array, model: WienerModel) -> Iterator[str]:
    y, _ = one_step.outputs
    if one_step.rows.left_out:
        yield describe_left_out(one_step.rows.left_out, len(one_step.rows.at))
    if not is_shipped(model.nonlinearity) and (
        fault := round_trip_fault(model.nonlinearity, y, model.parameters)
    ):
        yield fault
    if problem.dependent:
        yield (
            f"beta is not identifiable: the input's lags{' and the offset' * one_step.structure.offset} "
            "cannot be told apart, as with a step input or too high an order. The terms that repeat others "
            "are set to 0, so the model may hold for this input alone."
        )
    for name in problem.on_edge(point):
        shrinks = not one_step.normalize and _shrinks(model, y, name)
        yield _edge_note(name, model.parameters[name], box_of(model.nonlinearity)[name]) + shrinks * (
            " It may be there only because that shrinks c, and every error with it: try `normalize`."
        )
    if flat := problem.unidentifiable(point):
        yield f"The data do not pin down {' and '.join(flat)}: other values fit within the tolerance."
    yield from _stability_notes(model)
    yield from _noise_notes(one_step, model)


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


def _shrinks(model: WienerModel, y: Array, name: str) -> bool:
    """Whether c varies less at the optimum than with `name` inside its range."""
    inside = model.parameters | {name: probes(model.nonlinearity, 1)[0][name]}
    here, there = (np.ptp(valid_inverse(model.nonlinearity, y, p)) for p in (model.parameters, inside))
    return bool(here < there)


def _stability_notes(model: WienerModel) -> Iterator[str]:
    if not model.stable:
        radius = np.abs(model.poles).max()
        yield (
            f"The model is unstable: a pole has the magnitude {radius:.6g}, so a long simulation diverges. "
            "If the system is stable, the order may be too high: spare poles fall anywhere."
        )


def _suspicions(one_step: OneStep, model: WienerModel) -> tuple[bool, bool]:
    """Whether the data look noisy, and whether a free run may be poor; far quicker than `evaluate`.

    On consecutive rows, a free run from the measured state misses c by the filtered one-step errors.
    """
    (y, lags), at = one_step.outputs, one_step.rows.at
    c = apply(model.nonlinearity.inverse, y, model.parameters)[lags]
    errors = c @ [1.0, *model.alpha] - one_step.past_inputs @ model.beta.ravel() - model.offset
    measured = y[lags[:, 0]]
    outputs = output_of(model, np.concatenate([c[:, 0] - errors, c[:, 0] - all_pole(model.alpha, errors)]))
    with np.errstate(all="ignore"):
        predicted, simulated = outputs.reshape(2, -1) - measured
        jitters = np.abs(predicted[1:] - predicted[:-1]) > _NOISY * (y.max() - y.min())
        spread = measured - measured.sum() / len(at)
        follows = simulated @ simulated <= (1 - _POOR_PERCENT / 100) ** 2 * (spread @ spread)
    return bool(2 * jitters.sum() > len(jitters)), not (follows and at[-1] - at[0] < len(at))


def _noise_notes(one_step: OneStep, model: WienerModel) -> Iterator[str]:
    noisy, may_drift = _suspicions(one_step, model)
    if not (noisy or may_drift):
        return
    evaluation = evaluate(model, one_step.data.experiments)
    symptoms = [f"the data look noisy (one-step RMSE {evaluation.prediction.rmse:.2g})"] * noisy
    if evaluation.simulation.percent < _POOR_PERCENT:
        symptoms.append(f"the model simulates poorly (free-run fit {evaluation.simulation.percent:.3g} %)")
    if symptoms:
        yield (
            f"Do not rely on these parameters yet: {' and '.join(symptoms)}. Output noise and too low an "
            "order bias a one-step fit, certified or not. Refine it (`fit.refine()`, or --refine), or fit a "
            "patient's recording with `bnbframe patient`."
        )
