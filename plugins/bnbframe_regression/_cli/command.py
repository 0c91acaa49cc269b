"""The flags of ``bnbframe curve``, and its steps."""

import warnings
from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from pathlib import Path

from bnbframe import BnbError, BnbWarning, InputError, SearchOptions, Status
from bnbframe._shared import add_bounds_option
from bnbframe.cli import (
    Command,
    add_search_options,
    add_table_options,
    check_outputs,
    save_plot,
    search_options,
    table_options,
    track,
)
from bnbframe.tables import read_table

from .._curves.data import CurveData
from .._curves.fit import CurveFit
from .._curves.fitting import fit_model
from .._curves.models.choice import model_from_text, ready_name
from .._curves.models.formula import Formula
from .._curves.models.ready import READY_MODELS
from .results import Outcome, is_single, picture, save, show
from .series import SECONDS, Series, read_series


def _configure(parser: ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="a table with a column for x and one for y")
    model = parser.add_argument_group("the model")
    model.add_argument(
        "--model",
        required=True,
        metavar="MODEL",
        help=f'a formula such as "a*exp(-x/tau)+c", or one of {", ".join(READY_MODELS)}',
    )
    add_bounds_option(model, help="or NAME=VALUE to fix it; a range that is missing comes from the data")
    add = parser.add_argument_group("the data").add_argument
    add(
        "--x",
        action="append",
        default=[],
        metavar="COLUMN",
        help="by name or number; repeat it for several predictors",
    )
    add(
        "--y",
        action="append",
        default=[],
        metavar="COLUMN",
        help="by name or number; repeat it for one fit each",
    )
    add("--group", metavar="COLUMN", help="make one fit for each label in this column")
    add("--sigma", metavar="COLUMN", help="the standard deviation of each y")
    add("--absolute-sigma", action="store_true", help="take --sigma as known, not as relative, in the errors")
    add(
        "--time-unit",
        choices=SECONDS,
        help="for dates or clock times as x (default: days, or s within a day)",
    )
    add = parser.add_argument_group("the results").add_argument
    add(
        "--save",
        type=Path,
        metavar="FILE",
        help="write the fit as JSON, or a table if FILE is .csv, .tsv or .xlsx",
    )
    add(
        "--plot",
        type=Path,
        metavar="FILE",
        help="draw the data, curve, band and residuals: .png, .pdf or .svg",
    )
    add_table_options(parser)
    add_search_options(parser, certificate=True)


def _run(arguments: Namespace) -> int:
    formula = None if ready_name(arguments.model) else Formula.parse(arguments.model)
    _check_flags(arguments)
    check_outputs(arguments, inputs=[arguments.file])
    series = read_series(read_table(arguments.file, **table_options(arguments)), arguments, formula)
    with search_options(arguments, inputs=[arguments.file]) as search:
        if series[0].name is None:
            outcomes = [Outcome(series[0], _fit(series[0], arguments, search))]
        else:
            outcomes = _fit_each(series, arguments, search)
    if not any(outcome.fit for outcome in outcomes):
        raise InputError(f"No group could be fitted. {outcomes[0].series.name}: {outcomes[0].error}")
    _warn(outcomes)
    show(outcomes, as_json=arguments.json)
    if arguments.save:
        save(arguments.save, outcomes)
    if arguments.plot:
        save_plot(picture(outcomes), arguments.plot)
    is_complete = len(outcomes) == len(series)
    return 0 if is_complete and all(outcome.fit and outcome.fit.certified for outcome in outcomes) else 1


def _check_flags(arguments: Namespace) -> None:
    if arguments.absolute_sigma and arguments.sigma is None:
        raise InputError("--absolute-sigma applies only to --sigma.")
    for flag in ("checkpoint", "certificate"):
        if getattr(arguments, flag, None) and (arguments.group or len(arguments.y) > 1):
            raise InputError(f"--{flag} belongs to one fit, so it cannot go with --group or several --y.")


def _fit(series: Series, arguments: Namespace, search: SearchOptions) -> CurveFit:
    if not len(series.y):
        raise InputError("No row has both an x and a y.")
    data = CurveData.checked(series.x, series.y, None, series.sigma, arguments.absolute_sigma)
    return fit_model(model_from_text(arguments.model, data, dict(arguments.bounds)), search, {})


def _fit_each(series: Sequence[Series], arguments: Namespace, search: SearchOptions) -> list[Outcome]:
    """Go on after a group that cannot be fitted. After Ctrl-C, keep the fits that were made."""
    outcomes: list[Outcome] = []
    try:
        for each in track(series, total=len(series), description="fitting"):
            try:
                fit = _fit(each, arguments, search | {"progress": False})
            except BnbError as error:
                outcomes.append(Outcome(each, error=str(error)))
                continue
            outcomes.append(Outcome(each, fit))
            if fit.result.status is Status.INTERRUPTED:
                raise KeyboardInterrupt
    except KeyboardInterrupt:
        if not outcomes:
            raise
        warnings.warn(f"Interrupted after {len(outcomes)} of {len(series)} fits.", BnbWarning, stacklevel=1)
    return outcomes


def _warn(outcomes: Sequence[Outcome]) -> None:
    """A single fit's report holds its own notes. A table of fits has no room for them."""
    for outcome in () if is_single(outcomes) else outcomes:
        if (fit := outcome.fit) is None:
            messages = [outcome.error]
        else:
            messages = [*fit.notes] if fit.certified else [fit.result.message, *fit.notes]
        for message in messages:
            warnings.warn(f"{outcome.series.name}: {message}", BnbWarning, stacklevel=1)


curve = Command(summary="fit a curve to a table of x and y, with a proof", configure=_configure, run=_run)
