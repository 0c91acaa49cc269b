"""Many patients fitted in one run."""

import os
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any, final

import attrs

from bnbframe import BnbError, BnbWarning, Executor, InputError, parallel_map
from bnbframe.cli import track
from bnbframe.tables import write_table

from .._fitting.fit import PatientFit
from .._fitting.fitting import fit_patient
from .._forecasting.course import ForecastScore
from .._forecasting.forecast import Forecast, forecast_patient
from .._recordings.reader import read_recording
from .._recordings.recording import with_notes
from .._response.surface import BOUNDS, UNITS
from .files import certificate_paths
from .roster import Entry, read_roster

_COLUMNS = (
    *("case", "status", "certified", *UNITS),
    *(f"{name}_{end}" for name in BOUNDS for end in ("low", "high")),
    *(
        f"{part}_{figure}"
        for part in ("fitted", "held_out")
        for figure in ("samples", "rmse", "population_rmse")
    ),
    *("value", "bound", "notes", "weakly_identified"),
)
FORECAST_COLUMNS = {
    "samples": "forecast_samples",
    "rmse": "forecast_rmse",
    "persistence_rmse": "persistence_rmse",
    "coverage": "band_coverage",
}
"""The column for each attribute of a `ForecastScore`."""
NOT_REACHED = "not_reached"


@final
@attrs.frozen
class StudyCase:
    """One patient of a study: its `name`, and either its `fit` or the `error` that prevented one.

    In a study of forecasts it also has the `forecast`, whose fit that is.
    """

    name: str
    fit: PatientFit | None = None
    error: str | None = None
    forecast: Forecast | None = None


def fit_study(
    patients: str | os.PathLike[str],
    folder: str | os.PathLike[str] | None = None,
    *,
    reading: Mapping[str, Any] | None = None,
    executor: Executor | None = None,
    progress: bool = True,
    forecast: bool = False,
    **options: Any,
) -> list[StudyCase]:
    """Fit every patient of a table. One that fails costs none of the others.

    Ctrl-C ends the study with a warning, and returns the cases that are done.

    Parameters
    ----------
    patients
        A table with the columns case, age, height, weight and sex, and optionally file. It may also be a
        NONMEM event table that has those covariates.
    folder
        Holds the recordings, each named after its case unless the table names a file. It may also be an event
        table, and is not needed if `patients` is one.
    reading
        Keywords of `read_recording`, for every recording. Its separator, decimal and encoding
        hold for `patients` too.
    executor
        A `concurrent.futures` executor or a Dask client, which fits several patients at once.
        Its workers read the recordings, so they must see the folder.
    progress
        Whether to show a progress bar on a terminal.
    forecast
        Whether to call `forecast_patient` in the place of `fit_patient`.
    **options
        Keywords of that function, for every case. Warnings are kept in each fit's `notes`, not raised.
        `certificate` is a folder here, which gets one file for each case.
    """
    entries = read_roster(patients, folder, reading or {})
    return fit_entries(
        entries, reading or {}, executor=executor, progress=progress, forecast=forecast, **options
    )


def fit_entries(
    entries: Sequence[Entry],
    reading: Mapping[str, Any],
    *,
    executor: Executor | None = None,
    progress: bool = True,
    forecast: bool = False,
    certificate: str | os.PathLike[str] | None = None,
    **options: Any,
) -> list[StudyCase]:
    if options.get("checkpoint") is not None:
        raise InputError("A checkpoint holds one search, and a study runs one per patient.")
    if certificate is not None:
        paths = certificate_paths(certificate, [entry.name for entry in entries])
        entries = [attrs.evolve(entry, certificate=path) for entry, path in zip(entries, paths, strict=True)]
    fit_one = partial(_fit_entry, reading=dict(reading), forecast=forecast, options=options)
    results = parallel_map(fit_one, entries, executor=executor)
    with quietly():
        cases = _collect(
            track(results, total=len(entries), description="patients") if progress else results, entries
        )
    if len(cases) < len(entries):
        message = f"The study was interrupted after {len(cases)} of its {len(entries)} cases."
        warnings.warn(message, BnbWarning, stacklevel=3)
    return cases


def write_study(path: str | os.PathLike[str], cases: Sequence[StudyCase]) -> None:
    """Write one row per case to a .csv, .tsv or .xlsx file."""
    columns = [*_COLUMNS, *(FORECAST_COLUMNS.values() if any(case.forecast for case in cases) else ())]
    write_table(path, columns, [[row.get(name) for name in columns] for row in map(table_row, cases)])


def table_row(case: StudyCase) -> dict[str, Any]:
    if case.fit is None:
        status = NOT_REACHED if case.error is None else "error"
        return {"case": case.name, "status": status, "certified": False, "notes": case.error}
    fit = case.fit.to_dict()
    row = {"case": case.name, **fit, **fit["parameters"]}
    row |= {name: " ".join(fit[name]) for name in ("notes", "weakly_identified")}
    for name, (low, high) in fit["intervals"].items():
        row |= {f"{name}_low": low, f"{name}_high": high}
    for part, score in fit["scores"].items():
        row |= {f"{part}_{figure}": value for figure, value in score.items()}
    if isinstance(score := case.forecast and case.forecast.score, ForecastScore):
        row |= {column: getattr(score, name) for name, column in FORECAST_COLUMNS.items()}
    return row


@contextmanager
def quietly() -> Iterator[None]:
    """Hide the fits' warnings, which name no patient. Each fit keeps them as its notes."""
    with warnings.catch_warnings(action="ignore", category=BnbWarning):
        yield


def _fit_entry(
    entry: Entry, reading: Mapping[str, Any], forecast: bool, options: Mapping[str, Any]
) -> StudyCase:
    if entry.patient is None:
        return StudyCase(entry.name, error=entry.error)
    try:
        with quietly():
            recording = with_notes(entry.recording or read_recording(entry.paths, **reading), entry.notes)
            options = {**options, "progress": False, "certificate": entry.certificate}
            if not forecast:
                return StudyCase(entry.name, fit_patient(recording, entry.patient, **options))
            made = forecast_patient(recording, entry.patient, **options)
            return StudyCase(entry.name, made.fit, forecast=made)
    except BnbError as error:
        return StudyCase(entry.name, error=str(error))
    except Exception as error:  # Whatever fails for one recording, the others are still wanted.
        if isinstance(error.__cause__, KeyboardInterrupt):  # Compiled code wraps Ctrl-C in a SystemError.
            raise error.__cause__ from None
        return StudyCase(entry.name, error=f"Unexpected {type(error).__name__}: {error}")


def _collect(results: Iterator[StudyCase], entries: Sequence[Entry]) -> list[StudyCase]:
    cases = []
    try:
        for case in results:
            cases.append(case)
            if case.fit and case.fit.interrupted:
                break
    except KeyboardInterrupt:
        pass
    except Exception as error:  # `_fit_entry` raises none, so this comes from the executor.
        reason = f"Not fitted: the workers failed ({type(error).__name__}: {error})."
        cases += [StudyCase(entry.name, error=reason) for entry in entries[len(cases) :]]
    return cases
