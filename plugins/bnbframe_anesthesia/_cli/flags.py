"""The flags that `bnbframe patient` and `bnbframe study` share."""

from argparse import ArgumentParser, ArgumentTypeError, BooleanOptionalAction, Namespace
from typing import Any

from bnbframe._shared import add_bounds_option, given_options
from bnbframe.cli import add_table_options, table_options

from .._fitting.fitting import PROPOFOL_MODELS

_FITTING = ("until", "pk", "opioids", "delay", "prior", "free_emax", "confidence", "step")
_READING = (
    *("propofol_unit", "remifentanil_unit", "propofol_concentration", "remifentanil_concentration"),
    *("time_unit", "period", "min_sqi"),
)


def add_fitting_options(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("the model")
    add = group.add_argument
    add(
        "--until", type=float, metavar="S", help="fit up to this time on the file's clock, and score the rest"
    )
    add("--pk", type=str.casefold, choices=PROPOFOL_MODELS, help="propofol's kinetics (default: eleveld)")
    add(
        "--opioids",
        action=BooleanOptionalAction,
        help="Eleveld's covariate (default: if remifentanil is given)",
    )
    add("--delay", type=float, metavar="S", help="how far BIS trails the effect site (default: from the age)")
    add("--prior", action=BooleanOptionalAction, help="pull towards the population's values (default: on)")
    add("--free-emax", action="store_true", help="fit Emax, which otherwise equals E0")
    add_bounds_option(group, help="the range of ke0, ce50 or gamma")
    add("--step", type=float, metavar="S", help="the step of the effect site's time grid (default: 2)")
    add = group.add_mutually_exclusive_group().add_argument
    add("--confidence", type=float, metavar="P", help="the level of the intervals (default: 0.95)")
    add("--no-intervals", action="store_true", help="skip the intervals, which is faster")


def fitting_options(arguments: Namespace) -> dict[str, Any]:
    """Return the keywords of `fit_patient` that the flags give."""
    bounds = {name.casefold(): ends for name, ends in arguments.bounds}
    options = given_options(arguments, _FITTING) | {"bounds": bounds}
    return options | {"confidence": None} if arguments.no_intervals else options


def add_reading_options(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("the recording, where its header does not say").add_argument
    add(
        "--column",
        type=_column,
        action="append",
        metavar="ROLE=NAME",
        help="the column of time, propofol, remifentanil, bis or sqi; NAME none leaves it out",
    )
    add("--propofol-unit", metavar="UNIT", help="such as mg/min, mg/kg/h or mL/h")
    add("--remifentanil-unit", metavar="UNIT", help="such as ug/min, ug/kg/min or mL/h")
    add("--propofol-concentration", type=float, metavar="MG_ML", help="in mg/mL, for a rate in mL/h")
    add("--remifentanil-concentration", type=float, metavar="UG_ML", help="in ug/mL, for a rate in mL/h")
    add("--time-unit", metavar="UNIT", help="such as s or min")
    add("--period", type=float, metavar="S", help="seconds between rows, if there is no time column")
    add("--min-sqi", type=float, metavar="X", help="BIS is missing below this signal quality (default: 50)")
    add_table_options(parser)


def reading_options(arguments: Namespace) -> dict[str, Any]:
    """Return the keywords of `read_recording` that the flags give."""
    return {
        **given_options(arguments, _READING),
        "columns": dict(arguments.column or ()),
        **table_options(arguments),
    }


def _column(text: str) -> tuple[str, str | None]:
    role, _, name = text.partition("=")
    if not name:
        raise ArgumentTypeError(f"{text!r} is not ROLE=NAME, such as bis=Index")
    return role.strip().casefold(), None if name.casefold() == "none" else name
