"""The outcome of each fit, as text, JSON, a table and a picture."""

from __future__ import annotations

import math
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import attrs

from bnbframe import BnbWarning
from bnbframe._shared import finish_figure, format_report, format_table, new_figure
from bnbframe.cli import print_json, print_text
from bnbframe.files import plot_text, save_json
from bnbframe.tables import write_table

from .._curves.fit import CurveFit
from .._curves.saving import KIND, VERSION
from .series import Series

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_TABLES = (".csv", ".tsv", ".xlsx")
_MOST_PANELS = 48


@attrs.frozen
class Outcome:
    """A series with its fit, or with the reason why it has none."""

    series: Series
    fit: CurveFit | None = None
    error: str | None = None


def is_single(outcomes: Sequence[Outcome]) -> bool:
    """Whether one fit was asked for. The form of the output must not depend on the number of groups."""
    return outcomes[0].series.name is None


def show(outcomes: Sequence[Outcome], *, as_json: bool) -> None:
    first = outcomes[0]
    if as_json:
        entries = [_entry(outcome, with_data=False) for outcome in outcomes]
        print_json(entries[0] if is_single(outcomes) else entries)
    elif is_single(outcomes):
        print_text(f"{_columns_line(first.series)}\n{first.fit}")
    else:
        print_text(_overview(outcomes))


def save(path: Path, outcomes: Sequence[Outcome]) -> None:
    """Write a table of results or the fits themselves, as the name's ending says."""
    if path.suffix.casefold() in _TABLES:
        write_table(path, *_full_table(outcomes))
    else:
        entries = [_entry(outcome, with_data=True) for outcome in outcomes]
        save_json(path, entries[0] if is_single(outcomes) else {"fits": entries}, kind=KIND, version=VERSION)


def _columns_line(series: Series) -> str:
    return f"{series.y_label} against {series.x_label}, {len(series.y)} samples"


def _entry(outcome: Outcome, *, with_data: bool) -> dict[str, Any]:
    series = outcome.series
    entry: dict[str, Any] = {} if series.name is None else {"group": series.name}
    entry |= {"x_column": series.x_label, "y_column": series.y_label}
    if outcome.fit is not None:
        return entry | outcome.fit.to_dict(with_data=with_data)
    absent = dict.fromkeys(("parameters", "value", "bound"))
    return entry | absent | {"certified": False, "status": "error", "error": outcome.error}


def _overview(outcomes: Sequence[Outcome]) -> str:
    """Return one line for each fit. A parameter that is fixed at 0 throughout is left out."""
    fits = [outcome.fit for outcome in outcomes if outcome.fit]
    names = [name for name in fits[0].parameters if any(fit.box[name] != (0, 0) for fit in fits)]
    rows: list[list[object]] = []
    for outcome in outcomes:
        if (fit := outcome.fit) is None:
            rows.append([outcome.series.name, *[None] * (len(names) + 1), "error"])
            continue
        cells = [_with_error(fit.parameters[name], fit.parameter_errors[name]) for name in names]
        verdict = ("yes" if fit.certified else "no") + (", see the warning" if fit.notes else "")
        rows.append([outcome.series.name, *cells, f"{fit.result.value:.5g}", verdict])
    table = format_table(
        ["group", *names, "sum of squares", "certified"], rows, align="<" + ">" * (len(names) + 1)
    )
    heading = f"y = {fits[0].to_dict()['formula']}, where x is {outcomes[0].series.x_label}"
    return format_report(heading, table, footer="Each estimate is followed by its standard error.")


def _with_error(value: float, error: float) -> str:
    """Show the value to about the second digit of its error."""
    if not error:
        return f"{value:.7g}"
    digits = math.floor(math.log10(abs(value) / error)) + 3 if value and math.isfinite(error) else 3
    return f"{value:.{min(max(digits, 3), 12)}g} ± {error:.2g}"


def _full_table(outcomes: Sequence[Outcome]) -> tuple[list[str], list[list[object]]]:
    """Return the header and the rows. A parameter may share its name with one of the other columns."""
    estimates = [_estimates(outcome.fit) if outcome.fit else {} for outcome in outcomes]
    names = list(dict.fromkeys(name for each in estimates for name in each))
    header = ["group", *(title for name in names for title in (name, f"{name}_error"))]
    header += ["samples", "sum_of_squares", "bound", "certified", "status", "notes"]
    rows = []
    for outcome, found in zip(outcomes, estimates, strict=True):
        row: list[object] = [
            outcome.series.name,
            *(cell for name in names for cell in found.get(name, (None, None))),
        ]
        row.append(len(outcome.series.y))
        if (fit := outcome.fit) is None:
            rows.append([*row, None, None, "no", "error", outcome.error])
        else:
            verdict = ["yes" if fit.certified else "no", fit.result.status.value, " ".join(fit.notes)]
            rows.append([*row, fit.result.value, fit.result.bound, *verdict])
    return header, rows


def _estimates(fit: CurveFit) -> dict[str, tuple[float, float]]:
    errors = fit.parameter_errors | fit.derived_errors
    return {name: (value, errors[name]) for name, value in (fit.parameters | fit.derived).items()}


def picture(outcomes: Sequence[Outcome]) -> Figure:
    """Draw each fit above its residuals, in a grid."""
    fitted = [(outcome.series, outcome.fit) for outcome in outcomes if outcome.fit]
    if is_single(outcomes):
        series, fit = fitted[0]
        return fit.plot(x_label=series.x_label, y_label=series.y_label)
    if len(fitted) > _MOST_PANELS:
        warnings.warn(
            f"The plot shows the first {_MOST_PANELS} of {len(fitted)} fits.", BnbWarning, stacklevel=2
        )
        fitted = fitted[:_MOST_PANELS]
    across = math.ceil(math.sqrt(len(fitted)))
    down = math.ceil(len(fitted) / across)
    figure = new_figure(4.2 * across, 3.6 * down, pyplot=False)
    grid = figure.add_gridspec(2 * down, across, height_ratios=[3, 1] * down)
    for place, (series, fit) in enumerate(fitted):
        row, column = divmod(place, across)
        above = figure.add_subplot(grid[2 * row, column])
        below = figure.add_subplot(grid[2 * row + 1, column], sharex=above)
        fit.plot(x_label=series.x_label, y_label=series.y_label, axes=(above, below))
        above.set_title(plot_text(series.name or ""), loc="left", fontsize="medium")
        above.tick_params(labelbottom=False)
    return finish_figure(figure)
