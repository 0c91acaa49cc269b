"""From the files of a case to its recording."""

import math
import os
from collections.abc import Mapping, Sequence
from typing import Any, Unpack, final

import attrs
import numpy as np

from bnbframe import InputError
from bnbframe.tables import Table, TableOptions, read_table

from .._types import Floats
from .chart import Chart, Track
from .dose_columns import ROLE_ENDINGS, find_doses, unnamed_pump_notes
from .events import EventTable, is_event_table
from .headers import drug_in, is_bare_bolus, numbered_pump, other_anaesthetic_in
from .other_drugs import other_drug_notes
from .pumps import DrugOptions, read_boluses, read_pumps
from .recording import MASS_UNITS, Dose, Note, Recording, RowError, held
from .sources import Source, listed, table_source, vital_source
from .vital import is_vital

FilePath = str | os.PathLike[str]

_ROLES = ("time", *(drug + ending for drug in MASS_UNITS for ending in ROLE_ENDINGS), "bis", "sqi")
_CODES = (*MASS_UNITS, "bis", "female")
_SPELLINGS = {
    "bis": ("BIS/BIS", "bis", "bispectral index"),
    "sqi": ("BIS/SQI", "sqi", "signal quality", "signal quality index"),
}
_LONGEST_BREAK = 1800  # This many seconds may pass between the end of one file and the start of the next.
_MONITOR_NAMES = {"bis": "db13u01", "sqi": "sqi10"}
_MONITOR_MISSING = (-3276.8, -3276.0, -327.7, 3276.8)


def read_recording(
    path: FilePath | Sequence[FilePath],
    *,
    columns: Mapping[str, str | None] | None = None,
    propofol_unit: str | None = None,
    remifentanil_unit: str | None = None,
    propofol_concentration: float | None = None,
    remifentanil_concentration: float | None = None,
    time_unit: str | None = None,
    period: float | None = None,
    min_sqi: float = 50,
    propofol_amount_unit: str | None = None,
    remifentanil_amount_unit: str | None = None,
    starts: Mapping[str, float] | None = None,
    subject: str | int | None = None,
    codes: Mapping[str, str | int] | None = None,
    **table_options: Unpack[TableOptions],
) -> Recording:
    """Read times, doses and BIS as the operating room recorded them. A unit is never guessed.

    Parameters
    ----------
    path
        A table that `bnbframe.tables.read_table` reads, a NONMEM event table, a .vital file or a BIS
        monitor's .spa file. The files of a list are merged by their clocks.
    columns
        The header for a role, where it is not recognised, or None to leave the role out. The roles are
        "time", "bis", "sqi", and for each drug "propofol" (its rate), "propofol_total" and "propofol_bolus".
    propofol_unit, remifentanil_unit, time_unit
        For a header that states none: such as "mg/kg/h", "ug/min" or "mL/h", and "s" or "min".
    propofol_concentration, remifentanil_concentration
        In mg/mL and µg/mL, for doses in mL. VitalDB's track names state theirs.
    period
        Seconds between the rows of a file that has no time column. An empty row is a missing sample there.
    min_sqi
        BIS counts as missing while the last signal quality index is below this.
    propofol_amount_unit, remifentanil_amount_unit
        For boluses and totals whose header states none: such as "mg", "ug/kg" or "mL".
    starts
        For a file whose clock does not agree with the first file's, the seconds by which it starts later.
    subject
        The ID to read, in an event table of several subjects.
    codes
        The value of CMT or DVID that stands for "propofol", "remifentanil" or "bis" in an event table.
    **table_options
        Those of `read_table`.

    Returns
    -------
    Recording
        It has one entry for each row of a table, or for each time in any of several files. Its clock is the
        first file's, where stamps become seconds since the first row.
    """
    reading = Reading(
        columns=columns,
        propofol_unit=propofol_unit,
        remifentanil_unit=remifentanil_unit,
        propofol_amount_unit=propofol_amount_unit,
        remifentanil_amount_unit=remifentanil_amount_unit,
        propofol_concentration=propofol_concentration,
        remifentanil_concentration=remifentanil_concentration,
        time_unit=time_unit,
        min_sqi=min_sqi,
        codes=codes,
    )
    paths = [os.fspath(each) for each in ([path] if isinstance(path, str | os.PathLike) else path)]
    if not paths:
        raise InputError("A recording needs at least one file.")
    sources = []
    for each in paths:
        if os.path.isfile(each) and is_vital(each):  # A pipe can be read only once.
            sources.append(vital_source(each, reading.wants))
            continue
        table = read_table(each, keep_empty_rows=True, **table_options)
        if is_event_table(table):
            if len(paths) > 1:
                raise InputError(f"{each} is an event table, which cannot be merged with other files.")
            return reading.events(table).recording(subject)
        sources.append(table_source(table, reading.columns, time_unit, period, alone=len(paths) == 1))
    if subject is not None:
        raise InputError(
            f"--subject is for event tables with the columns ID and AMT, and {paths[0]} is none."
        )
    return _recording(sources, starts or {}, reading)


def _mapping(given: Mapping[str, Any] | None) -> dict[str, Any]:
    return dict(given or {})


