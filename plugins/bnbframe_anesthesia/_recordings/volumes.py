"""From a pump's running total to its rate."""

import numpy as np

from .._types import Floats
from .recording import amount_given, held

_LATENESS = 2  # A reading may be older than its row by this many seconds.
_REFRESH = 10  # A pump may refresh its total this seldom, in seconds.


def rate_of_total(time: Floats, total: Floats, rate: Floats | None, fastest: float) -> Floats:
    """Return the rate per second in each row, and NaN where the last one holds.

    Between two readings of `total` the pump gave their difference. If the total falls, or rises faster than
    a pump can (`fastest` per second), the syringe was changed. There, and outside the total's readings, the
    sampled `rate` is used; without one, the rate before the change goes on.
    """
    rows = np.flatnonzero(~np.isnan(_without_dropouts(total)))
    rows = rows[np.diff(time[rows], append=np.inf) > 0]  # Of readings with one stamp, the last counts.
    result = np.full(len(time), np.nan) if rate is None else rate.copy()
    if len(rows) < 2:
        return result
    stamps, rises = time[rows], np.diff(total[rows])
    lengths = np.diff(stamps)
    last_change = np.maximum.accumulate(np.where(np.append(True, rises != 0), stamps, -np.inf))[:-1]
    if rate is None:
        unreported = fastest * np.minimum(stamps[:-1] - last_change, _REFRESH)
    else:
        sampled = amount_given(time, held(rate, before=0), stamps)
        unreported = sampled[:-1] - np.interp(last_change, stamps, sampled)
    sound = (rises >= 0) & (rises <= fastest * (lengths + _LATENESS) + unreported)
    if rate is None:
        result[rows[:-1]] = np.where(sound, rises / lengths, np.nan)
        return result

    # Where the rate is read more often than the total, it says when in the interval the drug was given.
    expected = np.diff(sampled)
    agrees = (expected > 0) & (rises <= 2 * expected)
    factors = np.where(sound, np.where(agrees, rises / np.where(agrees, expected, 1), 0), 1)
    evenly = np.where(sound & ~agrees, rises / lengths, 0)
    covered = slice(rows[0], rows[-1])
    interval = np.repeat(np.arange(len(rises)), np.diff(rows))
    result[covered] = held(rate, before=0)[covered] * factors[interval] + evenly[interval]
    result[rows[-1]] = held(rate, before=0)[rows[-1]]
    unread = np.isnan(rate)
    unread[rows] = False
    result[unread] = np.nan
    return result


def is_running_total(values: Floats) -> bool:
    """Return whether the values rise, but for the few falls that new syringes cause."""
    steps = np.diff(_without_dropouts(values)[~np.isnan(_without_dropouts(values))])
    return bool((steps < 0).sum() <= 0.2 * (steps > 0).sum())


def _without_dropouts(total: Floats) -> Floats:
    """Return the total with NaN for each run of a lower value after which it goes on where it was."""
    rows = np.flatnonzero(~np.isnan(total))
    starts = rows[np.diff(total[rows], prepend=np.nan) != 0]
    levels, cleaned = total[starts], total.copy()
    for run in (np.flatnonzero((levels[1:-1] < levels[:-2]) & (levels[2:] >= levels[:-2])) + 1).tolist():
        cleaned[starts[run] : starts[run + 1]] = np.nan
    return cleaned
