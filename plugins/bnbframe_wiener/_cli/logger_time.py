"""Turns a logger's time stamps into evenly spaced samples."""

from typing import NamedTuple

import numpy as np

from bnbframe import InputError
from bnbframe.tables import Column

from .._types import Array, Indices

_JITTER = 0.45  # Stamps within this share of a period of an even grid belong to it. A lost row shifts by 0.5.
_REPEAT = 0.25  # A shorter step, as a share of the usual one, repeats a stamp.
_UNEVEN, _MOST_UNEVEN = 0.3, 0.1  # At most the second share of the steps may miss whole periods by the first.
_MOST_FILLED = 10  # Gaps may make the record this many times as long as its rows.


class Timing(NamedTuple):
    """The sample that each row of the file belongs to, and the time between samples."""

    samples: Indices
    period: float
    unit: str


def timing_of(time: Column, is_formatted: bool) -> Timing:
    """Allow for jitter, coarse stamps, repeated stamps and lost rows. Refuse what is truly uneven."""
    stamps, unit = _stamps(time, is_formatted)
    steps, rows = np.diff(stamps), np.arange(len(stamps))
    for row in np.flatnonzero(steps < 0).tolist():
        raise InputError(
            f"{time.where(row + 1)}: the time goes back. Put each experiment in a file of its own, or give "
            "--period to take the rows as evenly spaced."
        )
    if not steps.any():
        raise InputError(f"{time.where(0)}: the time never moves. Give --period.")
    period, origin = np.polyfit(rows, stamps - stamps[0], 1)
    off_grid = np.abs(stamps - stamps[0] - origin - period * rows).max()
    usual = float(np.median(steps[steps > 0]))
    repeats = steps < _REPEAT * usual
    is_coarse = repeats.mean() > 0.2 and off_grid < 0.75 * usual  # Several rows share each tick of the clock.
    if is_coarse or (steps.all() and off_grid < _JITTER * period):
        return Timing(rows, _rounded(period), unit)
    counts = np.where(repeats, 0, np.maximum(np.round(steps / usual), 1))
    is_uneven = (np.abs(steps / usual - counts) > _UNEVEN) & (counts < 10)
    if is_uneven.mean() > _MOST_UNEVEN or repeats.mean() > 0.5 or counts.sum() > _MOST_FILLED * len(rows):
        row = int(np.abs(steps - usual).argmax())
        raise InputError(
            f"{time.where(row + 1)}: the time moves by {steps[row]:g} here, and mostly by {usual:g}. The "
            "samples must be about evenly spaced: resample them, or give --period to take the rows as such."
        )
    samples = np.concatenate([[0], counts.cumsum()]).astype(np.intp)
    return Timing(samples, _rounded((stamps[-1] - stamps[0]) / samples[-1]), unit)


def on_grid(samples: Indices, u: Array, y: Array) -> tuple[Array, Array]:
    """Return one row for each sample. In a gap the inputs hold their values, and the output is missing.

    Of rows with one stamp, the last has the input that applies from then on. The output is the first one
    that was measured, before that input could act.
    """
    last_rows = np.searchsorted(samples, np.arange(samples[-1] + 1), side="right") - 1
    outputs, measured = np.full(len(last_rows), np.nan), ~np.isnan(y)
    places, first_rows = np.unique(samples[measured], return_index=True)
    outputs[places] = y[measured][first_rows]
    return u[last_rows], outputs


def _stamps(time: Column, is_formatted: bool) -> tuple[Array, str]:
    """Return numbers in the file's own unit, or clock times in seconds."""
    if not is_formatted:
        try:
            return time.numbers(), time.unit or ""
        except InputError:
            pass  # They may be clock times. If they are not, the next call names the cell at fault.
    return time.seconds(default_unit="s"), "s"


def _rounded(period: float) -> float:
    """Drop the rounding error of the stamps' arithmetic, so that 0.1 stays 0.1."""
    return float(f"{period:.10g}")
