"""A patient's fit in words and tables."""

from collections.abc import Sequence

from bnbframe._shared import format_interval, format_report, format_table

from .._response.surface import UNITS
from .findings import Findings, cost_of

DISCLAIMER = "Research software, not a medical device."
_PARTS = {"fitted": "fitted, up to", "held_out": "held out, after"}


def report(fit: Findings, *, notes: bool = True, instead_of_scores: Sequence[str | None] = ()) -> str:
    sections = _setting(fit), _parameters(fit), *(instead_of_scores or [_scores(fit)]), _certificate(fit)
    return format_report(*sections, notes=fit.notes if notes else (), footer=DISCLAIMER)


def _setting(fit: Findings) -> str:
    model, patient = fit.model, fit.model.patient
    sex = {"f": "female", "m": "male"}[patient.sex]
    choices = [
        f"{model.pk} kinetics" + (" with opioids" if model.opioids and model.pk == "Eleveld" else ""),
        f"delay {model.delay:.3g} s",
        "Emax free" if fit.free_emax else "Emax = E0",
        "population prior" if fit.prior else "no prior",
    ]
    if fit.drift_spacing is not None:
        choices[-1:] = ["learnt prior", "drifting residual"]
    return (
        f"Patient: {sex}, {patient.age:g} years, {patient.height:g} cm, {patient.weight:g} kg\n"
        f"Model: {', '.join(choices)}"
    )


def _parameters(fit: Findings) -> str:
    title = "" if fit.confidence is None else f"{100 * fit.confidence:g} % interval"
    weak, centre = fit.weakly_identified, cost_of(fit).centre(fit.model)
    rows = [("parameter", "unit", "fitted", title, "population", "identified" if weak else "")]
    for name, value in fit.parameters.items():
        interval = format_interval(fit.intervals.get(name))
        strength = "weakly" if name in weak else "well" if weak and interval else ""
        rows.append((name, UNITS[name], f"{value:.4g}", interval, f"{centre[name]:.3g}", strength))
    return format_table(None, rows)


def _scores(fit: Findings) -> str:
    rows = [("part", "samples", "RMSE", "population RMSE")]
    for part, score in fit.scores.items():
        label = part if fit.until is None else f"{_PARTS[part]} {fit.until:.10g} s"
        rows.append((label, str(score.samples), f"{score.rmse:.2f}", f"{score.population_rmse:.2f}"))
    return format_table(None, rows)


def _certificate(fit: Findings) -> str:
    text = f"Cost: {fit.result}"
    if fit.threshold is None:
        return text
    return f"{text}\nThe intervals hold every parameter set in the box that costs up to {fit.threshold:.6g}."
