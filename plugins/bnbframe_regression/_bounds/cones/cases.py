"""Lists the signs that the coefficients can have. Each case gets a direction of its own.

Two columns a and b that can coincide could cancel if their signs differ. But then, with s, t >= 0, their sum
is ±(s a + t (a − b)) or ±(s b + t (b − a)). And a − b is the sum over their parameters of each one's
difference, times a mean of the slope along it. So such cases have a sign for each slope too.
"""

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..._kernels.layout import Floats

Signs = tuple[int, ...]


class Meeting(NamedTuple):
    """Two columns that are near each other, and the signs that each parameter's difference can have."""

    column: int
    other: int
    differences: tuple[Signs, ...]


def signs_within(low: float, high: float) -> Signs:
    """Return the signs of the numbers in a range. Either sign will do for 0."""
    return (1,) if low >= 0 else (-1,) if high <= 0 else (-1, 1)


def cases_of(allowed: Sequence[Signs], meetings: Sequence[Meeting]) -> Floats:
    """Return a row of signs for each case: those of the columns, and then those of each meeting's slopes."""
    rows: list[tuple[Signs, Signs]] = [(signs, ()) for signs in itertools.product(*allowed)]
    for meeting in meetings:
        rows = [(new, (*slopes, *more)) for signs, slopes in rows for new, more in _met(signs, meeting)]
    return np.array([*dict.fromkeys((*signs, *slopes) for signs, slopes in rows)], float)


def _met(signs: Signs, meeting: Meeting) -> Iterator[tuple[Signs, Signs]]:
    sign = signs[meeting.column]
    if sign == signs[meeting.other]:
        yield signs, (0,) * len(meeting.differences)
        return
    for smaller in (meeting.column, meeting.other):
        for differences in itertools.product(*meeting.differences):
            yield (*signs[:smaller], 0, *signs[smaller + 1 :]), tuple(sign * each for each in differences)
