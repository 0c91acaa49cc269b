"""A one-step fit as a few lines of text."""

import textwrap
from collections.abc import Iterable

import numpy as np

from bnbframe._shared import format_table

from .._model.evaluation import Evaluation
from .._model.model import WienerModel, structure_of
from .._nonlinearities.base import box_of


def summarize(model: WienerModel, evaluation: Evaluation | None, rows: str | None) -> str:
    """Return the title and the table. `rows` says which rows a search used, and is None for a refined fit."""
    structure = structure_of(model)
    title = f"{type(model.nonlinearity).__name__} model of order ({structure.n}, {structure.m})"
    if any(structure.delays):
        title += f", delay {', '.join(map(str, structure.delays))}"
    if structure.feedthrough:
        title += ", with feedthrough"
    lines = [
        (name, f"{value:.7g}{_searched_range(model, name) if rows else ''}")
        for name, value in model.parameters.items()
    ]
    lines.append(("alpha", _numbers(model.alpha)))
    lines += [("beta", _numbers(row)) for row in np.atleast_2d(model.beta)]
    if structure.offset:
        lines.append(("offset", f"{model.offset:.7g}"))
    lines.append(("poles", _numbers(pole if pole.imag else pole.real for pole in model.poles)))
    if evaluation is not None:
        lines += [("free run", str(evaluation.simulation)), ("one step", str(evaluation.prediction))]
    table = format_table(None, [line for line in [*lines, ("rows", rows)] if line[1]])
    return f"{title}\n{textwrap.indent(table, '  ')}"


def _searched_range(model: WienerModel, name: str) -> str:
    low, high = box_of(model.nonlinearity)[name]
    return "  (fixed)" if low == high else f"  (searched from {low:.6g} to {high:.6g})"


def _numbers(values: Iterable[complex]) -> str:
    return "  ".join(f"{value:.7g}" for value in values)
