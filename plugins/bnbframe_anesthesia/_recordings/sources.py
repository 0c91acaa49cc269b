"""The files of one case, each on its own clock."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from datetime import UTC, datetime, timedelta, timezone
from pathlib import Path
from typing import Protocol, final

import attrs
import numpy as np

from bnbframe import InputError
from bnbframe.tables import Column, Table

from .._types import Floats
from .recording import LONGEST_SECONDS, UNIX_TIME
from .vital import read_vital

_TIME = ("time", "t", "timestamp", "datetime", "clock", "elapsed", "elapsed time")
_VITALDB = re.compile(
    r"^(orchestra|bis|primus|solar8000)/|(ppf|rftn)[\W_]*\d+[\W_]*(rate|vol)", re.IGNORECASE
)
_DAY = 86_400


class Signal(Protocol):
    """What a table's `Column` and a track of a .vital file have in common."""

    @property
    def header(self) -> str: ...
    @property
    def name(self) -> str: ...
    @property
    def unit(self) -> str | None: ...
    def numbers(self, *, allow_missing: bool) -> Floats: ...
    def texts(self) -> list[str]: ...
    def where(self, row: int) -> str: ...


@final
@attrs.frozen
class Source:
    """One file. Each signal has its own times, in seconds on the file's clock.

    If the clock is made of stamps, it counts from the first, and `stamps` holds what that one may mean.
    """

    path: str
    signals: list[tuple[Signal, Floats]]
    stamps: tuple[datetime, ...] = ()
    table: Table | None = None

    @property
    def start(self) -> float:
        return float(min(time[0] for _, time in self.signals))

    @property
    def end(self) -> float:
        return float(max(time[-1] for _, time in self.signals))

    def find(self, name: str) -> Signal | None:
        if self.table is not None:
            return self.table.find(name)
        return next((each for each, _ in self.signals if each.header.casefold() == name.casefold()), None)


def vital_source(path: str, wanted: Callable[[str], bool]) -> Source:
    tracks, utc_offset = read_vital(path, wanted)
    if not tracks:
        raise InputError(f"{path} has no track of BIS or of a pump.")
    start = min(track.times[0] for track in tracks)
    try:
        stamp = datetime.fromtimestamp(start, timezone(timedelta(seconds=utc_offset)))
    except (ValueError, OverflowError, OSError):
        raise InputError(f"{path} is damaged: its first record has the time {start:g}.") from None
    return Source(path, [(track, np.round(np.array(track.times) - start, 3)) for track in tracks], (stamp,))


def time_column(table: Table, chosen: Mapping[str, str | None]) -> Column | None:
    if "time" not in chosen:
        return table.find(*_TIME)
    return None if (name := chosen["time"]) is None else table.column(name, flag="--column time=NAME")


def seconds_of(column: Column, unit: str | None) -> Floats:
    """Return a column of times in seconds. `unit` is the flag's, which must agree with the header's."""
    if unit and column.unit in ("ms", "s", "min", "h") and not unit.casefold().startswith(column.unit):
        raise InputError(f"The column {column.header!r} is in {column.unit}, but --time-unit says {unit}.")
    return column.seconds(default_unit=unit, longest=LONGEST_SECONDS)


def table_source(
    table: Table, chosen: Mapping[str, str | None], unit: str | None, period: float | None, *, alone: bool
) -> Source:
    """Put a table on its clock. Among several files, the flags hold for those that need them."""
    if not alone and table.find(chosen.get("time") or "") is None:
        chosen = {}
    if time_column(table, chosen) is None:
        if period is None:
            raise InputError(
                f"{table.path} has no time column among {listed(table.columns)}. Name it with "
                "--column time=NAME, or give the seconds between rows with --period."
            )
        if not 0 < period < math.inf:
            raise InputError(f"The period must be a positive number of seconds, not {period:g}.")
        time = period * np.arange(len(table), dtype=float)
        return Source(table.path, [(each, time) for each in table.columns], table=table)
    table = table.without_empty_rows()
    column = time_column(table, chosen)
    assert column is not None
    if alone and period is not None:
        raise InputError(f"{table.path} has the time column {column.header!r}, so leave out --period.")
    from_vitaldb = column.unit is None and any(_VITALDB.search(each.header) for each in table.columns)
    if not alone and (column.unit or from_vitaldb):
        unit = None
    time = seconds_of(column, unit or ("s" if from_vitaldb else None))
    require_rising(time, column.where)
    signals: list[tuple[Signal, Floats]] = [(each, time) for each in table.columns if each is not column]
    if not signals:
        raise InputError(f"{table.path} has no column but that of time.")
    return Source(table.path, signals, column.first_stamp(), table)


def require_rising(time: Floats, where: Callable[[int], str]) -> None:
    for row in (np.flatnonzero(np.diff(time) < 0) + 1).tolist():
        raise InputError(
            f"{where(row)}: Time runs backwards, from {time[row - 1]:.10g} s to {time[row]:.10g} s."
        )


def listed(signals: Sequence[Signal]) -> str:
    names = list(dict.fromkeys(repr(signal.header) for signal in signals))
    return ", ".join(names[:20]) + (f" and {len(names) - 20} more" if len(names) > 20 else "")


def clock_shifts(sources: Sequence[Source], starts: Mapping[str, float]) -> list[float]:
    """Return the seconds to add to each file's times to put them on the clock of the first file.

    `starts` gives, for a file whose clock is wrong or of another kind, the seconds by which it starts later.
    """
    first, *others = sources
    stated = {}
    for name, seconds in starts.items():
        named = [each.path for each in others if Path(name) in (Path(each.path), Path(Path(each.path).name))]
        if len(named) != 1 or not math.isfinite(seconds):
            raise InputError(
                f"--start needs one of the files after the first and seconds, not {name}={seconds:g}."
            )
        stated[named[0]] = seconds
    return [0.0] + [
        first.start + stated[each.path] - each.start if each.path in stated else _shift(first, each)
        for each in others
    ]


def _shift(first: Source, other: Source) -> float:
    origins = [_origins(first), _origins(other)]
    if not any(origins):  # Both count seconds from the same moment, as the tracks of one VitalDB case do.
        return 0.0
    if all(origins):
        shifts = [_seconds_between(one, two, first, other) for one in origins[0] for two in origins[1]]
        return min(shifts, key=abs)
    raise _unmatched(first, other)


def _origins(source: Source) -> tuple[datetime, ...]:
    """Return the moments that the time 0 may mean. There are none if the clock counts elapsed time."""
    if source.stamps or source.start < UNIX_TIME:
        return source.stamps
    return (datetime.fromtimestamp(0, UTC),)


def _seconds_between(one: datetime, two: datetime, first: Source, other: Source) -> float:
    if one.tzinfo and two.tzinfo:
        return (two - one).total_seconds()
    if not (first.stamps and other.stamps):  # Unix time does not tell the zone of the other file's stamps.
        raise _unmatched(first, other)
    seconds = (two.replace(tzinfo=None) - one.replace(tzinfo=None)).total_seconds()
    without_date = 1900 in (one.year, two.year)
    return (seconds + _DAY / 2) % _DAY - _DAY / 2 if without_date else seconds


def _unmatched(first: Source, other: Source) -> InputError:
    return InputError(
        f"The clocks of {first.path} and {other.path} are of different kinds, so it is unclear how they line "
        f"up. Say how many seconds later the second starts, with --start {Path(other.path).name}=SECONDS."
    )
