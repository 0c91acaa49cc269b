"""The command `bnbframe plant`."""

import re
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from pathlib import Path
from typing import Any

import attrs

from bnbframe import InputError, SearchOptions, Status
from bnbframe._shared import add_bounds_option, format_report, given_options
from bnbframe.cli import (
    Command,
    add_search_options,
    add_table_options,
    check_outputs,
    print_json,
    print_text,
    save_plot,
    search_options,
)

from .._model.evaluation import Score
from .._nonlinearities.base import Nonlinearity
from .._nonlinearities.catalog import CATALOG
from .._nonlinearities.scale_free import Absolute, Polynomial
from .._plants.fit import PlantFit
from .._plants.fitting import fit_plant
from .._plants.report import structure_text
from .._plants.selection import PlantSelection, select_plant
from .._types import Range
from .flags import add_data_flags, attempt, instance_of, nonlinearity_class, parse_choices
from .plant_data import Record, read_record, require_same_period

_CURVES = ", ".join(
    ["none", "polynomial:DEGREE", "absolute", *(name for name in CATALOG if name != "linear")]
)


def _configure(parser: ArgumentParser) -> None:
    add = add_data_flags(parser).add_argument
    add("--time", metavar="COLUMN", help="the time stamps; found by name, or as a first column that rises")
    add("--period", type=float, metavar="T", help="the time between rows, in place of any time stamps")
    add("--time-unit", metavar="UNIT", help="what to call the unit of time, if the file does not say")
    add("--start", choices=["steady", "rest", "free"], help="the state before the first row (default steady)")
    add("--warmup", type=int, metavar="N", help="simulate the first N samples, but do not score them")
    model = parser.add_argument_group("the model")
    add = model.add_argument
    add(
        "--poles",
        type=parse_choices,
        default=range(1, 3),
        metavar="N",
        help="1 to 4, or FIRST:LAST to choose (default 1:2)",
    )
    add(
        "--zeros",
        type=parse_choices,
        default=[0],
        metavar="N",
        help="up to the poles, or FIRST:LAST (default 0)",
    )
    add(
        "--delay",
        type=_parse_delay,
        metavar="LOW:HIGH",
        help="the dead time's range, or one value, as a time",
    )
    add(
        "--nonlinearity",
        "--curve",
        action="append",
        metavar="NAME",
        help=f"{_CURVES}, or module:Class; repeat it to choose",
    )
    add_bounds_option(model, help="the range of a searched parameter, or NAME=VALUE to fix it")
    add("--criterion", choices=["bic", "validation"], help="what chooses among structures")
    add("--validation", type=Path, metavar="FILE", help="other data with the same columns, to score on")
    add = parser.add_argument_group("after the search").add_argument
    add("--intervals", action="store_true", help="also prove 95 %% intervals, which takes further searches")
    add("--save", type=Path, metavar="FILE", help="write the fit as JSON")
    add("--plot", type=Path, metavar="FILE", help="draw the fit: .png, .pdf or .svg")
    add_search_options(parser, certificate=True)
    add_table_options(parser)


def _run(arguments: Namespace) -> int:
    sources = [*arguments.files, *filter(None, [arguments.validation])]
    check_outputs(arguments, inputs=sources)
    records = [read_record(path, arguments) for path in sources]
    require_same_period(records)
    held_out = records.pop() if arguments.validation else None
    with search_options(arguments, inputs=sources) as search:
        fit, selection = _search(arguments, records, held_out, search)
    validation = held_out and attempt("validated", fit.evaluate, held_out.u, held_out.y)
    intervals = None
    if arguments.intervals and fit.result.status is not Status.INTERRUPTED:
        intervals = attempt(
            "given intervals", fit.intervals, **given_options(arguments, ["max_nodes", "time_limit"])
        )
    if arguments.json:
        extras = {
            "poles": [[pole.real, pole.imag] for pole in fit.model.poles],
            "simulation": _score_as_json(fit.evaluate()),
            "validation": validation and _score_as_json(validation),
            "intervals": intervals and attrs.asdict(intervals),
            "candidates": selection and _candidates_as_json(selection),
        }
        print_json(fit.to_dict() | {name: extra for name, extra in extras.items() if extra})
    else:
        # The notes have just been shown as warnings.
        print_text(
            format_report(
                selection and str(selection), attrs.evolve(fit, notes=()).report(intervals, validation)
            )
        )
    if arguments.save:
        fit.save(arguments.save)
    if arguments.plot:
        save_plot(fit.plot(), arguments.plot)
    return 0 if fit.certified else 1


def _search(
    arguments: Namespace, records: list[Record], held_out: Record | None, search: SearchOptions
) -> tuple[PlantFit, PlantSelection | None]:
    curves, first = [_curve(name) for name in arguments.nonlinearity or ["none"]], records[0]
    u, y = ([each.u for each in records], [each.y for each in records]) if records[1:] else (first.u, first.y)
    options: dict[str, Any] = {
        **given_options(arguments, ["delay", "start", "warmup", "saturation"]),
        **search,
    }
    options |= {"period": first.period, "names": first.names, "time_unit": first.time_unit}
    options["bounds"] = dict(arguments.bounds)
    poles, zeros = arguments.poles, arguments.zeros
    if curves[1:] or poles[1:] or zeros[1:] or not (poles and zeros):
        validation = held_out and (held_out.u, held_out.y)
        options |= {
            "poles": poles,
            "zeros": zeros,
            "criterion": arguments.criterion,
            "validation": validation,
        }
        selection = select_plant(u, y, curves, **options)
        return selection.best, selection
    if arguments.criterion:
        raise InputError("--criterion needs structures to choose from, such as --poles 1:3.")
    return fit_plant(u, y, curves[0], poles=poles[0], zeros=zeros[0], **options), None


def _curve(text: str) -> Nonlinearity | None:
    name = text.strip().casefold()
    if match := re.fullmatch(r"polynomial(?:[:( ]?(\d{1,9})\)?)?", name):
        return Polynomial(int(match[1] or 3))
    if name in ("none", "absolute"):
        return None if name == "none" else Absolute()
    return instance_of(nonlinearity_class(text, _CURVES))


def _parse_delay(text: str) -> Range:
    low, colon, high = text.partition(":")
    try:
        return (float(low or 0), float(high)) if colon else (float(low), float(low))
    except ValueError:
        raise ArgumentTypeError(
            f"write a time or a range of times, such as 2.5 or 0:60, not {text!r}"
        ) from None


def _score_as_json(score: Score) -> dict[str, float]:
    return {"rmse": score.rmse, "percent": score.percent}


def _candidates_as_json(selection: PlantSelection) -> list[dict[str, Any]]:
    errors = selection.validation or [None] * len(selection.fits)
    return [
        {"structure": structure_text(fit.model), "value": fit.result.value, "bic": fit.bic}
        | {"validation": rmse, "certified": fit.certified}
        for fit, rmse in zip(selection.fits, errors, strict=True)
    ]


plant = Command(
    summary="Fit a transfer function or a Wiener model to a noisy record, with a proof.",
    configure=_configure,
    run=_run,
)
