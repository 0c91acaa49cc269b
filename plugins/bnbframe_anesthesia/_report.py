"""A patient's fit in words and tables."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from ._surface import UNITS

if TYPE_CHECKING:
    from ._fit import PatientFit

DISCLAIMER = "Research software, not a medical device."


def report(fit: PatientFit, *, notes: bool = True) -> str:
    sections = [_setting(fit), _parameters(fit), _scores(fit), _certificate(fit)]
    if notes:
        sections.append("\n".join(f"Note: {note}" for note in fit.notes))
    return "\n\n".join(filter(None, [*sections, DISCLAIMER]))


def _setting(fit: PatientFit) -> str:
    model, patient = fit.model, fit.model.patient
    sex = {"f": "female", "m": "male"}[patient.sex]
    choices = [
        f"{model.pk} kinetics" + (" with opioids" if model.opioids and model.pk == "Eleveld" else ""),
        f"delay {model.delay:.3g} s",
        "Emax free" if fit.free_emax else "Emax = E0",
        "population prior" if fit.prior else "no prior",
    ]
    return (
        f"Patient: {sex}, {patient.age:g} years, {patient.height:g} cm, {patient.weight:g} kg\n"
        f"Model: {', '.join(choices)}"
    )


def _parameters(fit: PatientFit) -> str:
    title = "" if fit.confidence is None else f"{100 * fit.confidence:g} % interval"
    rows = [("parameter", "unit", "fitted", title, "population")]
    for name, value in fit.parameters.items():
        interval = "{:.3g} to {:.3g}".format(*fit.intervals[name]) if name in fit.intervals else ""
        rows.append((name, UNITS[name], f"{value:.4g}", interval, f"{fit.model.typical[name]:.3g}"))
    return _aligned(rows)


def _scores(fit: PatientFit) -> str:
    rows = [("part", "samples", "RMSE", "population RMSE")]
    for part, score in fit.scores.items():
        label = part if fit.until is None else f"{_PARTS[part]} {fit.until:.10g} s"
        rows.append((label, str(score.samples), f"{score.rmse:.2f}", f"{score.population_rmse:.2f}"))
    return _aligned(rows)


_PARTS = {"fitted": "fitted, up to", "held_out": "held out, after"}


def _certificate(fit: PatientFit) -> str:
    text = f"Cost: {fit.result}"
    if fit.threshold is None:
        return text
    return f"{text}\nThe intervals hold every parameter set in the box that costs up to {fit.threshold:.6g}."


def _aligned(rows: Sequence[Sequence[str]]) -> str:
    columns = [column for column in zip(*rows, strict=True) if any(column)]
    padded = [[cell.ljust(max(map(len, column))) for cell in column] for column in columns]
    return "\n".join("   ".join(row).rstrip() for row in zip(*padded, strict=True))
