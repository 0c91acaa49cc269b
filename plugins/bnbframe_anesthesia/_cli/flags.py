"""The flags that `bnbframe patient` and `bnbframe study` share."""

from argparse import ArgumentParser, ArgumentTypeError, BooleanOptionalAction, Namespace, _ArgumentGroup
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from bnbframe import InputError
from bnbframe._shared import add_bounds_option, given_options
from bnbframe.cli import add_table_options, table_options
from bnbframe.files import check_output

from .._fitting.fitting import PROPOFOL_MODELS

_FITTING = ("until", "pk", "opioids", "delay", "confidence", "step")
_TABLES = (".csv", ".tsv", ".xlsx")
_READING = (
    *("propofol_unit", "remifentanil_unit", "propofol_concentration", "remifentanil_concentration"),
    *("propofol_amount_unit", "remifentanil_amount_unit", "time_unit", "period", "min_sqi"),
)


def add_fitting_options(parser: ArgumentParser) -> _ArgumentGroup:
    """Add the flags of the model and of the forecast, and return the group of the latter."""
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
    add(
        "--delay",
        type=float,
        metavar="S",
        help="how far BIS trails the effect site (default: by age; 30 in a forecast)",
    )
    add("--prior", action=BooleanOptionalAction, help="pull towards the population's values (default: on)")
    add("--free-emax", action="store_true", help="fit Emax, which otherwise equals E0")
    add_bounds_option(group, help="the range of ke0, ce50 or gamma")
    add("--step", type=float, metavar="S", help="the step of the effect site's time grid (default: 2)")
    add = group.add_mutually_exclusive_group().add_argument
    add(
        "--confidence",
        type=float,
        metavar="P",
        help="the level of the intervals and the band (default: 0.95)",
    )
    add("--no-intervals", action="store_true", help="skip the intervals, which is faster")
    group = parser.add_argument_group("the forecast")
    add = group.add_argument
    add(
        "--forecast",
        action="store_true",
        help="forecast BIS after --until, with a band, under the file's doses",
    )
    add("--horizon", type=float, metavar="S", help="how far to forecast (default: to the file's end)")
    add(
        "--spacing", type=float, metavar="S", help="between the fitted samples; 0 fits them all (default: 10)"
    )
    return group


def fitting_options(arguments: Namespace) -> dict[str, Any]:
    """Return the keywords of `fit_patient`, or with ``--forecast`` those of `forecast_patient`."""
    bounds = {name.casefold(): ends for name, ends in arguments.bounds}
    options = given_options(arguments, _FITTING) | {"bounds": bounds}
    if arguments.forecast:
        unfit = {"--no-prior": arguments.prior is False, "--free-emax": arguments.free_emax}
        for flag in (flag for flag, given in unfit.items() if given):
            raise InputError(f"A forecast needs its prior and Emax = E0, so leave out {flag}.")
        return options | given_options(arguments, ("horizon", "spacing"))
    for name in given_options(arguments, ("horizon", "spacing", "save_forecast")):
        raise InputError(f"--{name.replace('_', '-')} is for a forecast, so give --forecast too.")
    options |= given_options(arguments, ("prior", "free_emax"))
    return options | {"confidence": None} if arguments.no_intervals else options


def add_certificates_option(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--certificate",
        dest="certificates",
        type=Path,
        metavar="FOLDER",
        help="write one certificate for each fit into this folder, for `bnbframe verify`",
    )


def check_table(path: Path, *, inputs: Iterable[Path]) -> None:
    """Refuse, before the search, a table that could not be written after it."""
    if path.suffix.casefold() not in _TABLES:
        raise InputError(f"The name of a table must end in one of {', '.join(_TABLES)}: {path}")
    check_output(path, inputs=inputs)


def add_reading_options(parser: ArgumentParser) -> _ArgumentGroup:
    group = parser.add_argument_group("the recording, where its header does not say")
    add = group.add_argument
    add(
        "--column",
        type=_column,
        action="append",
        metavar="ROLE=NAME",
        help="the column of time, bis, sqi, propofol (its rate), propofol_total, propofol_bolus, or the same "
        "for remifentanil; NAME none leaves it out",
    )
    add(
        "--code",
        type=_code,
        action="append",
        metavar="ROLE=VALUE",
        help="the CMT or DVID of propofol, remifentanil or bis in a NONMEM table, or the SEX of female",
    )
    add("--propofol-unit", metavar="UNIT", help="such as mg/min, mg/kg/h or mL/h")
    add("--remifentanil-unit", metavar="UNIT", help="such as ug/min, ug/kg/min or mL/h")
    add("--propofol-amount-unit", metavar="UNIT", help="of boluses and totals, such as mg or mL")
    add("--remifentanil-amount-unit", metavar="UNIT", help="of boluses and totals, such as ug or mL")
    add("--propofol-concentration", type=float, metavar="MG_ML", help="in mg/mL, for doses in mL")
    add("--remifentanil-concentration", type=float, metavar="UG_ML", help="in ug/mL, for doses in mL")
    add("--time-unit", metavar="UNIT", help="such as s or min")
    add("--period", type=float, metavar="S", help="seconds between rows, if there is no time column")
    add("--min-sqi", type=float, metavar="X", help="BIS is missing below this signal quality (default: 50)")
    add_table_options(parser)
    return group


def reading_options(arguments: Namespace) -> dict[str, Any]:
    """Return the keywords of `read_recording` that the flags give."""
    return {
        **given_options(arguments, _READING),
        "columns": dict(arguments.column or ()),
        "codes": dict(arguments.code or ()),
        **table_options(arguments),
    }


def _code(text: str) -> tuple[str, str]:
    role, _, value = text.partition("=")
    if not value:
        raise ArgumentTypeError(f"{text!r} is not ROLE=VALUE, such as remifentanil=2")
    return role.strip().casefold(), value


def _column(text: str) -> tuple[str, str | None]:
    role, _, name = text.partition("=")
    if not name:
        raise ArgumentTypeError(f"{text!r} is not ROLE=NAME, such as bis=Index")
    return role.strip().casefold(), None if name.casefold() == "none" else name
