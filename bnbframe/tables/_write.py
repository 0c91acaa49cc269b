"""Writing a table in which text stays text."""

import csv
import io
import math
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, BinaryIO
from zipfile import ZIP_DEFLATED, ZipFile

import numpy as np

from bnbframe._errors import InputError
from bnbframe.files._output import FilePath, open_output
from bnbframe.files._text import printable
from bnbframe.tables._cells import FORMULA

Cell = str | int | float | None

_SEPARATORS = {".csv": ",", ".tsv": "\t", ".xlsx": None}


def write_table(
    path: FilePath,
    header: Sequence[str],
    rows: Iterable[Sequence[object]],
    *,
    inputs: Iterable[FilePath] = (),
) -> None:
    """Write a table atomically, with every digit of its numbers. ``None`` and NaN are empty cells.

    No text becomes a formula: a workbook stores ``=1+1`` as text, and .csv and .tsv put an apostrophe
    before it, which `read_table` takes off again.

    Parameters
    ----------
    path
        Ends in .csv, .tsv (both UTF-8) or .xlsx.
    header, rows
        The column names, and the cells of each row.
    inputs
        Files that must not be replaced.
    """
    suffix = Path(path).suffix.lower()
    if suffix not in _SEPARATORS:
        raise InputError(f"cannot write {path}: a table's name must end in one of {', '.join(_SEPARATORS)}")
    cells = ([_plain(value) for value in row] for part in ([header], rows) for row in part)
    with open_output(path, inputs=inputs) as file:
        if separator := _SEPARATORS[suffix]:
            _write_text(file, cells, separator)
        else:
            _write_workbook(file, cells)


def _plain(value: object) -> Cell:
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float):
        return None if math.isnan(value) else value
    return value if value is None or isinstance(value, int) else printable(str(value))


def _write_text(file: BinaryIO, rows: Iterable[list[Cell]], separator: str) -> None:
    text = io.StringIO()
    csv.writer(text, delimiter=separator, lineterminator="\n").writerows(
        [f"'{cell}" if isinstance(cell, str) and FORMULA.match(cell) else cell for cell in row]
        for row in rows
    )
    file.write(text.getvalue().encode())


def _write_workbook(file: BinaryIO, rows: Iterable[list[Cell]]) -> None:
    from openpyxl import Workbook

    book = Workbook()
    for line, row in enumerate(rows, 1):
        for place, value in enumerate(row, 1):
            # Given a float, openpyxl keeps 16 digits, which could round a lower bound up.
            cell = book.active.cell(line, place, repr(value) if isinstance(value, float) else value)
            if isinstance(value, str | float):
                cell.data_type = "n" if isinstance(value, float) and math.isfinite(value) else "s"
    file.write(_in_memory(book))


def _in_memory(book: Any) -> bytes:
    """Return the workbook's file without touching a disk.

    `book.save` writes each sheet to a temporary file. If that or the archive fails, as on a full disk, it
    leaves open streams behind, which print tracebacks when they are collected.
    """
    from openpyxl.drawing.spreadsheet_drawing import SpreadsheetDrawing
    from openpyxl.worksheet._writer import WorksheetWriter
    from openpyxl.writer.excel import ExcelWriter

    archive = ZipFile(content := io.BytesIO(), "w", ZIP_DEFLATED)

    class Writer(ExcelWriter):  # type: ignore[misc]
        def write_worksheet(self, sheet: Any) -> None:
            sheet._drawing = SpreadsheetDrawing()
            (writer := WorksheetWriter(sheet, io.BytesIO())).write()
            archive.writestr(sheet.path[1:], writer.read())
            self.manifest.append(sheet)

    Writer(book, archive).save()
    return content.getvalue()
