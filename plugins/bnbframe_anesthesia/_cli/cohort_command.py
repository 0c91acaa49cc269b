"""`bnbframe cohort`."""

from argparse import ArgumentParser, Namespace
from functools import partial

from bnbframe import InputError, Status, parallel_map
from bnbframe.cli import Command, add_search_options, print_json, print_table, search_options, track

from .._paper.cohort import COHORT
from .._paper.table_two import HEADER, identify_member, table_row
from .._study.files import certificate_paths
from .flags import add_certificates_option

_TITLE = "The 13 virtual patients: our fits, beside the true values and Table II of Di Credico et al.\n"


def _configure(parser: ArgumentParser) -> None:
    parser.add_argument("--order", type=int, metavar="N", help="of the ARX model (default: both 2 and 3)")
    parser.add_argument(
        "--resolution",
        type=float,
        metavar="X",
        help="leave out rows with a sample this close to E0 (default: 0 up to order 2, then 1e-4)",
    )
    add_certificates_option(parser)
    add_search_options(parser)


def _run(arguments: Namespace) -> int:
    if arguments.checkpoint is not None:
        raise InputError("A checkpoint holds one search, and the cohort runs one per patient.")
    orders = (2, 3) if arguments.order is None else (arguments.order,)
    pairs = [(member, order) for member in COHORT for order in orders]
    names = [f"patient{member.number:02}_order{order}" for member, order in pairs]
    paths = (
        certificate_paths(arguments.certificates, names) if arguments.certificates else [None] * len(pairs)
    )
    tasks = [(*pair, path) for pair, path in zip(pairs, paths, strict=True)]
    fits = []
    with search_options(arguments) as search:
        executor, search["progress"] = search.pop("executor", None), False
        fit_one = partial(identify_member, resolution=arguments.resolution, search=search)
        for fit in track(
            parallel_map(fit_one, tasks, executor=executor), total=len(tasks), description="fits"
        ):
            fits.append(fit)
            if fit["status"] == Status.INTERRUPTED:
                break
    if arguments.json:
        print_json(fits)
    else:
        print_table(HEADER, map(table_row, fits), title=_TITLE)
    return 0 if all(fit["certified"] for fit in fits) else 1


cohort = Command(summary="identify the paper's 13 virtual patients", configure=_configure, run=_run)