@final
@attrs.frozen(kw_only=True)
class Reading:
    """What the user said about the files; see `read_recording`."""

    columns: dict[str, str | None] = attrs.field(default=None, converter=_mapping)
    propofol_unit: str | None = None
    remifentanil_unit: str | None = None
    propofol_amount_unit: str | None = None
    remifentanil_amount_unit: str | None = None
    propofol_concentration: float | None = None
    remifentanil_concentration: float | None = None
    time_unit: str | None = None
    min_sqi: float = 50
    codes: dict[str, str | int] = attrs.field(default=None, converter=_mapping)

    @property
    def drugs(self) -> dict[str, DrugOptions]:
        fields = ("unit", "amount_unit", "concentration")
        return {
            drug: DrugOptions(drug, *(getattr(self, f"{drug}_{each}") for each in fields))
            for drug in MASS_UNITS
        }

    def __attrs_post_init__(self) -> None:
        if not 0 <= self.min_sqi <= 100:
            raise InputError(
                f"The least signal quality index must be between 0 and 100, not {self.min_sqi:g}."
            )
        for what, given, known in (
            ("A column's role", self.columns, _ROLES),
            ("A code's role", self.codes, _CODES),
        ):
            if unknown := given.keys() - set(known):
                raise InputError(f"{what} is one of {', '.join(known)}, not {min(unknown)!r}.")

    def wants(self, name: str) -> bool:
        """Return whether a track of this name may matter to a fit."""
        names = [*_SPELLINGS["bis"], *_SPELLINGS["sqi"], "event", *filter(None, self.columns.values())]
        pump = numbered_pump(name)
        return bool(
            name.casefold() in map(str.casefold, names)
            or (pump and pump[1] in ("drug", "rate", "vol", "conc"))
            or drug_in(name)
            or other_anaesthetic_in(name)
            or is_bare_bolus(name)
        )

    def events(self, table: Table) -> EventTable:
        table = table.without_empty_rows()
        return EventTable(table, self.columns, self.drugs, self.codes, self.time_unit, self.min_sqi)


def _recording(sources: Sequence[Source], starts: Mapping[str, float], reading: Reading) -> Recording:
    chart, chosen = Chart(sources, starts), reading.columns
    _require_overlap(chart)
    monitor, bis = _bis(chart, reading)
    notes: list[Note] = []
    doses: list[Dose] = []
    faults = []
    fields: dict[str, Any] = {"propofol": np.zeros(len(chart.time))}
    for drug, options in reading.drugs.items():
        try:
            pumps, boluses = find_doses(chart, drug, chosen, notes)
            if drug == "propofol" and not (pumps or boluses) and chosen.get(drug, "") is not None:
                raise _absent(chart, "propofol", ", or give the pump's file too")
            if pumps:
                fields[drug], unit = read_pumps(chart.time, pumps, options, notes)
                fields[f"{drug}_unit"] = str(unit)
            strength = pumps[0].strength if len(pumps) == 1 else None
            doses += [dose for each in boluses for dose in read_boluses(chart.time, each, strength, options)]
        except InputError as error:  # One message names the flags that both drugs need.
            faults.append(str(error))
    if faults:
        raise InputError(" ".join(faults))
    claimed = [
        monitor,
        *(chart.named(name, role) for role, name in chosen.items() if name and role != "time"),
    ]
    notes += unnamed_pump_notes(chart, chosen)
    notes += other_drug_notes(chart, [track for track in chart.tracks if track not in claimed])
    try:
        return Recording(time=chart.time, bis=bis, doses=doses, notes=notes, **fields)
    except RowError as error:
        where = monitor.where(error.row) if monitor and error.field == "bis" else chart.name
        raise InputError(f"{where}: {error}") from None


def _require_overlap(chart: Chart) -> None:
    """Files that neither overlap nor follow each other are of different cases, or on different clocks."""
    spans = sorted(
        (source.start + shift, source.end + shift, source.path)
        for source, shift in zip(chart.sources, chart.shifts, strict=True)
    )
    reached = spans[0][1]
    for start, end, path in spans[1:]:
        if start - reached > _LONGEST_BREAK:
            raise InputError(
                f"By their clocks, {path} starts {(start - reached) / 60:.0f} minutes after {spans[0][2]} "
                "ends. If they are of one case, say how they line up with --start FILE=SECONDS."
            )
        reached = max(reached, end)


def _bis(chart: Chart, reading: Reading) -> tuple[Track | None, Floats]:
    """Return the track of BIS, and its values with NaN where the signal's quality is too low."""
    chosen = reading.columns
    if chosen.get("bis", "") is None:
        return None, np.full(len(chart.time), np.nan)
    tracks = {role: chart.find(*names) for role, names in _SPELLINGS.items() if role not in chosen}
    tracks |= {role: chart.named(name, role) for role in _SPELLINGS if (name := chosen.get(role))}
    channels = {
        role: [track for track in chart.tracks if track.header.casefold().endswith(name)]
        for role, name in _MONITOR_NAMES.items()
    }
    # A monitor repeats its columns for each channel, and the last channel combines the others.
    with_bis = [track for track in channels["bis"] if (_measured(track) > 0).any()] or channels["bis"]
    bis = tracks.get("bis") or (with_bis[-1] if with_bis else None)
    if bis is None:
        raise _absent(chart, "bis", ", or give the monitor's file too")
    quality = tracks.get("sqi")
    if "sqi" not in chosen and channels["sqi"] and (not quality or bis in channels["bis"]):
        paired = bis in channels["bis"] and len(channels["sqi"]) == len(channels["bis"])
        quality = channels["sqi"][channels["bis"].index(bis) if paired else -1]
    if not quality:
        return bis, _measured(bis)
    return bis, np.where(held(_measured(quality), before=100) < reading.min_sqi, math.nan, _measured(bis))


def _measured(track: Track) -> Floats:
    return np.where(np.isin(track.numbers.round(1), _MONITOR_MISSING), np.nan, track.numbers)


def _absent(chart: Chart, role: str, advice: str) -> InputError:
    headers = listed([track.first for track in chart.tracks])
    return InputError(
        f"{chart.name} has no {role} column among {headers}. Name it with --column {role}=NAME{advice}."
    )
