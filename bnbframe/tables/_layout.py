"""Where in a grid the header is."""

import re
from collections.abc import Sequence
from itertools import zip_longest

from bnbframe._errors import InputError
from bnbframe.tables._cells import is_value, is_word
from bnbframe.tables._delimited import SPACES
from bnbframe.tables._grid import Grid, Row
from bnbframe.tables._headers import NO_UNIT, is_unit, with_unit

_SAMPLE = 500
_COMMENT = re.compile(r"(?:#+(?![nN]/[aA]$)|%+|//|```\w*)\s*")


def find_header(grid: Grid, header_line: int | None) -> tuple[Row | None, list[Row]]:
    """The header, if there is one, and the rows below it. Whatever lies above it is a title."""
    rows = [row for row in grid.rows if any(row.cells)]
    if not rows:
        raise InputError(f"{grid.source} is empty.")
    if grid.separator == SPACES:  # "# u y" has two names, not three
        rows[:_SAMPLE] = map(_with_mark_joined, rows[:_SAMPLE])
    if header_line is None:
        place = _detect(rows[:_SAMPLE])
    elif header_line == 0:
        place = None
    else:
        place = next((place for place, row in enumerate(rows) if row.line == header_line), None)
        if place is None:
            raise InputError(f"{grid.source} has no header on line {header_line}. Check --header-line.")
    if place is None:
        return None, grid.rows
    header, last = _uncommented(rows[place]), rows[place]
    if place + 1 < len(rows) and _are_units(rows[place + 1], header):
        last = rows[place + 1]
        pairs = zip_longest(header.cells, last.cells, fillvalue="")
        header = Row(header.line, [with_unit(*pair) for pair in pairs][: len(header.cells)])
    return header, [row for row in grid.rows if row.line > last.line]


def is_comment(row: Row) -> bool:
    return bool(row.cells) and _COMMENT.match(row.cells[0]) is not None


def _detect(rows: Sequence[Row]) -> int | None:
    """The last row of names above the first row of data. So no row that looks like data is passed over."""
    numeric = _numeric_columns(rows)
    if not numeric:
        return max(range(len(rows)), key=lambda place: rows[place].extent)
    first = next((place for place, row in enumerate(rows) if _is_data(row, numeric)), len(rows))
    named = [place for place in range(first) if _are_names(_uncommented(rows[place]), numeric)]
    # NumPy and MATLAB write the header as a comment.
    width = rows[min(first, len(rows) - 1)].extent
    plain = [place for place in named if not is_comment(rows[place])]
    commented = [place for place in named if _uncommented(rows[place]).extent == width]
    places = commented if not plain or (commented and rows[plain[-1]].extent < width) else plain
    if not places:
        return None
    place = places[-1]
    return place - 1 if place - 1 in places and _are_units(rows[place], rows[place - 1]) else place


def _numeric_columns(rows: Sequence[Row]) -> list[int]:
    """The columns that hold values in the rows at the end, which are below any title."""
    valued = [row for row in rows if not is_comment(row) and any(map(is_value, row.cells))]
    body = [row for row in valued if len(row.cells) >= len(valued[-1].cells) or row.extent > 2] or valued
    body = body[len(body) // 2 :]
    columns = zip_longest(*(row.cells for row in body), fillvalue="")
    return [
        place for place, cells in enumerate(columns) if sum(map(is_value, cells)) > sum(map(is_word, cells))
    ]


def _is_data(row: Row, numeric: Sequence[int]) -> bool:
    cells = [row.cells[place] for place in numeric if place < len(row.cells)]
    values = sum(map(is_value, cells))
    enough = values * 2 > len(numeric) or (values > 1 and is_value(row.cells[0]))
    return enough and len(cells) == len(numeric) and not any(map(is_word, cells)) and not is_comment(row)


def _are_names(row: Row, numeric: Sequence[int]) -> bool:
    words = sum(is_word(row.cells[place]) for place in numeric if place < len(row.cells))
    return (
        words * 2 >= len(numeric) and not any(map(is_value, row.cells)) and (row.extent > 1 or numeric == [0])
    )


def _are_units(row: Row, header: Row) -> bool:
    """Whether the row has units, and no more than the header has names. A header like "u,y" has none."""
    named = sum(map(bool, header.cells)) >= sum(map(bool, row.cells))
    units = [is_unit(cell) for cell in row.cells if is_word(cell)]
    dashes = all(cell in NO_UNIT for cell in row.cells)
    return named and (dashes or sum(units) * 2 > len(units)) and not any(map(is_value, row.cells))


def _uncommented(row: Row) -> Row:
    """The row without its comment mark. A lone "#" before a separator is a column's name."""
    if not is_comment(row) or _COMMENT.fullmatch(row.cells[0]):
        return row
    return Row(row.line, [_COMMENT.sub("", row.cells[0], count=1), *row.cells[1:]])


def _with_mark_joined(row: Row) -> Row:
    if len(row.cells) > 1 and _COMMENT.fullmatch(row.cells[0]):
        return Row(row.line, [" ".join(row.cells[:2]), *row.cells[2:]])
    return row
