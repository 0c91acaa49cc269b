"""Calls the kernel that looks for a separating direction in each case."""

import itertools
import math
from collections.abc import Sequence

import numpy as np

from ..._kernels.cones.memory import ALLOWANCE, Active
from ..._kernels.layout import Floats, Integers
from ..._taylor.machine import aligned_zeros
from .cases import Meeting, Signs, cases_of
from .directions import Corners

_MOST_ACTIVE, _MOST_CASES = 48, 400


class Separator:
    """Proves that the residual is long. `target` is Qᵀb to within `error`, and x may have the `signs`."""

    def __init__(self, corners: Corners, signs: Sequence[Signs], target: Floats, error: float) -> None:
        from ..._kernels.binding import bind
        from ..._kernels.cones.separation import first_open_case

        self._corners, self._error, width = corners, error, corners.width
        self._target, self._scaled = np.pad(target, (0, width - len(target))), aligned_zeros(width)
        vectors, (gram, factor) = (
            aligned_zeros(_MOST_ACTIVE, width),
            np.zeros((2, _MOST_ACTIVE, _MOST_ACTIVE)),
        )
        weights, solution = np.zeros((2, _MOST_ACTIVE))
        active, numbers = Active(vectors, weights, gram, factor, solution, aligned_zeros(width)), np.arange(1)
        self._kernel = bind(first_open_case, active, self._scaled, later=[vectors, numbers, numbers, gram, 0])
        self._signs = signs
        self._cases: dict[tuple[Meeting, ...], Floats] = {}
        self._likeliest: dict[tuple[Meeting, ...], int] = {}

    def aim_at(self, cutoff: float) -> None:
        """Set the sum of squares that is to be proved."""
        radius = max(math.sqrt(cutoff), ALLOWANCE * math.sqrt(self._target @ self._target)) + self._error
        self._scaled[:] = self._target / (radius * (1 + ALLOWANCE))

    def open_case(self, covers: Sequence[Integers], meetings: tuple[Meeting, ...]) -> list[float] | None:
        """Return the signs of a case that stays open, or None. The latest such case is tried first."""
        if (cases := self._cases.get(meetings)) is None:
            cases = self._cases[meetings] = cases_of(self._signs, meetings)
        if len(cases) > _MOST_CASES:
            return [0.0] * len(covers)
        ends = np.array([0, *itertools.accumulate(map(len, covers))])
        case = self._kernel(
            self._corners.table(), np.concatenate(covers), ends, cases, self._likeliest.get(meetings, 0)
        )
        if case < 0:
            return None
        self._likeliest[meetings] = case
        signs: list[float] = cases[case].tolist()
        return signs
