"""The cells of a file before any of them is understood, and the limits on their number."""

from typing import NamedTuple, final

import attrs

from bnbframe._errors import InputError

MAX_ROWS = 2_000_000
MAX_COLUMNS = 5_000
MAX_CELLS = 20_000_000


@final
class Stored(str):
    """A number that a workbook holds as a number, so that its decimal mark is not in doubt."""

    __slots__ = ()


class Row(NamedTuple):
    """The trimmed cells of one row, and the line on which it starts."""

    line: int
    cells: list[str]

    @property
    def extent(self) -> int:
        """The number of cells up to the last that is not empty."""
        end = len(self.cells)
        while end and not self.cells[end - 1]:
            end -= 1
        return end


@final
@attrs.frozen
class Grid:
    """A file's rows. `source` names it in messages; a workbook has no `separator`."""

    source: str
    rows: list[Row]
    separator: str | None

    def where(self, row: Row) -> str:
        return f"{self.source}, line {row.line}"


def check_limits(source: str, *, rows: int = 0, columns: int = 0, cells: int = 0) -> None:
    """Refuse a table that is too large."""
    for count, limit, what in (
        (rows, MAX_ROWS, "rows"),
        (columns, MAX_COLUMNS, "columns"),
        (cells, MAX_CELLS, "cells"),
    ):
        if count > limit:
            raise InputError(f"{source} has more than the limit of {limit:,} {what}. Save a part of it.")
