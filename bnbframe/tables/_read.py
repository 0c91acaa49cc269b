"""From a file to a table: bytes, then a grid of cells, then a header and rows, then columns."""

import os
from functools import partial
from itertools import zip_longest
from typing import TypedDict, Unpack

from bnbframe._errors import InputError
from bnbframe.files._input import decode, read_bytes, unpack
from bnbframe.files._output import FilePath
from bnbframe.tables._body import data_rows
from bnbframe.tables._column import Column, Origin
from bnbframe.tables._delimited import split_text
from bnbframe.tables._grid import Grid, Row
from bnbframe.tables._layout import find_header
from bnbframe.tables._numbers import MARKS, Notation
from bnbframe.tables._table import Table
from bnbframe.tables._workbook import split_workbook

_ZIP = b"PK\x03\x04"
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old .xls workbook, or one with a password",
    b"\x1f\x8b": "compressed twice",
    b"\xfd7zXZ": "compressed with xz",
    b"BZh91AY": "compressed with bzip2",
    b"VITA\x03\x00": "a recording of Vital Recorder, which only `bnbframe patient` and `study` read",
    b"MATLAB 5.0 MAT": "a MATLAB file",
    b"MATLAB 7.3 MAT": "a MATLAB file",
    b"%PDF-": "a PDF",
}


class TableOptions(TypedDict, total=False):
    """The keywords of `read_table`. Each settles something that is otherwise detected.

    Attributes
    ----------
    separator
        "comma", "semicolon", "tab", "space" (any run of spaces and tabs), or one character.
    decimal
        The decimal mark: "point" or "comma". The other may then stand between thousands.
    encoding
        Such as "utf-8" or "cp1252".
    sheet
        Of a workbook, by name or by number from 1.
    header_line
        The line of the column names, from 1; 0 if there is none.
    time_format
        Of time stamps, as for `datetime.datetime.strptime`.
    """

    separator: str | None
    decimal: str | None
    encoding: str | None
    sheet: str | int | None
    header_line: int | None
    time_format: str | None


def read_table(path: FilePath, *, keep_empty_rows: bool = False, **options: Unpack[TableOptions]) -> Table:
    r"""Read a table from delimited text or an .xlsx workbook, either of which may be gzipped.

    Parameters
    ----------
    path
        The file. Its content shows its kind, whatever its name.
    keep_empty_rows
        Whether an empty row counts as a row of missing values, as it must where the rows are evenly spaced
        samples without a time column. If there is one, `Table.without_empty_rows` leaves them out again.
    **options
        See `TableOptions`.

    Raises
    ------
    InputError
        If the file cannot be read, is over a limit, or is ambiguous. The message says where, and
        which option settles it.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "run.csv")
    ...     _ = path.write_text("Run 7\n\nTime (min);Level\n0;1,5\n0,5;NA\n")
    ...     table = read_table(path)
    >>> table.column("time").seconds()
    array([ 0., 30.])
    >>> table.column("level").numbers(allow_missing=True)
    array([1.5, nan])
    """
    if unknown := options.keys() - TableOptions.__annotations__.keys():
        raise TypeError(f"read_table() got an unexpected keyword argument {min(unknown)!r}")
    decimal = _parse_decimal(options.get("decimal"))
    grid = _read_grid(path, options)
    header, below = find_header(grid, options.get("header_line"))
    rows = data_rows(grid, header, below, keep_empty=keep_empty_rows)
    return _table(os.fspath(path), grid, header, rows, decimal, options.get("time_format"))


def _table(
    path: str, grid: Grid, header: Row | None, rows: list[Row], decimal: str | None, time_format: str | None
) -> Table:
    cells = list(zip(*(row.cells for row in rows), strict=True))
    notation = Notation(cells, grid.separator, decimal)
    origin = Origin(grid.source, [row.line for row in rows], notation, time_format)
    headers = [" ".join(cell.split()) for cell in header.cells[: len(cells)]] if header else []
    columns = {
        place: Column(name, place, values, origin)
        for place, (name, values) in enumerate(zip_longest(headers, cells, fillvalue=""), 1)
        if name or any(values)
    }
    filled = [row for row in rows if any(row.cells)]
    compact = (
        partial(_table, path, grid, header, filled, decimal, time_format) if len(filled) < len(rows) else None
    )
    return Table(path, columns, len(rows), header.line if header else None, compact)


def _parse_decimal(name: str | None) -> str | None:
    if name is None:
        return None
    for mark, word in MARKS.items():
        if name.casefold() in (mark, word):
            return mark
    raise InputError(f"--decimal must be point or comma, not {name!r}.")


def _read_grid(path: FilePath, options: TableOptions) -> Grid:
    source, data = os.fspath(path), read_bytes(path)
    data = unpack(data, source)
    if data.startswith(_ZIP):
        return split_workbook(data, source, options.get("sheet"))
    for start, kind in _OTHER_FORMATS.items():
        if data.startswith(start):
            raise InputError(f"{source} is {kind}. Save its table as .csv or .xlsx.")
    return split_text(decode(data, source, options.get("encoding")), source, options.get("separator"))
