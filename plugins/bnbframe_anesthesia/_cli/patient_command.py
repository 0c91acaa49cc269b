"""`bnbframe patient`."""

from argparse import ArgumentParser, ArgumentTypeError, Namespace
from pathlib import Path
from typing import Any

import numpy as np

from bnbframe import InputError
from bnbframe.cli import (
    Command,
    add_search_options,
    check_outputs,
    print_json,
    print_text,
    save_plot,
    search_options,
)

from .._fitting.fitting import fit_patient
from .._fitting.report import report
from .._forecasting.forecast import forecast_patient
from .._forecasting.report import forecast_report
from .._kinetics.patient import Patient, stated_age
from .._recordings.reader import read_recording
from .._recordings.recording import Recording, on_clock, with_notes
from .flags import add_fitting_options, add_reading_options, check_table, fitting_options, reading_options

_HORIZON = 1800  # These seconds are forecast if the recording has nothing to come.


def _configure(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "files",
        type=Path,
        nargs="+",
        metavar="FILE",
        help="a table of time, doses and BIS, a NONMEM table, or a .vital or .spa file; several are merged",
    )
    add("--age", type=_age, required=True, metavar="YEARS")
    add("--height", type=float, required=True, metavar="CM")
    add("--weight", type=float, required=True, metavar="KG")
    add("--sex", required=True, metavar="f|m")
    add("--plot", type=Path, metavar="FILE", help="draw the fit or the forecast to a .png, .pdf or .svg file")
    add("--save", type=Path, metavar="FILE", help="write the fit as JSON, for PatientFit.load")
    add_fitting_options(parser).add_argument(
        "--save-forecast", type=Path, metavar="FILE", help="write it to a .csv, .tsv or .xlsx table"
    )
    add = add_reading_options(parser).add_argument
    add("--subject", metavar="ID", help="the subject to read from a NONMEM table")
    add(
        "--start",
        type=_start,
        action="append",
        metavar="FILE=S",
        help="how much later than the first a file starts, if their clocks do not agree",
    )
    add_search_options(parser, certificate=True)


def _run(arguments: Namespace) -> int:
    age, notes = arguments.age
    person, options = (
        Patient(age, arguments.height, arguments.weight, arguments.sex),
        fitting_options(arguments),
    )
    _check_outputs(arguments)
    own = {"subject": arguments.subject, "starts": dict(arguments.start or ())}
    recording = with_notes(read_recording(arguments.files, **own, **reading_options(arguments)), notes)
    if arguments.forecast and _ends_with_the_fit(recording, arguments.until):
        options.setdefault("horizon", _HORIZON)
    with search_options(arguments, inputs=arguments.files) as search:
        forecast = forecast_patient(recording, person, **options, **search) if arguments.forecast else None
        fit = forecast.fit if forecast else fit_patient(recording, person, **options, **search)
    if arguments.json:
        print_json((forecast or fit).to_dict())
    else:  # The notes have gone to standard error as warnings.
        print_text(forecast_report(forecast, notes=False) if forecast else report(fit, notes=False))
    if arguments.save is not None:
        fit.save(arguments.save)
    if forecast and arguments.save_forecast is not None:
        forecast.write(arguments.save_forecast)
    if arguments.plot is not None:
        title = arguments.files[0].name
        save_plot(
            forecast.plot(title=title) if forecast else fit.plot(recording, title=title), arguments.plot
        )
    return 0 if fit.certified else 1


def _check_outputs(arguments: Namespace) -> None:
    check_outputs(arguments, inputs=arguments.files)
    if (table := arguments.save_forecast) is not None:
        check_table(table, inputs=arguments.files)
        others: list[Any] = [arguments.save, arguments.checkpoint, arguments.certificate]
        if table.resolve() in [path.resolve() for path in others if path]:
            raise InputError("--save-forecast needs a file of its own.")


def _ends_with_the_fit(recording: Recording, until: float | None) -> bool:
    """Return whether under a minute is left after the last BIS that the fit uses."""
    end = on_clock(recording, until)
    if end is None:
        end = recording.time[~np.isnan(recording.bis)].max(initial=recording.time[0])
    return bool(recording.time[-1] < end + 60)


def _age(text: str) -> tuple[float, list[str]]:
    try:
        return stated_age(text)
    except InputError:
        raise ArgumentTypeError(f"{text!r} is not a number of years") from None


def _start(text: str) -> tuple[str, float]:
    name, _, seconds = text.rpartition("=")
    try:
        return name, float(seconds)
    except ValueError:
        raise ArgumentTypeError(f"{text!r} is not FILE=SECONDS, such as monitor.spa=-40") from None


patient = Command(
    summary="fit a patient's recording of doses and BIS, or forecast it", configure=_configure, run=_run
)
