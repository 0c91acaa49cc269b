"""What the user should know about a fit, in words."""

import warnings
from collections.abc import Iterable, Iterator, Mapping

import numpy as np

from bnbframe import BnbWarning
from bnbframe_regression import Regression

from .._model.evaluation import evaluate
from .._model.model import WienerModel, output_of
from .._model.recursion import all_pole
from .._nonlinearities.base import box_of
from .._nonlinearities.calling import apply, errors_as_notes
from .._nonlinearities.catalog import is_shipped
from .._nonlinearities.inspection import probe_points, round_trip_fault, valid_inverse
from .._one_step.equations import OneStep
from .._one_step.rows import describe_left_out
from .._types import Array, Range

# Without noise, the one-step error jumps by less than this share of the output's range between samples.
_NOISY = 2e-6
_POOR_PERCENT = 80.0


def warn_of(notes: Iterable[str]) -> None:
    """Issue each note as a warning, at the line from which the user called us."""
    for note in notes:
        warnings.warn(note, BnbWarning, stacklevel=3)


def collect_notes(diagnosis: Iterator[str]) -> tuple[str, ...]:
    """Run a diagnosis. Whatever goes wrong in it becomes one more note, so that the fit is never lost."""
    notes: list[str] = []
    with errors_as_notes() as errors:
        try:
            notes.extend(diagnosis)
        except Exception as error:
            notes.append(f"The checks of the fit stopped at {type(error).__name__}: {error}")
    return (*notes, *errors)


def one_step_notes(one_step: OneStep, problem: Regression, point: Array, model: WienerModel) -> Iterator[str]:
    y, _ = one_step.outputs
    if one_step.rows.left_out:
        yield describe_left_out(one_step.rows.left_out, len(one_step.rows.at))
    if not is_shipped(model.nonlinearity) and (
        fault := round_trip_fault(model.nonlinearity, y, model.parameters)
    ):
        yield fault
    if problem.dependent:
        terms = "the input's lags and the offset" if one_step.structure.offset else "the input's lags"
        yield (
            f"beta is not identifiable: {terms} "
            "cannot be told apart, as with a step input or too high an order. The terms that repeat others "
            "are set to 0, so the model may hold for this input alone."
        )
    for name in problem.on_edge(point):
        note = _edge_note(name, model.parameters[name], box_of(model.nonlinearity)[name])
        if not one_step.normalize and _shrinks(model, y, name):
            note += " It may be there only because that shrinks c, and every error with it: try `normalize`."
        yield note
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
    """Return whether c varies less at the optimum than with `name` inside its range."""
    inside = model.parameters | {name: probe_points(model.nonlinearity, 1)[0][name]}
    here, there = (np.ptp(valid_inverse(model.nonlinearity, y, p)) for p in (model.parameters, inside))
    return bool(here < there)


def _stability_notes(model: WienerModel) -> Iterator[str]:
    if not model.stable:
        radius = np.abs(model.poles).max()
        yield (
            f"The model is unstable: a pole has the magnitude {radius:.6g}, so a long simulation diverges. "
            "If the system is stable, the order may be too high: spare poles fall anywhere."
        )


def _quick_symptoms(one_step: OneStep, model: WienerModel) -> tuple[bool, bool]:
    """Return whether the data look noisy, and whether a free run may be poor.

    This is far quicker than `evaluate`. On consecutive rows, a free run from the measured state misses c by
    the filtered one-step errors.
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
    noisy, may_drift = _quick_symptoms(one_step, model)
    if not (noisy or may_drift):
        return
    evaluation = evaluate(model, one_step.data.experiments)
    symptoms = [f"the data look noisy (one-step RMSE {evaluation.prediction.rmse:.2g})"] if noisy else []
    if evaluation.simulation.percent < _POOR_PERCENT:
        symptoms.append(f"the model simulates poorly (free-run fit {evaluation.simulation.percent:.3g} %)")
    if symptoms:
        yield (
            f"Do not rely on these parameters yet: {' and '.join(symptoms)}. Output noise and too low an "
            "order bias a one-step fit, certified or not. Refine it (`fit.refine()`, or --refine), or fit a "
            "patient's recording with `bnbframe patient`."
        )
