"""`bnbframe patient`."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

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
from .._kinetics.patient import Patient
from .._recordings.reader import read_recording
from .flags import add_fitting_options, add_reading_options, fitting_options, reading_options


def _configure(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("file", type=Path, metavar="FILE", help="a table of time, propofol, BIS and perhaps remifentanil")
    add("--age", type=float, required=True, metavar="YEARS")
    add("--height", type=float, required=True, metavar="CM")
    add("--weight", type=float, required=True, metavar="KG")
    add("--sex", required=True, metavar="f|m")
    add("--plot", type=Path, metavar="FILE", help="draw the fit to a .png, .pdf or .svg file")
    add("--save", type=Path, metavar="FILE", help="write the fit as JSON, for PatientFit.load")
    add_fitting_options(parser)
    add_reading_options(parser)
    add_search_options(parser)


def _run(arguments: Namespace) -> int:
    person = Patient(arguments.age, arguments.height, arguments.weight, arguments.sex)
    check_outputs(arguments, inputs=[arguments.file])
    recording = read_recording(arguments.file, **reading_options(arguments))
    with search_options(arguments, inputs=[arguments.file]) as search:
        fit = fit_patient(recording, person, **fitting_options(arguments), **search)
    if arguments.json:
        print_json(fit.to_dict())
    else:
        print_text(report(fit, notes=False))  # they have gone to standard error as warnings
    if arguments.save is not None:
        fit.save(arguments.save)
    if arguments.plot is not None:
        save_plot(fit.plot(recording, title=arguments.file.name), arguments.plot)
    return 0 if fit.certified else 1


patient = Command(summary="fit a patient's recording of doses and BIS", configure=_configure, run=_run)
