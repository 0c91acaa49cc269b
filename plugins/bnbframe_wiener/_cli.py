"""The command `bnbframe identify`."""

from argparse import Namespace
from pathlib import Path
from typing import Any

from bnbframe import InputError, SearchOptions, Status
from bnbframe.cli import Command, print_json, print_text, search_options, table_options
from bnbframe.files import check_output, open_output, require
from bnbframe.tables import read_table

from . import _identify
from ._columns import read_signals
from ._evaluation import Evaluation
from ._fit import WienerFit
from ._flags import configure, nonlinearity_from
from ._selection import Selection, select_order
from ._types import Array

_PLOT_FORMATS = (".png", ".pdf", ".svg")


def _run(arguments: Namespace) -> int:
    sources = [*arguments.files, *filter(None, [arguments.validation])]
    _check_options(arguments, sources)
    held_out = arguments.validation and _read(arguments.validation, arguments)
    with search_options(arguments, inputs=sources) as search:
        fit, selection = _search(arguments, held_out, search)
    interrupted = fit.result is not None and fit.result.status is Status.INTERRUPTED
    refined = fit.refine(at_rest=arguments.at_rest) if arguments.refine and not interrupted else None
    if arguments.json:
        extras = {"refined": refined and _as_json(refined, held_out), "candidates": _candidates(selection)}
        print_json(_as_json(fit, held_out) | {name: extra for name, extra in extras.items() if extra})
    else:
        texts = [_as_text(each, held_out) for each in (fit, refined) if each]
        print_text("\n\n".join([str(selection), *texts] if selection else texts))
    _write(refined or fit, arguments)
    return 0 if fit.certified else 1


def _check_options(arguments: Namespace, sources: list[Path]) -> None:
    """Everything that can fail is tried before the search, so that no result is lost."""
    if arguments.at_rest and not arguments.refine:
        raise InputError("--at-rest applies only to --refine.")
    outputs = [path for path in (arguments.save, arguments.plot, arguments.checkpoint) if path]
    if len({check_output(path, inputs=sources).resolve() for path in outputs}) < len(outputs):
        raise InputError("--save, --plot and --checkpoint need a file each.")
    if arguments.plot:
        if arguments.plot.suffix.lower() not in _PLOT_FORMATS:
            raise InputError(f"The file of --plot must end in one of {', '.join(_PLOT_FORMATS)}.")
        require("matplotlib", extra="plot").use("agg")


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
    return _identify.identify(u, y, nonlinearity, orders[0], **options), None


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


def _write(fit: WienerFit, arguments: Namespace) -> None:
    if arguments.save:
        fit.save(arguments.save)
    if arguments.plot:
        with open_output(arguments.plot) as file:
            fit.plot().savefig(file, format=arguments.plot.suffix.lower()[1:])


identify = Command(
    summary="Fit a Wiener model to input and output samples, with a proof.", configure=configure, run=_run
)
