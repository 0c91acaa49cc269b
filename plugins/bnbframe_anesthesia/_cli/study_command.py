"""`bnbframe study`."""

import warnings
from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from pathlib import Path
from statistics import fmean
from typing import Any

from bnbframe import BnbWarning, InputError
from bnbframe.cli import Command, add_search_options, print_json, print_table, print_text, search_options

from .._fitting.report import DISCLAIMER
from .._forecasting.course import ForecastScore
from .._response.surface import UNITS
from .._study.roster import read_roster
from .._study.study import FORECAST_COLUMNS, StudyCase, fit_entries, table_row, write_study
from .flags import (
    add_certificates_option,
    add_fitting_options,
    add_reading_options,
    check_table,
    fitting_options,
    reading_options,
)

_SCORES = ("fitted_rmse", "held_out_rmse")


def _configure(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "patients",
        type=Path,
        metavar="PATIENTS",
        help="a table of case, age, height, weight and sex, or a NONMEM event table that has them",
    )
    add(
        "folder",
        type=Path,
        nargs="?",
        metavar="FOLDER",
        help="the recordings, each named after its case, or a NONMEM event table",
    )
    add("--save", type=Path, metavar="FILE", help="write the full results to a .csv, .tsv or .xlsx table")
    add_certificates_option(parser)
    add_fitting_options(parser)
    add_reading_options(parser)
    add_search_options(parser)


def _run(arguments: Namespace) -> int:
    options, reading = fitting_options(arguments), reading_options(arguments)
    if arguments.forecast and arguments.until is None:
        raise InputError("A study scores each forecast on the BIS that follows it, so give --until too.")
    entries = read_roster(arguments.patients, arguments.folder, reading)
    if arguments.save is not None:
        inputs = [arguments.patients, arguments.folder, *(path for entry in entries for path in entry.paths)]
        check_table(arguments.save, inputs=filter(None, inputs))
    with search_options(arguments) as search:
        options |= {"forecast": arguments.forecast, "certificate": arguments.certificates, **search}
        cases = fit_entries(entries, reading, **options)
    for case in cases:
        for note in case.fit.notes if case.fit else [case.error]:
            warnings.warn(f"{case.name}: {note}", BnbWarning, stacklevel=1)
    interrupted = len(cases) < len(entries)
    cases += [StudyCase(entry.name) for entry in entries[len(cases) :]]
    try:
        if arguments.save is not None and any(case.fit for case in cases):
            write_study(arguments.save, cases)
    finally:  # A table that cannot be written must not cost the results.
        _show(cases, arguments)
    if not (interrupted or any(case.fit for case in cases)):
        raise InputError("No patient could be fitted.")
    return 0 if all(case.fit and case.fit.certified for case in cases) else 1


def _show(cases: Sequence[StudyCase], arguments: Namespace) -> None:
    if arguments.json:
        print_json([{"case": case.name, **_json(case)} for case in cases])
        return
    rows = [table_row(case) for case in cases]
    shown = ["case", "status", *UNITS, *([*FORECAST_COLUMNS.values()][1:] if arguments.forecast else _SCORES)]
    shown += ["weakly_identified"] if any(row.get("weakly_identified") for row in rows) else []
    cells = [[row.get(name) for name in shown] for row in rows]
    print_table(
        shown, [[f"{cell:.4g}" if isinstance(cell, float) else cell for cell in row] for row in cells]
    )
    if scores := [score for case in cases if case.forecast and (score := case.forecast.score)]:
        print_text(_summary(scores))
    print_text(f"\nke0 is in 1/min and ce50 in mg/L. {DISCLAIMER}")


def _summary(scores: Sequence[ForecastScore]) -> str:
    ours, theirs = fmean(each.rmse for each in scores), fmean(each.persistence_rmse for each in scores)
    wins = sum(each.rmse < each.persistence_rmse for each in scores)
    return (
        f"\nThe mean RMSE is {ours:.2f} for the forecast, and {theirs:.2f} for persistence (the mean of the "
        f"last 5 minutes).\nThe forecast is the better in {wins} of {len(scores)} cases, and its band holds "
        f"{100 * fmean(each.coverage for each in scores):.0f} % of the samples."
    )


def _json(case: StudyCase) -> dict[str, Any]:
    if case.fit is not None:
        return (case.forecast or case.fit).to_dict()
    absent = dict.fromkeys(("parameters", "value", "bound"))
    return {**absent, "certified": False, "status": table_row(case)["status"], "error": case.error}


study = Command(
    summary="fit every patient of a table and a folder of recordings", configure=_configure, run=_run
)
