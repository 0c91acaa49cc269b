"""`bnbframe study`."""

import warnings
from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from bnbframe import BnbWarning, InputError
from bnbframe.cli import Command, add_search_options, print_json, print_table, print_text, search_options
from bnbframe.files import check_output

from .._fitting.report import DISCLAIMER
from .._response.surface import UNITS
from .._study.study import StudyCase, fit_study, study_entries, table_row, write_study
from .flags import add_fitting_options, add_reading_options, fitting_options, reading_options

_TABLES = (".csv", ".tsv", ".xlsx")
_SHOWN = ("case", "status", *UNITS, "fitted_rmse", "held_out_rmse")


def _configure(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("patients", type=Path, metavar="PATIENTS", help="a table of case, age, height, weight and sex")
    add("folder", type=Path, metavar="FOLDER", help="the recordings, each named after its case")
    add("--save", type=Path, metavar="FILE", help="write the full results to a .csv, .tsv or .xlsx table")
    add_fitting_options(parser)
    add_reading_options(parser)
    add_search_options(parser)


def _run(arguments: Namespace) -> int:
    if arguments.save is not None:
        _check_save(arguments)
    with search_options(arguments) as search:
        options = {**fitting_options(arguments), **search}
        cases = fit_study(arguments.patients, arguments.folder, reading=reading_options(arguments), **options)
    for case in cases:
        for note in case.fit.notes if case.fit else [case.error]:
            warnings.warn(f"{case.name}: {note}", BnbWarning, stacklevel=1)
    try:
        if arguments.save is not None and any(case.fit for case in cases):
            write_study(arguments.save, cases)
    finally:  # a table that cannot be written must not cost the results
        _show(cases, as_json=arguments.json)
    if not any(case.fit for case in cases):
        raise InputError("No patient could be fitted.")
    return 0 if all(case.fit and case.fit.certified for case in cases) else 1


def _check_save(arguments: Namespace) -> None:
    if arguments.save.suffix.casefold() not in _TABLES:
        raise InputError(f"The name of the results must end in one of {', '.join(_TABLES)}: {arguments.save}")
    entries = study_entries(arguments.patients, arguments.folder, reading_options(arguments))
    check_output(
        arguments.save, inputs=[arguments.patients, *(entry.path for entry in entries if entry.path)]
    )


def _show(cases: Sequence[StudyCase], *, as_json: bool) -> None:
    if as_json:
        print_json([{"case": case.name, **_json(case)} for case in cases])
        return
    rows = [[row.get(name) for name in _SHOWN] for row in map(table_row, cases)]
    print_table(
        _SHOWN, [[f"{cell:.4g}" if isinstance(cell, float) else cell for cell in row] for row in rows]
    )
    print_text(f"\nke0 is in 1/min and ce50 in mg/L. {DISCLAIMER}")


def _json(case: StudyCase) -> dict[str, Any]:
    if case.fit is not None:
        return case.fit.to_dict()
    absent = dict.fromkeys(("parameters", "value", "bound"))
    return {**absent, "certified": False, "status": "error", "error": case.error}


study = Command(
    summary="fit every patient of a table and a folder of recordings", configure=_configure, run=_run
)
