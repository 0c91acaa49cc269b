"""Clock times and dates, as seconds since the first."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import datetime, timedelta
from itertools import pairwise
from typing import final

_DAY = 86_400
_EPOCH = datetime(1900, 1, 1)
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_CLOCK = re.compile(
    r"(\d{1,4}):([0-5]\d)(?::([0-5]\d))?(?:[.,](\d{1,12}))?\s?(?:([ap])\.?m\.?)?"
    r"\s?(?:(z|utc|gmt)|([+-])(\d\d):?(\d\d)?)?",
    re.IGNORECASE,
)
_DATE = re.compile(
    r"(\d{1,4}|[a-z]{3,9})[-/. ](\d{1,2}|[a-z]{3,9}),?[-/. ](\d{1,4})(?:(?:T|,?\s+)(\d.*))?", re.IGNORECASE
)
_COMPACT = re.compile(r"\d{8}T\d{4}[\d.,:+Z-]*")
_TWO_PARTS = {"hh:mm": "hours", "h:mm": "hours", "h": "hours", "mm:ss": "minutes", "min": "minutes"}


@final
class StampError(Exception):
    """The stamp in `row` cannot be read. The message continues a sentence that begins with that stamp."""

    def __init__(self, row: int, reason: str) -> None:
        super().__init__(reason)
        self.row = row


def is_stamp(cell: str) -> bool:
    if date := _DATE.fullmatch(cell):
        return all(part.isdigit() or part[:3].lower() in _MONTHS for part in date.groups()[:2]) and (
            date[4] is None or is_clock(date[4])
        )
    return is_clock(cell) or _COMPACT.fullmatch(cell) is not None


def is_clock(cell: str) -> bool:
    return _CLOCK.fullmatch(cell) is not None


def elapsed(cells: Sequence[str], unit: str | None, time_format: str | None, longest: float) -> list[float]:
    """Return the seconds since the first stamp. The header's `unit` may say what a stamp like 05:30 means."""
    if time_format is not None:
        times = _since_first(
            cells, lambda cell: _formatted(cell, time_format), f"a time like {time_format!r}"
        )
        return times if re.search("%[djcx]", time_format) else _past_midnight(times)
    if is_clock(cells[0]):
        parts = _TWO_PARTS.get(unit or "")
        return _past_midnight(_since_first(cells, lambda cell: _clock(cell, parts), "a time like 23:59:50"))
    return _dated(cells, longest)


def moments(cell: str, unit: str | None, time_format: str | None) -> tuple[datetime, ...]:
    """Return each moment that a readable stamp may mean. One without a date falls in the year 1900."""
    if time_format is not None:
        return (_formatted(cell, time_format),)
    if is_clock(cell):
        return (_clock(cell, _TWO_PARTS.get(unit or "")),)
    found: dict[datetime, None] = {}
    for day_first in (True, False):
        with suppress(ValueError, OverflowError):
            found[_date(cell, day_first=day_first)] = None
    return tuple(found)


def _dated(cells: Sequence[str], longest: float) -> list[float]:
    """Read 01/02/2024 both ways. It is ambiguous if both give other times that span `longest` at most."""
    results, errors = [], []
    for parse in (lambda cell: _date(cell, day_first=True), lambda cell: _date(cell, day_first=False)):
        try:
            results.append(_since_first(cells, parse, "a date and time like 2024-01-31 23:59:50"))
        except StampError as error:
            errors.append(error)
    if not results:
        raise max(errors, key=lambda error: error.row)
    results = [times for times in results if max(times) - min(times) <= longest] or results
    for row, (one, other) in enumerate(zip(results[0], results[-1], strict=True)):
        if one != other:
            raise StampError(
                row,
                "may have its day or its month first. Say which with --time-format, "
                "such as '%d/%m/%Y %H:%M:%S'.",
            )
    return results[0]


def _since_first(cells: Sequence[str], parse: Callable[[str], datetime], expected: str) -> list[float]:
    parsed = []
    for row, cell in enumerate(cells):
        try:
            parsed.append(parse(cell))
        except StampError as error:
            raise StampError(row, str(error)) from None
        except (ValueError, OverflowError, re.error):
            raise StampError(row, f"is not {expected}. Mend it, or give --time-format.") from None
        if (parsed[row].tzinfo is None) != (parsed[0].tzinfo is None):
            raise StampError(row, "and the first stamp must both state a time zone, or neither.")
    return [(moment - parsed[0]).total_seconds() for moment in parsed]


def _past_midnight(times: list[float]) -> list[float]:
    """A clock that falls by over 12 hours has passed midnight. A smaller fall is left to the caller."""
    days, result = 0, times[:1]
    for before, time in pairwise(times):
        if time - before < -_DAY / 2:
            days += 1
        elif days and time - before > _DAY * 3 / 4:  # a row from before midnight, out of order
            days -= 1
        result.append(round(time + days * _DAY, 6))
    return result


def _formatted(cell: str, time_format: str) -> datetime:
    # Hours and minutes that count the time elapsed run past what a clock shows.
    if time_format in ("%H:%M", "%M:%S"):
        return _clock(cell, "hours" if time_format == "%H:%M" else "minutes")
    return datetime.strptime(cell, time_format)


def _clock(cell: str, two_parts: str | None, day: datetime = _EPOCH) -> datetime:
    match = _CLOCK.fullmatch(cell)
    if match is None:
        raise ValueError(cell)
    first, second, third, fraction, half, utc, sign, zone_hours, zone_minutes = match.groups()
    if third is not None or (not fraction and (half or two_parts == "hours")):
        hours, minutes, seconds = int(first), int(second), int(third or 0)
    elif fraction or two_parts == "minutes":
        hours, minutes, seconds = 0, int(first), int(second)
    else:
        raise StampError(
            0, "may be hours and minutes or minutes and seconds. Give --time-format '%H:%M' or '%M:%S'."
        )
    if half and hours > 12:
        raise ValueError(cell)
    if half:
        hours = hours % 12 + 12 * (half.lower() == "p")
    if utc or sign:
        zone = f"{sign}{zone_hours}{zone_minutes or '00'}" if sign else "Z"
        day = datetime.fromisoformat(day.isoformat() + zone)
    return day + timedelta(hours=hours, minutes=minutes, seconds=seconds + float(f"0.{fraction or 0}"))


def _date(cell: str, *, day_first: bool) -> datetime:
    match = _DATE.fullmatch(cell)
    if match is None:
        if not _COMPACT.fullmatch(cell):
            raise ValueError(cell)
        return datetime.fromisoformat(cell)
    first, second, third, clock = match.groups()
    if len(first) == 4 and first.isdigit():
        year, month, day = first, second, third
    elif first.isdigit() and (day_first or second.isalpha() or cell[len(first)] == "."):
        day, month, year = first, second, third
    else:
        month, day, year = first, second, third
    date = datetime(
        int(year) + 2000 * (len(year) <= 2),
        int(month) if month.isdigit() else _MONTHS.index(month[:3].lower()) + 1,
        int(day),
    )
    return date if clock is None else _clock(clock, "hours", date)
