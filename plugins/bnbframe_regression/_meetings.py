"""Bounds boxes in which columns of X meet, where the projection bound alone stays 0 however small the box."""

import math
from collections import defaultdict

import numpy as np

from bnbframe import Bound, Box

from ._differences import is_smooth, separated
from ._layout import Floats, Op
from ._tracing.graph import Tape
from ._twins import twins_among
from ._workspace import BoxWorkspace

_NEAR = 1.0  # the gap between two parameters' ranges, as a share of the sum of their widths
_KEPT_BYTES = 256 << 20


class MeetingWorkspace:
    """A `BoxWorkspace` that, near a meeting, also bounds the matrix of divided differences."""

    def __init__(self, tape: Tape, root: Box, degree: int) -> None:
        self._ranges, self._degree = root.width, degree
        self._plain = BoxWorkspace(tape, self._ranges, degree)
        (*self._columns, self._target, self._scale), varying = tape.nodes()
        self._constants = [column for column in self._columns if column not in varying]
        twins = twins_among(self._columns, varying, root)
        self._twins = [twin for twin in twins if is_smooth(self._columns[twin.column], twin.moves)]
        self._separated: dict[bytes, BoxWorkspace] = {}

        # Each move's distance is p @ signs - numbers, and each twin's moves follow one another.
        moves = [move for twin in self._twins for move in twin.moves.items()]
        self._signs, self._numbers = np.zeros((len(self._ranges), len(moves))), np.zeros(len(moves))
        for place, (variable, image) in enumerate(moves):
            self._signs[variable.data, place] = 1.0
            if image.op is Op.VARIABLE:
                self._signs[image.data, place] = -1.0
            else:
                self._numbers[place] = image.data[0]
        self._starts = np.cumsum([0, *(len(twin.moves) for twin in self._twins[:-1])])

    def bound(self, lower: Floats, upper: Floats, cutoff: float) -> list[Bound[Box, Floats]]:
        bounds = self._plain.bound(lower, upper, cutoff)
        if not self._twins:
            return bounds
        distances = np.abs((lower + upper) / 2 @ self._signs - self._numbers)
        widths = (upper - lower) @ np.abs(self._signs)
        near = np.logical_and.reduceat(distances <= (0.5 + _NEAR) * widths, self._starts, axis=1)
        met = np.logical_and.reduceat(distances <= 0.5 * widths, self._starts, axis=1).any(axis=1)
        groups: dict[bytes, list[int]] = defaultdict(list)
        for place in np.flatnonzero(near.any(axis=1)).tolist():
            if bounds[place].value < cutoff:
                groups[near[place].tobytes()].append(place)
        for key, places in groups.items():
            others = self._workspace(key).bound(lower[places], upper[places], cutoff)
            for place, other in zip(places, others, strict=True):
                plain = bounds[place]
                # +inf says only that a derivative is undefined, which the columns need not be.
                if other.value < math.inf and (other.value > plain.value or met[place]):
                    plain.value, plain.hint = max(other.value, plain.value), other.hint
        return bounds

    def _workspace(self, key: bytes) -> BoxWorkspace:
        if key not in self._separated:
            if sum(kept.machine.memory.nbytes for kept in self._separated.values()) > _KEPT_BYTES:
                self._separated.clear()
            twins = [twin for twin, near in zip(self._twins, key, strict=True) if near]
            columns = separated(self._columns, self._constants, twins)
            tape = Tape.record([*columns, self._target, self._scale])
            self._separated[key] = BoxWorkspace(tape, self._ranges, self._degree)
        return self._separated[key]
