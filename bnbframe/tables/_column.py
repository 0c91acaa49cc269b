"""One column of a table."""

import math
import unicodedata
from collections.abc import Sequence
from datetime import datetime
from functools import cached_property
from typing import final

import attrs
import numpy as np
from numpy.typing import NDArray

from bnbframe._errors import InputError
from bnbframe.tables._cells import FORMULA, is_missing, shown
from bnbframe.tables._headers import SECONDS, split_header, time_unit
from bnbframe.tables._numbers import MARKS, Notation, is_ambiguous, plain_numbers, readings
from bnbframe.tables._stamps import StampError, elapsed, is_stamp, moments


@final
@attrs.frozen
class Origin:
    """What the columns of one table share."""

    source: str
    lines: Sequence[int]
    notation: Notation
    time_format: str | None


@final
class Column:
    """One column of a `Table`. Its cells are read on demand, so an unused one can hold anything.

    Rows count from 0 and leave out titles and, by default, empty rows. Every method raises `InputError` on a
    cell that it cannot read, and names the file, line and column.

    Attributes
    ----------
    header : str
        As written, such as ``"Time (sec)"``. A column without one has ``"column 3"``.
    name : str
        The header less its unit: ``"Time"``.
    unit : str or None
        In lower case and in one spelling: ``"s"``, ``"years"``, or ``"mg/min"`` for ``rate_mg_min``.
    """

    def __init__(self, header: str, place: int, cells: Sequence[str], origin: Origin) -> None:
        """Private: a column comes from a `Table`."""
        self.header = header or f"column {place}"
        self.name, self.unit = split_header(self.header)
        self._place, self._cells, self._origin = place, cells, origin

    def __repr__(self) -> str:
        return f"<Column {self.header!r}>"

    def where(self, row: int) -> str:
        """The file, line and column of a cell, to begin a message with."""
        origin = self._origin
        return f"{origin.source}, line {origin.lines[row]}, column {self._place} ({shown(self.header)})"

    def texts(self) -> list[str]:
        """The cells as text, trimmed, and without the apostrophe that keeps ``=1+1`` from being a formula."""
        escape = "'" if self._origin.notation.separator else ""  # a workbook needs none
        cells = (cell.removeprefix(escape) if FORMULA.match(cell) else cell for cell in self._cells)
        return [unicodedata.normalize("NFC", str(cell)) for cell in cells]

    def number(self, row: int) -> float:
        """One cell as a finite number, or NaN if it is missing."""
        cell, stated = self._cells[row], self._origin.notation.decimal
        values = readings(cell)
        if not values:
            if is_missing(cell):
                return math.nan
            raise self._error(
                row, "is not a number. Mend it, or write NA. If it is a header, give --header-line."
            )
        mark = stated or (self._decimal if is_ambiguous(values) else next(iter(values)))
        if mark is None:
            raise self._error(
                row, f"may be {values['.']:g} or {values[',']:g}. Give --decimal point or --decimal comma."
            )
        if mark not in values:
            raise self._error(row, f"is not a number with a decimal {MARKS[mark]}. Check --decimal.")
        if math.isinf(values[mark]):
            raise self._error(row, "is too large a number.")
        return values[mark]

    def numbers(self, *, allow_missing: bool = False) -> NDArray[np.float64]:
        """The cells as finite numbers. A missing one is NaN if `allow_missing`, and otherwise an error."""
        rows = [row for row, cell in enumerate(self._cells) if not is_missing(cell)]
        plain = self._origin.notation.decimal != "," and plain_numbers([self._cells[row] for row in rows])
        values = np.full(len(self._cells), np.nan)
        values[rows] = plain or [self.number(row) for row in rows]
        if not allow_missing:
            self._require_present(np.isnan(values).tolist())
        return values

    def seconds(self, *, default_unit: str | None = None, longest: float = math.inf) -> NDArray[np.float64]:
        """The cells as times in seconds.

        Numbers keep their origin and are in the header's unit, or else in `default_unit`: "ms", "s", "min"
        or "h". Clock times and dates become seconds since the first row. Their order is not checked.
        Dates like 01/02/2024 need no format if only one way to read them spans at most `longest` seconds.
        """
        cells = self._cells
        self._require_present([is_missing(cell) for cell in cells])
        time_format = self._origin.time_format
        if time_format is None and not is_stamp(cells[0]):
            return self.numbers() * self._seconds_per_unit(default_unit)
        try:
            return np.array(elapsed(cells, self.unit, time_format, longest))
        except StampError as error:
            raise self._error(error.row, str(error)) from None

    def first_stamp(self) -> tuple[datetime, ...]:
        """Return the moment from which `seconds` counts, or nothing if the cells are numbers.

        A date like 01/02/2024 gives both of its meanings. A clock time without a date falls in 1900.
        """
        cell, time_format = self._cells[0], self._origin.time_format
        if time_format is None and not is_stamp(cell):
            return ()
        try:
            return moments(cell, self.unit, time_format)
        except (StampError, ValueError):
            raise self._error(0, "is not a time. Mend it, or give --time-format.") from None

    @cached_property
    def _decimal(self) -> str | None:
        return self._origin.notation.settle(self._cells)

    def _seconds_per_unit(self, default: str | None) -> float:
        units = ", ".join(SECONDS)
        if default is not None and time_unit(default) is None:
            raise InputError(f"The unit of time must be one of {units}, not {default!r}.")
        unit = time_unit(self.unit or "") or time_unit(self.name) or time_unit(default or "")
        if unit is None:
            fault = f"has the unknown unit {self.unit!r}" if self.unit else "states no unit"
            raise InputError(
                f"{self.where(0)}: the header {fault}, and none is guessed. Write it as in 'time (s)', "
                f"or give --time-unit: one of {units}."
            )
        return SECONDS[unit]

    def _require_present(self, missing: list[bool]) -> None:
        if any(missing):
            raise InputError(f"{self.where(missing.index(True))}: a value is missing.")

    def _error(self, row: int, reason: str) -> InputError:
        return InputError(f"{self.where(row)}: {shown(self._cells[row])} {reason}")
