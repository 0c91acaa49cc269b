"""The command `bnbframe identify`."""

from argparse import Namespace
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from bnbframe import InputError, SearchOptions, Status
from bnbframe.cli import (
    Command,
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
from .._fitting.notes import warn_of
from .._fitting.selection import Selection, select_order
from .._model.evaluation import Evaluation
from .._types import Array
from .columns import read_signals
from .flags import configure, nonlinearity_from

Outcome = TypeVar("Outcome")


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
        refined = _attempt("refined", partial(fit.refine, at_rest=arguments.at_rest))
    if held_out and not _attempt("validated", partial(fit.evaluate, *held_out, missing="skip")):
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


def _attempt(what: str, step: Callable[[], Outcome]) -> Outcome | None:
    """Take a step that follows the search. If the data do not allow it, warn and keep the fit."""
    try:
        return step()
    except InputError as error:
        warn_of([f"The fit could not be {what}. {error}"])
        return None


def _read(path: Path, arguments: Namespace) -> tuple[Array, Array]:
    table = read_table(path, **table_options(arguments))
    return read_signals(table, arguments.input or (), arguments.output, arguments.missing == "skip")


def _search(
    arguments: Namespace, held_out: tuple[Array, Array] | None, search: SearchOptions
) -> tuple[WienerFit, Selection | None]:
    nonlinearity, orders, delays = nonlinearity_from(arguments), arguments.order, arguments.delay
    us, ys = zip(*(_read(path, arguments) for path in arguments.files), strict=True)
    u, y = (us, ys) if len(ys) > 1 else (us[0], ys[0])
    options: dict[str, Any] = {name: getattr(arguments, name) for name in ("offset", "missing", "saturation")}
    options |= search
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
    return f"{fit}\nOn the validation data:\n{fit.evaluate(*held_out, missing='skip')}"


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
    summary="Fit a Wiener model to input and output samples, with a proof.", configure=configure, run=_run
)
