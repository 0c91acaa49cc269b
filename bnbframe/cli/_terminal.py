"""Results on standard output, and everything else on standard error."""

import sys
from collections.abc import Iterable, Iterator, Sequence
from typing import TypeVar

from bnbframe._shared import format_table
from bnbframe.files import to_json
from bnbframe.files._text import printable

Item = TypeVar("Item")


def print_json(value: object) -> None:
    """Print a value as strict JSON."""
    print(to_json(value))


def print_text(text: str) -> None:
    """Print text as it is, with control characters spelt out."""
    print(printable(text))


def print_notice(kind: str, text: str) -> None:
    """Print a warning or an error on standard error."""
    print(f"{kind}: {printable(text)}", file=sys.stderr)


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]], *, title: str | None = None) -> None:
    """Print a table. No cell is read as markup, wrapped or cut short.

    Floats are shown to six significant digits, and ``None`` as an empty cell.
    """
    if title:
        print_text(title)
    print(format_table(header, rows, rule=True))


def track(items: Iterable[Item], *, total: int, description: str) -> Iterator[Item]:
    """Yield the items, with a progress bar on standard error if that is a terminal."""
    if not sys.stderr.isatty():
        yield from items
        return
    from rich import progress
    from rich.console import Console

    columns = (
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TimeRemainingColumn(),
    )
    with progress.Progress(
        *columns, console=Console(stderr=True), transient=True, redirect_stdout=False
    ) as bar:
        yield from bar.track(items, total=total, description=printable(description))
