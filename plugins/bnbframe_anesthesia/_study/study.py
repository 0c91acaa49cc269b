"""Many patients fitted in one run."""

import os
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any, final

import attrs

from bnbframe import BnbError, BnbWarning, Executor, InputError, Status, parallel_map
from bnbframe.cli import track
from bnbframe.tables import read_table, write_table

from .._fitting.confidence import INTERRUPTED
from .._fitting.fit import PatientFit
from .._fitting.fitting import fit_patient
from .._recordings.reader import read_recording
from .._response.surface import BOUNDS, UNITS
from .roster import Entry, read_roster

_COLUMNS = (
    *("case", "status", "certified", *UNITS),
    *(f"{name}_{end}" for name in BOUNDS for end in ("low", "high")),
    *(
        f"{part}_{figure}"
        for part in ("fitted", "held_out")
        for figure in ("samples", "rmse", "population_rmse")
    ),
    *("value", "bound", "notes"),
)


@final
@attrs.frozen
class StudyCase:
    """One patient of a study: its `name`, and either its `fit` or the `error` that prevented one."""

    name: str
    fit: PatientFit | None = None
    error: str | None = None


def fit_study(
    patients: str | os.PathLike[str],
    folder: str | os.PathLike[str],
    *,
    reading: Mapping[str, Any] | None = None,
    executor: Executor | None = None,
    progress: bool = True,
    **options: Any,
) -> list[StudyCase]:
    """Fit every patient of a table. One that fails costs none of the others, and Ctrl-C keeps those done.

    Parameters
    ----------
    patients
        A table with the columns case, age, height, weight and sex, and optionally file.
    folder
        Holds the recordings, each named after its case unless the table names a file.
    reading
        Keywords of `read_recording`, for every recording. Its separator, decimal and encoding
        hold for `patients` too.
    executor
        A `concurrent.futures` executor or a Dask client, which fits several patients at once.
        Its workers read the recordings, so they must see the folder.
    progress
        Whether to show a progress bar on a terminal.
    **options
        Keywords of `fit_patient`, for every fit. Warnings are kept in each fit's `notes`, not raised.
    """
    entries = study_entries(patients, folder, reading or {})
    if options.get("checkpoint") is not None:
        raise InputError("A checkpoint holds one search, and a study runs one per patient.")
    fit_one = partial(_fit_entry, reading=dict(reading or {}), options=options)
    results = parallel_map(fit_one, entries, executor=executor)
    with quietly():
        return _collect(
            track(results, total=len(entries), description="patients") if progress else results, entries
        )


def write_study(path: str | os.PathLike[str], cases: Sequence[StudyCase]) -> None:
    """Write one row per case to a .csv, .tsv or .xlsx file."""
    write_table(path, _COLUMNS, [[row.get(name) for name in _COLUMNS] for row in map(table_row, cases)])


def study_entries(
    patients: str | os.PathLike[str], folder: str | os.PathLike[str], reading: Mapping[str, Any]
) -> list[Entry]:
    options = {name: value for name, value in reading.items() if name in ("separator", "decimal", "encoding")}
    return read_roster(read_table(patients, **options), Path(folder).absolute())


def table_row(case: StudyCase) -> dict[str, Any]:
    if case.fit is None:
        return {"case": case.name, "status": "error", "certified": False, "notes": case.error}
    fit = case.fit.to_dict()
    row = {"case": case.name, **fit, **fit["parameters"], "notes": " ".join(fit["notes"])}
    for name, (low, high) in fit["intervals"].items():
        row |= {f"{name}_low": low, f"{name}_high": high}
    for part, score in fit["scores"].items():
        row |= {f"{part}_{figure}": value for figure, value in score.items()}
    return row


@contextmanager
def quietly() -> Iterator[None]:
    """Hide the fits' warnings, which name no patient. Each fit keeps them as its notes."""
    with warnings.catch_warnings(action="ignore", category=BnbWarning):
        yield


def _fit_entry(entry: Entry, reading: Mapping[str, Any], options: Mapping[str, Any]) -> StudyCase:
    if entry.path is None or entry.patient is None:
        return StudyCase(entry.name, error=entry.error)
    try:
        with quietly():
            recording = read_recording(entry.path, **reading)
            return StudyCase(entry.name, fit_patient(recording, entry.patient, progress=False, **options))
    except BnbError as error:
        return StudyCase(entry.name, error=str(error))
    except Exception as error:  # Whatever fails for one recording, the others are still wanted.
        return StudyCase(entry.name, error=f"Unexpected {type(error).__name__}: {error}")


def _collect(results: Iterator[StudyCase], entries: Sequence[Entry]) -> list[StudyCase]:
    cases, reason = [], "the study was interrupted"
    try:
        for case in results:
            cases.append(case)
            if case.fit and (case.fit.result.status is Status.INTERRUPTED or INTERRUPTED in case.fit.notes):
                break
    except KeyboardInterrupt:
        pass
    except Exception as error:  # `_fit_entry` raises none, so this comes from the executor.
        reason = f"the workers failed ({type(error).__name__}: {error})"
    return cases + [StudyCase(entry.name, error=f"Not fitted: {reason}.") for entry in entries[len(cases) :]]
