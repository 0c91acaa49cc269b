"""The signals of all the files of one case, on common rows."""

from collections import Counter
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import final

import attrs
import numpy as np

from bnbframe import InputError

from .._types import Floats
from .sources import Signal, Source, clock_shifts


@final
@attrs.frozen(eq=False, slots=False)
class Track:
    """One signal, with a value for each row of the chart. Each part is a file's signal and its rows."""

    parts: list[tuple[Signal, np.ndarray]]
    length: int

    @property
    def first(self) -> Signal:
        return self.parts[0][0]

    @property
    def header(self) -> str:
        return self.first.header

    @cached_property
    def numbers(self) -> Floats:
        """The values, with NaN where no file has one. Files may continue each other, but not disagree."""
        merged = np.full(self.length, np.nan)
        for signal, rows in self.parts:
            values = signal.numbers(allow_missing=True)
            rows, values = rows[~np.isnan(values)], values[~np.isnan(values)]
            if len(known := np.flatnonzero(~np.isnan(merged))):
                within = (known[0] < rows) & (rows < known[-1])
                encloses = len(rows) and rows[0] < known[0] and known[-1] < rows[-1]
                if (merged[rows[within]] != values[within]).any() or (encloses and not within.any()):
                    raise InputError(
                        f"{signal.where(0)}: another file has other values of {self.header!r} for the same "
                        "time. Leave one file out, or rename one of the columns."
                    )
            merged[rows] = values
        return merged

    def texts(self) -> list[str]:
        merged = np.full(self.length, "", dtype=object)
        for signal, rows in self.parts:
            merged[rows] = signal.texts()
        return list(merged)

    def where(self, row: int) -> str:
        places = (signal.where(int(k)) for signal, rows in self.parts for k in np.flatnonzero(rows == row))
        return next(places, f"The column {self.header!r}")


@final
class Chart:
    """The rows are those of a single table as they stand, or else every time that any signal has."""

    def __init__(self, sources: Sequence[Source], starts: Mapping[str, float]) -> None:
        self.sources, self.shifts = sources, clock_shifts(sources, starts)
        self.name = " with ".join(source.path for source in sources)
        clocks = {
            id(time): np.round(time + shift, 6) if shift else time
            for source, shift in zip(sources, self.shifts, strict=True)
            for _, time in source.signals
        }
        self.time, places = _common_rows(list(clocks.values()))
        rows = dict(zip(clocks, places, strict=True))
        # Signals of one name in several files are one track. Within a file they stay apart.
        tracks: dict[tuple[str, int], Track] = {}
        for source in sources:
            seen: Counter[str] = Counter()
            for signal, time in source.signals:
                name = signal.header.casefold()
                seen[name] += 1
                track = tracks.setdefault((name, seen[name]), Track([], len(self.time)))
                track.parts.append((signal, rows[id(time)]))
        self.tracks = list(tracks.values())

    def find(self, *names: str) -> Track | None:
        """Return the track with the first of these names that a file has."""
        for name in names:
            for source in self.sources:
                if (track := self._track_of(source.find(name))) is not None:
                    return track
        return None

    def named(self, name: str, role: str) -> Track:
        """Return the track that the user named for a role."""
        table, flag = self.sources[0].table, f"--column {role}=NAME"
        alone = table is not None and len(self.sources) == 1
        track = self._track_of(table.column(name, flag=flag)) if table and alone else self.find(name)
        if track is None:
            raise InputError(f"{self.name} has no column {name!r} beside that of time. Check {flag}.")
        return track

    def _track_of(self, signal: Signal | None) -> Track | None:
        return next((track for track in self.tracks if any(each is signal for each, _ in track.parts)), None)


def _common_rows(clocks: list[Floats]) -> tuple[Floats, list[np.ndarray]]:
    """Return the merged times, and the rows of each clock. A stamp that one clock repeats is repeated."""
    if len(clocks) == 1:
        return clocks[0], [np.arange(len(clocks[0]))]
    # Complex numbers sort by their real part, the time, and then by the count of equal stamps before it.
    keys = [time + 1j * (np.arange(len(time)) - np.searchsorted(time, time)) for time in clocks]
    merged = np.unique(np.concatenate(keys))
    return merged.real, [np.searchsorted(merged, key) for key in keys]
