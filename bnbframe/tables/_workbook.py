"""From an .xlsx workbook to a grid."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from functools import cache
from typing import Any

from bnbframe._errors import BnbError, InputError
from bnbframe.files._input import check_size
from bnbframe.tables._cells import is_value
from bnbframe.tables._grid import Grid, Row, Stored, check_limits

# A time of day that has run past 24 hours shows as a date just after the start of the workbook's calendar.
_DAY_ZERO = {1900: datetime(1899, 12, 31), 1904: datetime(1904, 1, 1)}


def split_workbook(data: bytes, source: str, sheet: str | int | None) -> Grid:
    """The cells of the named sheet, or else of the only visible one that holds a table."""
    try:
        check_size(source, sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(data)).infolist()))
        with warnings.catch_warnings(action="ignore", category=UserWarning):  # about styles and extensions
            sheets = _read_sheets(data, source, sheet)
    except (BnbError, MemoryError):
        raise
    except Exception as error:  # zipfile, zlib, the XML parser and openpyxl each have errors of their own
        raise InputError(
            f"{source} is damaged, or not an .xlsx workbook ({type(error).__name__}: {error}). "
            "Save it as .xlsx or .csv."
        ) from error
    tables = [name for name, rows in sheets.items() if _holds_a_table(rows)]
    if len(tables) > 1:
        raise InputError(
            f"{source} has tables on the sheets {', '.join(map(repr, tables))}. Choose one with --sheet."
        )
    if not sheets:
        raise InputError(f"{source} has no visible sheet. Name one with --sheet.")
    name = tables[0] if tables else max(sheets, key=lambda name: len(sheets[name]))
    return Grid(f"{source}, sheet {name!r}", sheets[name], None)


def _read_sheets(data: bytes, source: str, wanted: str | int | None) -> dict[str, list[Row]]:
    from openpyxl import load_workbook

    @cache
    def book(results: bool) -> Any:
        return load_workbook(io.BytesIO(data), read_only=True, data_only=results, keep_links=False)

    sheets: dict[str, list[Row]] = {}
    first_year = 1904 if book(False).epoch.year == 1904 else 1900
    for name in _choose(book(False).worksheets, source, wanted):
        sheets[name], formulas = [], {}
        for line, cells in _lines(book(False)[name], source):
            sheets[name].append(Row(line, [_text(cell.value, first_year) for cell in cells]))
            if places := [place for place, cell in enumerate(cells) if cell.data_type == "f"]:
                formulas[line] = places
        for line, cells in _lines(book(True)[name], source) if formulas else ():
            for place in formulas.get(line, ()):
                # A formula that was never calculated stays as it is written: it is not a missing value.
                if cells[place].value is not None or cells[place].data_type == "str":
                    sheets[name][line - 1].cells[place] = _text(cells[place].value, first_year)
    return sheets


def _choose(sheets: list[Any], source: str, wanted: str | int | None) -> list[str]:
    if wanted is None:
        return [sheet.title for sheet in sheets if sheet.sheet_state == "visible"]
    names = [sheet.title for sheet in sheets]
    lookup = {str(number): name for number, name in enumerate(names, 1)}
    lookup |= {name.strip().casefold(): name for name in names}
    name = lookup.get(str(wanted).strip().casefold())
    if name is None:
        raise InputError(
            f"{source} has no sheet {wanted!r}. Give --sheet one of {', '.join(map(repr, names))}."
        )
    return [name]


def _lines(sheet: Any, source: str) -> Iterator[tuple[int, Any]]:
    sheet.reset_dimensions()  # some programs state too small a size, and openpyxl would stop there
    count = 0
    for line, cells in enumerate(sheet.iter_rows(), 1):
        count += len(cells)
        check_limits(source, rows=line, cells=count)
        yield line, cells


def _holds_a_table(rows: list[Row]) -> bool:
    """Whether some row has two values, which a page of notes has not."""
    return any(sum(map(is_value, row.cells)) > 1 for row in rows)


def _text(value: object, first_year: int) -> str:
    if isinstance(value, datetime) and value.year == first_year:
        value -= _DAY_ZERO[first_year]
    if isinstance(value, timedelta):
        minutes, rest = divmod(value, timedelta(minutes=1))
        return f"{minutes // 60}:{minutes % 60:02}:{rest.total_seconds():09.6f}"
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, int | float) and not isinstance(value, bool):
        return Stored(repr(value).removesuffix(".0"))
    return "" if value is None else str(value).strip()
