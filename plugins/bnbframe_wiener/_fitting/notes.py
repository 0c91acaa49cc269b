"""What the user should know about a fit, in words."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

import attrs
import numpy as np

from bnbframe import Result, Status
from bnbframe_regression import Regression

from .._model.evaluation import evaluate
from .._model.experiments import Experiment
from .._model.model import WienerModel, output_of
from .._model.recursion import all_pole
from .._nonlinearities.base import box_of
from .._nonlinearities.calling import apply, errors_as_notes
from .._nonlinearities.catalog import is_shipped
from .._nonlinearities.inspection import probe_points, round_trip_fault, valid_inverse
from .._one_step.equations import OneStep
from .._one_step.rows import describe_left_out
from .._output_error.refine import is_gain_determined
from .._types import Array, Range
from .._wording import entry_point, option

# Without noise, the one-step error jumps by less than this share of the output's range between samples.
_NOISY = 2e-6
_POOR_PERCENT = 80.0
_MUCH_LOWER = 0.25  # Feedthrough is suggested if it leaves less than this share of the squared errors.
_UNRELIABLE = "Do not rely on these parameters yet"


def one_step_notes(
    one_step: OneStep, problem: Regression, result: Result[Array], model: WienerModel
) -> Iterator[str]:
    (y, _), point = one_step.outputs, result.point
    assert point is not None
    if result.status is Status.UNPROVEN:
        yield result.message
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
            note += " It may be there only because that shrinks c, and every error with it: "
            note += f"try {option('normalize')}."
        yield note
    if flat := problem.unidentifiable(point):
        yield f"The data do not pin down {' and '.join(flat)}: other values fit within the tolerance."
    yield from _stability_notes(model)
    yield from _noise_notes(one_step, model)


def refined_notes(
    model: WienerModel, free: Mapping[str, Range], converged: bool, was_stable: bool
) -> Iterator[str]:
    if not was_stable:
        yield (
            "The one-step model was unstable. If the plant is too, and ran under feedback, keep that model: "
            "no free run can follow such a plant, so refining spoils it."
        )
    for name, (low, high) in free.items():
        value = model.parameters[name]
        if min(value - low, high - value) < 1e-6 * (high - low) < np.inf:
            yield _edge_note(name, value, (low, high))
    yield from _stability_notes(model)
    if not converged:
        yield "The refinement ran out of steps while it was still improving. The order may be too high."


def free_state_notes(model: WienerModel, experiments: Sequence[Experiment], offset: bool) -> Iterator[str]:
    """Yield a note if fitting the initial states of these experiments has left the gain open."""
    if experiments and model.stable and not is_gain_determined(model, experiments, offset):
        yield (
            "The gain is not determined: a free initial state can mimic the input's effect, as when a step "
            "comes at the start of the record. If the plant started at rest, say so with "
            f"{option('at_rest', True)}, or use {entry_point('fit_plant')}."
        )


def caveat(notes: Iterable[str], stable: bool) -> str | None:
    """Return the line that ends the summary of a fit whose certificate must not read as an endorsement."""
    if not any(note.startswith(_UNRELIABLE) for note in notes):
        return None
    which = "a noisy plant" if stable else "a stable plant with noise"
    return (
        f"That holds for the one-step objective only, and this model may be far off. For {which}, use "
        f"{entry_point('fit_plant')}."
    )


def share_left_by_feedthrough(one_step: OneStep, model: WienerModel) -> float:
    """Return the share of the squared errors that is left if the input's terms read one sample later."""
    structure, (y, lags) = one_step.structure, one_step.outputs
    if structure.feedthrough or any(structure.delays):
        return 1.0
    with errors_as_notes():
        c = apply(model.nonlinearity.inverse, y, model.parameters)[lags]
    errors = _one_step_errors(one_step, model, c)
    inputs = attrs.evolve(structure, feedthrough=True).past_inputs(one_step.data.u)[one_step.rows.at]
    columns = np.column_stack([c[:, 1:], inputs, np.full(len(c), float(structure.offset))])
    if not ((np.abs(columns) < 1e100).all() and 1e-6 * np.ptp(c) < np.abs(errors).max() < 1e100):
        return 1.0
    columns /= np.abs(columns).max(axis=0).clip(min=1e-100)
    rest = c[:, 0] - columns @ np.linalg.lstsq(columns, c[:, 0])[0]
    return float(rest @ rest / (errors @ errors))


def _one_step_errors(one_step: OneStep, model: WienerModel, c: Array) -> Array:
    errors: Array = c @ [1.0, *model.alpha] - one_step.past_inputs @ model.beta.ravel() - model.offset
    return errors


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
    errors = _one_step_errors(one_step, model, c)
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
    if not symptoms:
        return
    advice = "Output noise and too low an order bias a one-step fit, certified or not. "
    remedy = f"{entry_point('fit_plant')}, or a patient's recording with {entry_point('fit_patient')}"
    if share_left_by_feedthrough(one_step, model) < _MUCH_LOWER:
        advice = (
            f"The output seems to react in the same sample as the input: try {option('feedthrough', True)}."
        )
    elif model.stable:
        advice += (
            f"Fit the free run with {remedy}. {entry_point('fit.refine()')} does so locally, without a proof."
        )
    else:
        advice += (
            f"If the plant is stable, fit its free run with {remedy}. If it is unstable and ran under "
            "feedback, no free run can follow it: judge this fit by its one-step error."
        )
    yield f"{_UNRELIABLE}: {' and '.join(symptoms)}. {advice}"
