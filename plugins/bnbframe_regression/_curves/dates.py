"""Dates as predictors. A model gets them as days since the earliest."""

import datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._kernels.layout import Floats

Dates = NDArray[np.datetime64]

_RESOLUTION = "datetime64[us]"


def as_dates(given: Any) -> Dates | None:
    """Return NumPy's, pandas' or Python's dates in one form, and None for anything else."""
    try:
        array = np.asarray(given)
    except (TypeError, ValueError):
        return None
    if array.dtype.kind == "M":
        return array.astype(_RESOLUTION)
    if array.dtype.kind != "O" or not any(map(_is_date, array.flat)):
        return None
    return np.array([_moment(entry) for entry in array.flat], _RESOLUTION).reshape(array.shape)


def earliest(dates: Dates) -> np.datetime64:
    known = dates[~np.isnat(dates)]
    return np.datetime64(known.min() if known.size else "NaT", "us")


def days_since(origin: np.datetime64, dates: Dates) -> Floats:
    """Return NaN for a missing date."""
    return np.asarray((dates - origin) / np.timedelta64(1, "D"), dtype=float)


def format_date(date: np.datetime64) -> str:
    """Leave out the time at midnight."""
    return str(np.datetime_as_string(date, unit="auto"))


def _is_date(entry: Any) -> bool:
    return isinstance(entry, datetime.date | np.datetime64) or hasattr(entry, "to_timestamp")


def _moment(entry: Any) -> Any:
    """Return the date without a time zone, in UTC if it had one. pandas' NaT is not equal to itself."""
    if not _is_date(entry) or entry != entry:
        return "NaT"
    if hasattr(entry, "to_timestamp"):  # A period of pandas counts from its start.
        entry = entry.to_timestamp()
    if getattr(entry, "tzinfo", None) is None:
        return entry
    return entry.astimezone(datetime.UTC).replace(tzinfo=None)
