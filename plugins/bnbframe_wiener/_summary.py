"""A fit as a few lines of text."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np

from ._evaluation import Evaluation
from ._model import structure_of
from ._nonlinearity import box_of

if TYPE_CHECKING:
    from ._fit import WienerFit


def summarize(fit: WienerFit, evaluation: Evaluation | None) -> str:
    model, structure = fit.model, structure_of(fit.model)
    title = f"{type(model.nonlinearity).__name__} model of order ({structure.n}, {structure.m})"
    title += f", delay {', '.join(map(str, structure.delays))}" * any(structure.delays)
    lines = [(name, f"{value:.7g}{_range(fit, name)}") for name, value in model.parameters.items()]
    lines += [
        ("alpha", _numbers(model.alpha)),
        *(("beta", _numbers(row)) for row in np.atleast_2d(model.beta)),
    ]
    lines += [("offset", f"{model.offset:.7g}")] * structure.offset
    lines.append(("poles", _numbers(pole if pole.imag else pole.real for pole in model.poles)))
    if evaluation is not None:
        lines += [("free run", str(evaluation.simulation)), ("one step", str(evaluation.prediction))]
    if fit.result is None:
        verdict = "Refined by a local search on the free-run error: not certified."
    else:
        lines.append(("rows", f"{fit.rows} used, {sum(fit.left_out.values())} left out"))
        verdict = f"{'Normalised one' if fit.normalized else 'One'}-step objective: {fit.result}"
    width = max(len(label) for label, _ in lines)
    return "\n".join([title, *(f"  {label:{width}}  {text}" for label, text in lines if text), verdict])


def _range(fit: WienerFit, name: str) -> str:
    if fit.result is None:
        return ""
    low, high = box_of(fit.model.nonlinearity)[name]
    return "  (fixed)" if low == high else f"  (searched from {low:.6g} to {high:.6g})"


def _numbers(values: Iterable[complex]) -> str:
    return "  ".join(f"{value:.7g}" for value in values)
