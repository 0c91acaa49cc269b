"""The table of a study's patients, and where each one's recording is."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import final

import attrs

from bnbframe import InputError
from bnbframe.tables import Column, Table

from .._kinetics.patient import Patient

_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx")
_CASE = ("case", "case id", "id", "patient", "patient id", "subject", "name")
_FACTORS: dict[str, dict[str | None, float]] = {
    "age": {None: 1, "years": 1},
    "height": {None: 1, "cm": 1, "m": 100},
    "weight": {None: 1, "kg": 1},
}


@final
@attrs.frozen
class Entry:
    """One row of the table: a patient and a recording's path, or why there are none."""

    name: str
    patient: Patient | None = None
    path: Path | None = None
    error: str | None = None


def read_roster(table: Table, folder: Path) -> list[Entry]:
    """Return an entry for each row. A fault of the table is raised, and a row's is kept in its entry."""
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder of recordings.")
    files = _recordings(folder)
    cases, sex = table.column(*_CASE), table.column("sex", "gender")
    measures = {name: _measure(table, name) for name in _FACTORS}
    names, sexes = cases.texts(), sex.texts()
    sources = (table.find("file", "recording", "file name") or cases).texts()
    entries: list[Entry] = []
    seen = set()
    for row, name in enumerate(names):
        path = None
        try:
            path = _recording(files, sources[row] or name, folder)
            if name in seen:
                raise InputError(f"An earlier row has the case {name!r} too.")
            entries.append(Entry(name, Patient(**_covariates(measures, row), sex=sexes[row]), path))
        except InputError as error:
            entries.append(Entry(name, path=path, error=str(error)))
        seen.add(name)
    return entries


def _measure(table: Table, name: str) -> Column:
    column = table.column(name)
    if column.unit not in _FACTORS[name]:
        units = " or ".join(unit for unit in _FACTORS[name] if unit)
        raise InputError(f"{table.path}: the column {column.header!r} must be in {units}.")
    return column


def _covariates(measures: Mapping[str, Column], row: int) -> dict[str, float]:
    values = {name: column.number(row) * _FACTORS[name][column.unit] for name, column in measures.items()}
    for name, value in values.items():
        if math.isnan(value):
            raise InputError(f"{measures[name].where(row)}: the {name} is missing.")
    return values


def _recordings(folder: Path) -> dict[str, list[Path]]:
    """Return the folder's tables, each under the `_key` of its name with and without the suffix."""
    files: dict[str, list[Path]] = {}
    for path in sorted(folder.iterdir()):
        if path.suffix.casefold() in _SUFFIXES:
            for name in (path.name, path.stem):
                files.setdefault(_key(name), []).append(path)
    return files


def _recording(files: Mapping[str, list[Path]], name: str, folder: Path) -> Path:
    similar = files.get(_key(name), [])
    matches = [path for path in similar if name in (path.name, path.stem)] or similar
    if not matches:
        raise InputError(f"{folder} has no recording named {name!r} that ends in {', '.join(_SUFFIXES)}.")
    if len(matches) > 1:
        raise InputError(
            f"The recording could be {' or '.join(path.name for path in matches)}. Add a column 'file'."
        )
    return matches[0]


def _key(name: str) -> str:
    """A spreadsheet drops the zeros of 0012, and some file systems ignore letter case."""
    return name.casefold().lstrip("0") or name
