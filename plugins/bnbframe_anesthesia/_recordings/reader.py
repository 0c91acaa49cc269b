"""From a file to a recording."""

import math
import os
from collections.abc import Mapping
from typing import Any, Unpack

import numpy as np

from bnbframe import InputError
from bnbframe.tables import Column, Table, TableOptions, read_table

from .._types import Floats
from .pump_columns import PROPOFOL, REMIFENTANIL, find_pump, read_pump
from .recording import Recording, RowError, held

_SPELLINGS = {
    "time": ("time", "t", "timestamp", "datetime", "clock", "elapsed", "elapsed time"),
    "propofol": ("propofol",),
    "remifentanil": ("remifentanil",),
    "bis": ("BIS/BIS", "bis", "bispectral index"),
    "sqi": ("BIS/SQI", "sqi", "signal quality", "signal quality index"),
}


def read_recording(
    path: str | os.PathLike[str],
    *,
    columns: Mapping[str, str | None] | None = None,
    propofol_unit: str | None = None,
    remifentanil_unit: str | None = None,
    propofol_concentration: float | None = None,
    remifentanil_concentration: float | None = None,
    time_unit: str | None = None,
    period: float | None = None,
    min_sqi: float = 50,
    **table_options: Unpack[TableOptions],
) -> Recording:
    """Read times, pump rates and BIS from a table, such as a VitalDB export. A unit is never guessed.

    Parameters
    ----------
    path
        Any table that `bnbframe.tables.read_table` reads.
    columns
        The header of "time", "propofol", "remifentanil", "bis" or "sqi" where it is not recognised.
        None leaves remifentanil or the signal quality index out.
    propofol_unit, remifentanil_unit, time_unit
        For a header that states none: such as "mg/kg/h", "ug/min" or "mL/h", and "s" or "min".
    propofol_concentration, remifentanil_concentration
        In mg/mL and µg/mL, for rates in mL/h. VitalDB's track names state theirs.
    period
        Seconds between the rows of a file that has no time column.
    min_sqi
        BIS counts as missing while the last signal quality index is below this.
    **table_options
        Those of `read_table`.

    Returns
    -------
    Recording
        One entry per row of the file. Clock and ISO time stamps become seconds since the first row.
    """
    if not 0 <= min_sqi <= 100:
        raise InputError(f"The least signal quality index must be between 0 and 100, not {min_sqi:g}.")
    table, chosen = read_table(path, **table_options), dict(columns or {})
    found = _find_columns(table, chosen, timed=period is None)
    fields: dict[str, Any] = {"time": _time(table, found, time_unit, period), "bis": _bis(found, min_sqi)}
    for drug, unit, concentration in (
        (PROPOFOL, propofol_unit, propofol_concentration),
        (REMIFENTANIL, remifentanil_unit, remifentanil_concentration),
    ):
        if drug.name in found:
            readings = read_pump(found[drug.name], drug, unit, concentration, chosen=drug.name in chosen)
            fields[drug.name], fields[f"{drug.name}_unit"] = readings
    try:
        return Recording(**fields)
    except RowError as error:
        raise InputError(f"{found[error.field].where(error.row)}: {error}") from None


def _find_columns(table: Table, chosen: Mapping[str, str | None], *, timed: bool) -> dict[str, Column]:
    """The column of each role that the table fills."""
    if unknown := chosen.keys() - _SPELLINGS.keys():
        raise InputError(f"A column's role is one of {', '.join(_SPELLINGS)}, not {min(unknown)!r}.")
    found = {role: _find(table, role, chosen) for role in _SPELLINGS}
    for role in ("bis", "propofol", *(["time"] if timed else [])):
        if found[role] is None:
            headers = ", ".join(repr(column.header) for column in table.columns)
            hint = ", or give the seconds between rows with --period" if role == "time" else ""
            raise InputError(
                f"{table.path} has no {role} column among {headers}. Name it with --column {role}=NAME{hint}."
            )
    return {role: column for role, column in found.items() if column is not None}


def _find(table: Table, role: str, chosen: Mapping[str, str | None]) -> Column | None:
    if role in chosen:
        name = chosen[role]
        return None if name is None else table.column(name, flag=f"--column {role}=NAME")
    for drug in (PROPOFOL, REMIFENTANIL):
        if role == drug.name:
            return find_pump(table, drug)
    return table.find(*_SPELLINGS[role])


def _time(table: Table, found: Mapping[str, Column], unit: str | None, period: float | None) -> Floats:
    if period is None:
        column, from_vitaldb = found["time"], PROPOFOL.vitaldb_strength(found["propofol"]) is not None
        if unit and column.unit in ("ms", "s", "min", "h") and not unit.casefold().startswith(column.unit):
            raise InputError(
                f"The column {column.header!r} is in {column.unit}, but --time-unit says {unit}."
            )
        return column.seconds(default_unit=unit or ("s" if from_vitaldb else None))
    if "time" in found:
        raise InputError(f"{table.path} has the time column {found['time'].header!r}, so leave out --period.")
    if not 0 < period < math.inf:
        raise InputError(f"The period must be a positive number of seconds, not {period:g}.")
    return period * np.arange(len(table), dtype=float)


def _bis(found: Mapping[str, Column], min_sqi: float) -> Floats:
    bis = found["bis"].numbers(allow_missing=True)
    if "sqi" not in found:
        return bis
    quality = held(found["sqi"].numbers(allow_missing=True), before=100)
    return np.where(quality < min_sqi, np.nan, bis)
