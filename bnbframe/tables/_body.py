"""The rows below the header: which are data, and whether each cell is in its column."""

import re
import warnings
from collections import Counter
from itertools import dropwhile, zip_longest

from bnbframe._errors import BnbWarning, InputError
from bnbframe.tables._cells import is_value, shown
from bnbframe.tables._delimited import SPACES
from bnbframe.tables._grid import Grid, Row, check_limits
from bnbframe.tables._layout import is_comment
from bnbframe.tables._stamps import is_clock, is_stamp

_SUMMARY = re.compile(r"(?:grand |sub)?(?:totals?|sum|mean|average|median):?", re.IGNORECASE)
_FLAGS = "If the file is as it should be, give --separator or --header-line."


def data_rows(grid: Grid, header: Row | None, rows: list[Row], *, keep_empty: bool) -> list[Row]:
    """Return the rows that hold data, and the empty rows among them if asked, each as wide as the table."""
    rows = _without_comments(grid, header, rows)
    empty = _empty_samples(rows) if keep_empty else []
    rows = [row for row in rows if any(row.cells)] if keep_empty else _without_gaps(grid, rows)
    if not rows:
        raise InputError(
            f"{grid.source} has no rows of data" + (f" below line {header.line}." if header else ".")
        )
    label = next(filter(_SUMMARY.fullmatch, rows[-1].cells), None)
    if label and sum(label in row.cells for row in rows) == 1:
        raise InputError(f"{grid.where(rows[-1])}: this row is a summary ({label!r}), not data. Remove it.")
    if grid.separator is None:
        width = max(row.extent for row in ([header, *rows] if header else rows))
    else:
        width = header.extent if header else Counter(len(row.cells) for row in rows).most_common(1)[0][0]
        if grid.separator in (SPACES, " ") and len(rows[0].cells) == width + 1:
            rows = [_with_stamp_joined(row) for row in rows]
        _check_widths(grid, header, rows, width)
    rows = sorted([*rows, *empty], key=lambda row: row.line)
    check_limits(grid.source, columns=width, cells=width * len(rows))
    return [
        row if len(row.cells) == width else Row(row.line, (row.cells + [""] * width)[:width]) for row in rows
    ]


def _without_comments(grid: Grid, header: Row | None, rows: list[Row]) -> list[Row]:
    """A case may be named "#12", so a marked row is a comment only if it has not the shape of data."""
    if header is None:
        rows = list(dropwhile(lambda row: is_comment(row) or not any(map(is_value, row.cells)), rows))
    width = header.extent if header else len(rows[0].cells) if rows else 0
    comments = {row.line for row in rows if is_comment(row) and not _has_shape(grid, row, width)}
    _warn(grid, sorted(comments), "was left out as a comment")
    return [row for row in rows if row.line not in comments]


def _has_shape(grid: Grid, row: Row, width: int) -> bool:
    fits = grid.separator is None or row.extent <= width <= len(row.cells)
    return fits and any(map(is_value, row.cells[1:]))


def _empty_samples(rows: list[Row]) -> list[Row]:
    """Return the empty rows that stand for samples.

    Spreadsheets leave empty rows at the end, and people leave a blank line under the header. A blank
    line after every row comes from doubled line ends.
    """
    filled = [row for row in rows if any(row.cells)]
    if not filled:
        return []
    empty = [row for row in rows if not any(row.cells) and row.line < filled[-1].line]
    separated = [row for row in empty if len(row.cells) > 1]
    blank = [row for row in empty if len(row.cells) <= 1 and row.line > filled[0].line]
    lines = {row.line for row in blank}
    if all(row.line + 1 in lines for row in filled[:-1]) and len(filled) > 2:
        blank = []
    return separated + blank


def _without_gaps(grid: Grid, rows: list[Row]) -> list[Row]:
    filled = [row for row in rows if any(row.cells)]
    if filled and grid.separator in (",", ";", "|"):  # pandas writes a sample with no values like this
        inner = (row for row in rows if filled[0].line < row.line < filled[-1].line)
        bare = [row.line for row in inner if len(row.cells) > 1 and not any(row.cells)]
        _warn(grid, bare, "has only separators and was left out. If it is a missing sample, write NA in it")
    return filled


def _with_stamp_joined(row: Row) -> Row:
    """Where spaces separate, they also cut a stamp like 2024-01-31 10:00:00 in two."""
    cells = row.cells
    for place in range(1, len(cells)):
        if is_clock(cells[place]) and is_stamp(stamp := f"{cells[place - 1]} {cells[place]}"):
            return Row(row.line, [*cells[: place - 1], stamp, *cells[place + 1 :]])
    return row


def _check_widths(grid: Grid, header: Row | None, rows: list[Row], width: int) -> None:
    """A cell too many or too few shifts the others into the wrong columns. Only notes may be left off."""
    model = f"the header on line {header.line} has {width}" if header else f"most rows have {width}"
    for row in rows:
        if len(row.cells) > width and row.extent > width:
            advice = " A decimal comma needs quotes, or semicolons between cells."
            hint = advice if grid.separator == "," else ""
            raise InputError(
                f"{grid.where(row)}, column {row.extent}: {shown(row.cells[row.extent - 1])} is cell "
                f"{row.extent}, but {model}.{hint} {_FLAGS}"
            )
    short = [row for row in rows if len(row.cells) < width]
    if not short:
        return
    columns = list(zip_longest(*(row.cells[:width] for row in rows), fillvalue=""))
    needed = next((end for end in range(len(columns), 0, -1) if any(map(is_value, set(columns[end - 1])))), 0)
    for row in short:
        if len(row.cells) < needed:
            raise InputError(
                f"{grid.where(row)}, column {len(row.cells) + 1}: the row ends after {shown(row.cells[-1])}, "
                f"cell {len(row.cells)}, but {model}. Write NA for a missing value. {_FLAGS}"
            )
    _warn(grid, [row.line for row in short], f"ends early, as {model} cells. Its last were taken as empty")


def _warn(grid: Grid, lines: list[int], what: str) -> None:
    if lines:
        more = f" (and {len(lines) - 1} more)" if len(lines) > 1 else ""
        warnings.warn(f"{grid.source}, line {lines[0]}{more} {what}.", BnbWarning, stacklevel=2)
