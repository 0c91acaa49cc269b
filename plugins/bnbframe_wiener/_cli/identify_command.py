"""The command `bnbframe identify`."""

import inspect
from argparse import ArgumentParser, BooleanOptionalAction, Namespace
from pathlib import Path
from typing import Any

from bnbframe import InputError, SearchOptions, Status
from bnbframe._shared import add_bounds_option, given_options
from bnbframe.cli import (
    Command,
    add_search_options,
    add_table_options,
    check_outputs,
    print_json,
    print_text,
    save_plot,
    search_options,
    table_options,
)
from bnbframe.tables import read_table

from .._fitting.fit import WienerFit
from .._fitting.identify import identify as identify_model
from .._fitting.notes import caveat
from .._fitting.selection import Selection, select_order
from .._model.evaluation import Evaluation
from .._nonlinearities.base import Nonlinearity
from .._nonlinearities.catalog import CATALOG
from .._types import Array
from .columns import read_signals
from .flags import add_data_flags, attempt, instance_of, nonlinearity_class, parse_choices


def _configure(parser: ArgumentParser) -> None:
    add = add_data_flags(parser).add_argument
    add("--missing", choices=["raise", "skip"], default="raise", help="whether an empty cell is an error")
    model = parser.add_argument_group("the model")
    add = model.add_argument
    add("--nonlinearity", default="hill", metavar="NAME", help=f"{', '.join(CATALOG)}, or module:Class")
    add_bounds_option(model, help="or NAME=VALUE to fix it")
    add("--resolution", type=float, metavar="X", help="Hill curves: leave out outputs this near to e0")
    add(
        "--order",
        type=parse_choices,
        default=[3],
        metavar="N",
        help="N, or N,M, or FIRST:LAST to choose (default 3)",
    )
    add(
        "--delay",
        type=parse_choices,
        default=[0],
        metavar="D",
        help="samples: D, or D1,D2 by input, or FIRST:LAST",
    )
    add("--offset", action="store_true", help="fit a constant term")
    add("--feedthrough", action=BooleanOptionalAction, help="whether the input acts within its own sample")
    add("--normalize", action="store_true", help="do not reward parameters for shrinking the hidden signal")
    add("--criterion", choices=["aic", "bic", "validation"], help="what chooses among orders and delays")
    add("--validation", type=Path, metavar="FILE", help="other data with the same columns, to score on")
    add = parser.add_argument_group("after the search").add_argument
    add(
        "--refine",
        action="store_true",
        help="also lower the free-run error by a local search; for noisy data",
    )
    add("--at-rest", action="store_true", help="with --refine: the system starts at rest")
    add("--save", type=Path, metavar="FILE", help="write the final fit as JSON")
    add("--plot", type=Path, metavar="FILE", help="draw the final fit: .png, .pdf or .svg")
    add_search_options(parser, certificate=True)
    add_table_options(parser)


def _nonlinearity(arguments: Namespace) -> Nonlinearity:
    kind = nonlinearity_class(arguments.nonlinearity, ", ".join(CATALOG))
    settings = given_options(arguments, ["resolution"])
    if not settings.keys() <= inspect.signature(kind).parameters.keys():
        raise InputError(f"--resolution does not apply to {kind.__name__}.")
    return instance_of(kind, **settings).with_bounds(**dict(arguments.bounds))


def _run(arguments: Namespace) -> int:
    sources = [*arguments.files, *filter(None, [arguments.validation])]
    if arguments.at_rest and not arguments.refine:
        raise InputError("--at-rest applies only to --refine.")
    check_outputs(arguments, inputs=sources)
    held_out = arguments.validation and _read(arguments.validation, arguments)
    with search_options(arguments, inputs=sources) as search:
        fit, selection = _search(arguments, held_out, search)
    interrupted = fit.result is not None and fit.result.status is Status.INTERRUPTED
    refined = None
    if arguments.refine and not interrupted:
        refined = attempt("refined", fit.refine, at_rest=arguments.at_rest)
    if held_out and not attempt("validated", fit.evaluate, *held_out, missing="skip"):
        held_out = None
    if arguments.json:
        extras = {"refined": refined and _as_json(refined, held_out), "candidates": _candidates(selection)}
        print_json(_as_json(fit, held_out) | {name: extra for name, extra in extras.items() if extra})
    else:
        texts = [_as_text(each, held_out) for each in (fit, refined) if each]
        print_text("\n\n".join([str(selection), *texts] if selection else texts))
    if arguments.save:
        (refined or fit).save(arguments.save)
    if arguments.plot:
        save_plot((refined or fit).plot(), arguments.plot)
    return 0 if fit.certified else 1


def _read(path: Path, arguments: Namespace) -> tuple[Array, Array]:
    table = read_table(path, keep_empty_rows=True, **table_options(arguments))
    return read_signals(table, arguments.input or (), arguments.output, arguments.missing == "skip")


def _search(
    arguments: Namespace, held_out: tuple[Array, Array] | None, search: SearchOptions
) -> tuple[WienerFit, Selection | None]:
    nonlinearity, orders, delays = _nonlinearity(arguments), arguments.order, arguments.delay
    us, ys = zip(*(_read(path, arguments) for path in arguments.files), strict=True)
    u, y = (us, ys) if len(ys) > 1 else (us[0], ys[0])
    options: dict[str, Any] = {name: getattr(arguments, name) for name in ("offset", "missing", "saturation")}
    options |= given_options(arguments, ["feedthrough"]) | dict(search)
    if isinstance(orders, range) or isinstance(delays, range):
        selection = select_order(
            u,
            y,
            nonlinearity,
            orders,
            delays=delays,
            criterion=arguments.criterion,
            validation=held_out,
            **options,
        )
        return selection.best, selection
    if arguments.criterion:
        raise InputError("--criterion needs a range to choose from, such as --order 1:4.")
    options |= {"delay": delays[0], "normalize": arguments.normalize}
    return identify_model(u, y, nonlinearity, orders[0], **options), None


def _as_text(fit: WienerFit, held_out: tuple[Array, Array] | None) -> str:
    if held_out is None:
        return str(fit)
    last_line = caveat(fit.notes, fit.model.stable)
    summary = str(fit).removesuffix(f"\n{last_line}")
    scores = f"On the validation data:\n{fit.evaluate(*held_out, missing='skip')}"
    return "\n".join(filter(None, [summary, scores, last_line]))


def _as_json(fit: WienerFit, held_out: tuple[Array, Array] | None) -> dict[str, Any]:
    content = fit.to_dict() | _scores(fit.evaluate())
    content["poles"] = [[pole.real, pole.imag] for pole in fit.poles]
    if held_out is not None:
        content["validation"] = _scores(fit.evaluate(*held_out, missing="skip"))
    return content


def _scores(evaluation: Evaluation) -> dict[str, Any]:
    scores = {"simulation": evaluation.simulation, "prediction": evaluation.prediction}
    return {name: {"rmse": score.rmse, "percent": score.percent} for name, score in scores.items()}


def _candidates(selection: Selection | None) -> list[dict[str, Any]]:
    fields = ("order", "delay", "aic", "bic", "validation")
    return [
        {name: getattr(each, name) for name in fields} | {"certified": each.fit.certified}
        for each in (selection.candidates if selection else ())
    ]


identify = Command(
    summary="Fit a Wiener model to input and output samples, with a proof.", configure=_configure, run=_run
)
