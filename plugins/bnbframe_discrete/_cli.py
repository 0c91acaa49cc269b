"""The commands ``bnbframe knapsack`` and ``bnbframe tour``. Like their files, they count from 1."""

from argparse import ArgumentParser, Namespace
from functools import partial
from pathlib import Path
from typing import Any

from bnbframe import Result, Status, cli
from bnbframe._shared import format_table

from ._readers import read_knapsack, read_tsplib

# These replace the engine's messages, whose range has the wrong sign for a profit.
_ADVICE = {
    Status.NODE_LIMIT: "Not certified: stopped at the node limit. Raise --max-nodes to search longer.",
    Status.TIME_LIMIT: "Not certified: stopped at the time limit. Raise --time-limit to search longer.",
    Status.INTERRUPTED: "Not certified: interrupted. With --checkpoint, the same command goes on from here.",
}


def _configure(description: str, parser: ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help=description)
    cli.add_search_options(parser)


def _pack(arguments: Namespace) -> int:
    problem = read_knapsack(arguments.file)
    with cli.search_options(arguments, inputs=[arguments.file]) as search:
        best = problem.solve(**search)
    totals = {"profit": best.profit, "upper_bound": best.upper_bound, "weight": best.weight}
    return _report(arguments, totals, "items", best.items, best.result)


def _travel(arguments: Namespace) -> int:
    problem = read_tsplib(arguments.file)
    with cli.search_options(arguments, inputs=[arguments.file]) as search:
        best = problem.solve(**search)
    totals = {"length": best.length, "lower_bound": best.lower_bound}
    return _report(arguments, totals, "cities", best.cities, best.result)


def _report(
    arguments: Namespace, totals: dict[str, float], name: str, point: tuple[int, ...], result: Result[Any]
) -> int:
    numbers = [index + 1 for index in point]
    if arguments.json:
        search = {key: value for key, value in result.to_dict().items() if key != "point"}
        cli.print_json({**totals, name: numbers, **search})
    else:
        rows = [(label.replace("_", " "), f"{total:.15g}") for label, total in totals.items()]
        rows.append((name, " ".join(map(str, numbers)) or "none"))
        rows.append(("search", f"{result.stats.bounds:,} bounds, {result.stats.seconds:.3g} s"))
        cli.print_text(format_table(None, rows))
        proved = f"Certified to within {result.gap:.15g}." if result.gap else "Certified optimal."
        cli.print_text(proved if result.certified else _ADVICE.get(result.status, result.message))
    return 0 if result.certified else 1


knapsack = cli.Command(
    summary="pack a 0/1 knapsack, with a proof that no packing is better",
    configure=partial(_configure, "the item count and the capacity, then each item's profit and weight"),
    run=_pack,
)
tour = cli.Command(
    summary="find the shortest round trip, with a proof that none is shorter",
    configure=partial(_configure, "a symmetric instance in TSPLIB's format"),
    run=_travel,
)
