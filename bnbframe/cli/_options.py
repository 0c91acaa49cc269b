"""The flags that commands share."""

import signal
import sys
import threading
from argparse import ArgumentParser, Namespace
from collections.abc import Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

from bnbframe._errors import InputError
from bnbframe._run.process_pools import new_pool
from bnbframe._shared import given_options
from bnbframe.files import check_output, require
from bnbframe.files._output import FilePath
from bnbframe.tables import TableOptions

if TYPE_CHECKING:
    from bnbframe import SearchOptions

_MAX_WORKERS = 256
_CONNECT_SECONDS = 10


def add_table_options(parser: ArgumentParser) -> None:
    """Add the flags that settle how a table is read. `table_options` collects them."""
    add = parser.add_argument_group("reading tables (all are detected by default)").add_argument
    add("--separator", metavar="SEP", help="comma, semicolon, tab, space, or one character")
    add("--decimal", metavar="MARK", help="the decimal mark: point or comma")
    add("--encoding", metavar="NAME", help="such as utf-8 or cp1252")
    add("--sheet", metavar="NAME", help="the sheet of an .xlsx workbook, by name or number")
    add("--header-line", type=int, metavar="N", help="the line of the column names; 0 if there is none")
    add("--time-format", metavar="FORMAT", help="of time stamps, such as '%%d/%%m/%%Y %%H:%%M' or '%%M:%%S'")


def table_options(arguments: Namespace) -> TableOptions:
    """Collect the flags of `add_table_options` as keywords for `read_table`."""
    return cast(TableOptions, given_options(arguments, TableOptions.__annotations__))


def add_search_options(parser: ArgumentParser, *, certificate: bool = False) -> None:
    """Add ``--json``, and the search flags that `search_options` collects.

    A command that runs one fit passes `certificate`, which adds ``--certificate``.
    """
    parser.add_argument("--json", action="store_true", help="print the result as JSON")
    group = parser.add_argument_group("the search")
    add = group.add_argument
    add("--rtol", type=float, metavar="X", help="certify when the bound is within this share of the value")
    add("--atol", type=float, metavar="X", help="certify when the bound is within this distance of the value")
    add("--max-nodes", type=int, metavar="N", help="stop after splitting this many regions")
    add("--time-limit", type=float, metavar="S", help="stop after this many seconds")
    add("--checkpoint", type=Path, metavar="FILE", help="save the search here, and resume from here")
    if certificate:
        proof = "write a proof that `bnbframe verify` can check; the file holds your data"
        add("--certificate", type=Path, metavar="FILE", help=proof)
    add = group.add_mutually_exclusive_group().add_argument
    add("--workers", type=int, metavar="N", help="use this many processes")
    add("--scheduler", metavar="ADDRESS", help="use the Dask cluster at this address")


@contextmanager
def search_options(arguments: Namespace, *, inputs: Iterable[FilePath] = ()) -> Iterator["SearchOptions"]:
    """Collect the flags of `add_search_options` as keywords for `solve` or a fitting function.

    A flag that was not given is left out, so the function's own default holds. ``progress`` is
    on if standard error is a terminal. The ``executor`` is closed when the block ends.

    Parameters
    ----------
    arguments
        The parsed command line.
    inputs
        The command's input files, which the checkpoint and the certificate must not replace.
    """
    search = given_options(
        arguments, ("rtol", "atol", "max_nodes", "time_limit", "checkpoint", "certificate")
    )
    search["progress"] = sys.stderr.isatty()
    inputs = list(inputs)
    if "certificate" in search:
        check_output(search["certificate"], inputs=inputs)
    with ExitStack() as stack:
        if arguments.checkpoint is not None:
            check_output(arguments.checkpoint, inputs=inputs)
            if threading.current_thread() is threading.main_thread():
                stack.callback(signal.signal, signal.SIGTERM, signal.signal(signal.SIGTERM, _interrupt_once))
        if arguments.scheduler is not None:
            search["executor"] = stack.enter_context(_dask_client(arguments.scheduler))
        elif arguments.workers not in (None, 1):
            search["executor"] = pool = _process_pool(arguments.workers)
            stack.callback(pool.shutdown, cancel_futures=True)
        yield cast("SearchOptions", search)


def _interrupt_once(number: int, frame: object) -> None:
    """Stop as Ctrl-C does, with the best result. `timeout` sends a second signal, which must not spoil it."""
    signal.signal(number, signal.SIG_IGN)
    raise KeyboardInterrupt


def _process_pool(workers: int) -> ProcessPoolExecutor:
    if not 1 <= workers <= _MAX_WORKERS:
        raise InputError(f"--workers must be between 1 and {_MAX_WORKERS}, not {workers}")
    return new_pool(workers)


def _dask_client(address: str) -> Any:
    distributed = require("distributed", extra="dask")
    try:
        return distributed.Client(address, timeout=_CONNECT_SECONDS)
    except (OSError, ValueError) as error:
        raise InputError(
            f"cannot reach a Dask scheduler at {address!r} ({error}). Start one with `dask scheduler`, "
            "or use this machine with --workers."
        ) from error
