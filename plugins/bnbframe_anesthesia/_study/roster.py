"""The patients of a study, each with a recording or the files that hold it."""

import math
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, final

import attrs

from bnbframe import InputError
from bnbframe.tables import Column, Table, TableOptions, read_table

from .._kinetics.patient import Patient, stated_age
from .._recordings.events import EventTable, is_event_table, same_code
from .._recordings.headers import drug_in, other_anaesthetic_in
from .._recordings.reader import Reading
from .._recordings.recording import Recording
from .files import Folder

_CASE = ("case", "case id", "id", "patient", "patient id", "subject", "name")
_NAMES = {"age": ("age",), "height": ("height", "ht", "hgt"), "weight": ("weight", "wt", "wgt", "bw")}
_FACTORS: dict[str, dict[str | None, float]] = {
    "age": {None: 1, "years": 1},
    "height": {None: 1, "cm": 1, "m": 100},
    "weight": {None: 1, "kg": 1},
}
_FEMALE_CODES = {"m1f2": "2", "female": "1", "male": "0"}  # These headers say how they code the sex.
_EMPTY = ("", ".", "na", "nan")


@final
@attrs.frozen(kw_only=True)
class Entry:
    """One case: a patient with a `recording` or its `paths`, or the `error` that leaves none."""

    name: str
    patient: Patient | None = None
    notes: tuple[str, ...] = ()
    paths: tuple[Path, ...] = ()
    recording: Recording | None = None
    error: str | None = None
    certificate: Path | None = None


def read_roster(
    patients: str | os.PathLike[str], recordings: str | os.PathLike[str] | None, reading: Mapping[str, Any]
) -> list[Entry]:
    """Return an entry for each case. A fault of the table is raised, and a case's is kept in its entry."""
    table_options: Any = {name: reading[name] for name in TableOptions.__annotations__ if name in reading}
    shared: Any = {
        name: value for name, value in reading.items() if name in ("separator", "decimal", "encoding")
    }
    table = read_table(patients, **(table_options if recordings is None else shared))
    settings = Reading(**{name: reading[name] for name in attrs.fields_dict(Reading) if name in reading})
    source: Folder | EventTable
    if recordings is not None and Path(recordings).is_dir():
        source = Folder(Path(recordings).absolute())
    else:
        source = settings.events(_event_table(table, recordings, table_options))
    if is_event_table(table) and isinstance(source, EventTable):
        own = source if recordings is None else settings.events(table)
        cases: list[tuple[str, Sequence[int]]] = list(own.rows.items())
    else:
        cases = [(name, [row]) for row, name in enumerate(table.column(*_CASE).texts())]
    return _entries(_Covariates(table, settings.codes), cases, source)


def _event_table(patients: Table, recordings: str | os.PathLike[str] | None, options: Any) -> Table:
    if recordings is None:
        if not is_event_table(patients):
            raise InputError(
                f"{patients.path} is no NONMEM event table, so name the folder of recordings too."
            )
        return patients
    if not (Path(recordings).is_file() and is_event_table(table := read_table(recordings, **options))):
        raise InputError(f"{recordings} is not a folder of recordings, nor a NONMEM event table.")
    return table


@final
class _Covariates:
    """The columns of a table that describe its patients."""

    def __init__(self, table: Table, codes: Mapping[str, object]) -> None:
        self._measures = {name: _measure(table, name) for name in _NAMES}
        self._sex = table.column("sex", "gender", *_FEMALE_CODES)
        female = codes.get("female", _FEMALE_CODES.get(self._sex.name.casefold()))
        self._female = None if female is None else same_code(str(female))
        self._drugs = [
            (column, drug)
            for column in ([] if is_event_table(table) else table.columns)
            if (drug := drug_in(column.header) or other_anaesthetic_in(column.header))
        ]
        self._texts = {column: column.texts() for column in [*self._measures.values(), self._sex]}
        files = table.find("file", "files", "recording", "file name")
        self.files = files.texts() if files else [""] * len(table)

    def patient(self, rows: Sequence[int]) -> tuple[Patient, list[str]]:
        """Return the patient of these rows, from the first value in each column, and the notes on them."""
        values, notes = dict[str, float](), list[str]()
        for name, column in self._measures.items():
            row = self._first_filled(column, rows)
            if name == "age" and self._texts[column][row].startswith((">", "≥")):
                values[name], notes = stated_age(self._texts[column][row])
                continue
            values[name] = column.number(row) * _FACTORS[name][column.unit]
            if math.isnan(values[name]):
                raise InputError(f"{column.where(row)}: the {name} is missing.")
        patient = Patient(**values, sex=self._sex_in(self._first_filled(self._sex, rows)))
        return patient, notes + self._drug_notes(rows[0])

    def _first_filled(self, column: Column, rows: Sequence[int]) -> int:
        return next((row for row in rows if self._texts[column][row].casefold() not in _EMPTY), rows[0])

    def _sex_in(self, row: int) -> str:
        text = self._texts[self._sex][row]
        if not same_code(text).isdigit():
            return text
        if self._female is None:
            raise InputError(
                f"{self._sex.where(row)}: the sex is a number. Say which means female, as in --code female=1."
            )
        return "f" if same_code(text) == self._female else "m"

    def _drug_notes(self, row: int) -> list[str]:
        """Note the drugs that a clinical table lists without a time, as VitalDB's `intraop_ppf` does."""
        amounts = []
        for column, drug in self._drugs:
            try:
                amounts += (
                    [f"{drug} ({column.header!r} is {value:g})"] if (value := column.number(row)) > 0 else []
                )
            except InputError:  # It holds words, and no amount.
                continue
        if not amounts:
            return []
        return [
            f"The table of patients lists {' and '.join(amounts)}. A bolus by hand that the recording lacks "
            "is not in the fit, and may make Ce50 too low."
        ]


def _entries(
    covariates: _Covariates, cases: Sequence[tuple[str, Sequence[int]]], source: Folder | EventTable
) -> list[Entry]:
    entries, seen = [], set()
    for name, rows in cases:
        entry = Entry(name=name)
        try:
            if isinstance(source, Folder):
                entry = attrs.evolve(entry, paths=source.files(covariates.files[rows[0]] or name))
            else:
                entry = attrs.evolve(entry, recording=source.recording(name))
            if name in seen:
                raise InputError(f"An earlier row has the case {name!r} too.")
            patient, notes = covariates.patient(rows)
            entries.append(attrs.evolve(entry, patient=patient, notes=tuple(notes)))
        except InputError as error:
            entries.append(attrs.evolve(entry, error=str(error)))
        seen.add(name)
    return entries


def _measure(table: Table, name: str) -> Column:
    column = table.column(*_NAMES[name])
    if column.unit not in _FACTORS[name]:
        units = " or ".join(unit for unit in _FACTORS[name] if unit)
        raise InputError(f"{table.path}: the column {column.header!r} must be in {units}.")
    return column
