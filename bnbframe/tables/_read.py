"""From a file to a table: bytes, then a grid of cells, then a header and rows, then columns."""

import os
from itertools import zip_longest
from typing import TypedDict, Unpack

from bnbframe._errors import InputError
from bnbframe.files._input import decode, read_bytes
from bnbframe.files._output import FilePath
from bnbframe.tables._body import data_rows
from bnbframe.tables._column import Column, Origin
from bnbframe.tables._delimited import split_text
from bnbframe.tables._grid import Grid
from bnbframe.tables._layout import find_header
from bnbframe.tables._numbers import MARKS, Notation
from bnbframe.tables._table import Table
from bnbframe.tables._workbook import split_workbook

_ZIP = b"PK\x03\x04"
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old .xls workbook, or one with a password",
    b"\x1f\x8b": "compressed",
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


def read_table(path: FilePath, **options: Unpack[TableOptions]) -> Table:
    r"""Read a table from delimited text or an .xlsx workbook.

    Parameters
    ----------
    path
        The file. Its content shows its kind, whatever its name.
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
    rows = data_rows(grid, header, below)
    cells = list(zip(*(row.cells for row in rows), strict=True))
    notation = Notation(cells, grid.separator, decimal)
    origin = Origin(grid.source, [row.line for row in rows], notation, options.get("time_format"))
    headers = [" ".join(cell.split()) for cell in header.cells[: len(cells)]] if header else []
    columns = {
        place: Column(name, place, values, origin)
        for place, (name, values) in enumerate(zip_longest(headers, cells, fillvalue=""), 1)
        if name or any(values)
    }
    return Table(os.fspath(path), columns, len(rows), header.line if header else None)


def _parse_decimal(name: str | None) -> str | None:
    if name is None:
        return None
    for mark, word in MARKS.items():
        if name.casefold() in (mark, word):
            return mark
    raise InputError(f"--decimal must be point or comma, not {name!r}.")


def _read_grid(path: FilePath, options: TableOptions) -> Grid:
    source, data = os.fspath(path), read_bytes(path)
    if data.startswith(_ZIP):
        return split_workbook(data, source, options.get("sheet"))
    for start, kind in _OTHER_FORMATS.items():
        if data.startswith(start):
            raise InputError(f"{source} is {kind}. Save its table as .csv or .xlsx.")
    return split_text(decode(data, source, options.get("encoding")), source, options.get("separator"))
