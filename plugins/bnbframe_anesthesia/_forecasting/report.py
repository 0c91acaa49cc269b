"""A forecast in words and tables."""

import numpy as np

from bnbframe._shared import format_table

from .._fitting.report import report
from .course import Course, on_fine_rows

_MINUTES = (1, 2, 5, 10, 20, 30, 60, 120, 240, 480)


def forecast_report(course: Course, *, notes: bool = True) -> str:
    return report(course.fit, notes=notes, instead_of_scores=[_ahead(course), _score(course)])


def _ahead(course: Course) -> str:
    fine, origin = on_fine_rows(course), course.origin
    length = course.time[-1] - origin if course.horizon is None else course.horizon
    if length <= 0:
        return "The recording ends with the fitted samples. Add planned doses to it, or give a horizon."
    rows = [("minutes ahead", "time (s)", "BIS", f"{100 * course.confidence:g} % band")]
    for seconds in [*(60 * each for each in _MINUTES if 60 * each < 0.9 * length), length]:
        at = origin + seconds
        mean, lower, upper = (np.interp(at, fine.time, each) for each in (fine.mean, fine.lower, fine.upper))
        rows.append(
            (f"{seconds / 60:.3g}", f"{at:.10g}", f"{mean:.0f}", f"{lower:.0f} to {min(upper, 100):.0f}")
        )
    return f"Forecast from {origin:.10g} s:\n{format_table(None, rows)}"


def _score(course: Course) -> str | None:
    if (score := course.score) is None:
        return None
    return (
        f"On the {score.samples} samples that followed, the RMSE is {score.rmse:.2f} and the band holds "
        f"{100 * score.coverage:.0f} %.\nPersistence, the mean of the last 5 minutes "
        f"({course.persistence:.0f}), has an RMSE of {score.persistence_rmse:.2f}."
    )
