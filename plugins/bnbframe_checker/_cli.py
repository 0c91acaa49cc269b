"""Registers ``bnbframe verify``. No other file of the checker imports bnbframe."""

from argparse import ArgumentParser, Namespace
from dataclasses import asdict

from bnbframe import InputError
from bnbframe.cli import Command, print_json, print_text, track

from . import _verdict
from ._certificate import UnreadableCertificate

_MOST_WORKERS = 256


def _configure(parser: ArgumentParser) -> None:
    parser.epilog = "exit status: 0 verified, 1 not verified, 2 the file cannot be read"
    add = parser.add_argument
    add("file", metavar="FILE", help="what a fit wrote for --certificate")
    add("--workers", type=int, default=1, metavar="N", help="use this many processes")
    add("--time-limit", type=float, default=_verdict.TIME_LIMIT, metavar="SECONDS", help="(default: an hour)")
    add("--json", action="store_true", help="print the verdict as JSON")


def _run(arguments: Namespace) -> int:
    if not (1 <= arguments.workers <= _MOST_WORKERS and arguments.time_limit > 0):
        raise InputError(f"--workers must be from 1 to {_MOST_WORKERS}, and --time-limit above 0.")
    try:
        verdict = _verdict.verify(
            arguments.file,
            workers=arguments.workers,
            time_limit=arguments.time_limit,
            progress=lambda steps, total: track(steps, total=total, description="Leaves"),
        )
    except UnreadableCertificate as error:
        raise InputError(str(error)) from error
    if arguments.json:
        print_json({"verified": verdict.verified, "relative_gap": verdict.relative_gap, **asdict(verdict)})
    else:
        print_text(str(verdict))
    return 0 if verdict.verified else 1


verify = Command(summary="check the certificate of a fit", configure=_configure, run=_run)
