"""Bounds boxes in which columns of X meet or have a pole, where the projection bound alone is weak or 0."""

import math
from collections import defaultdict
from functools import cached_property

import numpy as np

from bnbframe import Bound, Box

from ._denominator import cleared, shared_reciprocal
from ._differences import is_smooth, separated
from ._layout import Floats, Op
from ._steering import Steering, needs_steering
from ._tracing.graph import Tape
from ._twins import twins_among
from ._workspace import BoxWorkspace

_NEAR = 1.0  # the gap between two parameters' ranges, as a share of the sum of their widths
_CLEARED_DEGREE = 2
_KEPT_BYTES = 256 << 20


class _Matrix:
    def __init__(self, tape: Tape, ranges: Floats, degree: int) -> None:
        self.boxes, self._tape, self._ranges = BoxWorkspace(tape, ranges, degree), tape, ranges

    @cached_property
    def steering(self) -> Steering:
        return Steering(self._tape, self._ranges)


class MeetingWorkspace:
    """A `BoxWorkspace` that also bounds the divided differences near a meeting, and clears a denominator."""

    def __init__(self, tape: Tape, root: Box, degree: int) -> None:
        self._ranges, self._degree = root.width, degree
        self._plain = _Matrix(tape, self._ranges, degree)
        (*self._columns, self._target, self._scale), varying = tape.nodes()
        self._constants = [column for column in self._columns if column not in varying]
        twins = twins_among(self._columns, varying, root)
        self._twins = [twin for twin in twins if is_smooth(self._columns[twin.column], twin.moves)]
        self._separated: dict[bytes, _Matrix] = {}
        self._steered = needs_steering(tape)
        self._cleared = None
        if reciprocal := shared_reciprocal(self._columns, varying):
            without_poles = cleared([*self._columns, self._target, self._scale], reciprocal)
            self._cleared = BoxWorkspace(without_poles, self._ranges, _CLEARED_DEGREE)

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
        """One for each pair of corners."""
        bounds = self._plain.boxes.bound(lower, upper, cutoff)
        if self._cleared:  # its hints are of no use: the cleared matrix is often linear in p
            places = [place for place, bound in enumerate(bounds) if bound.value < cutoff]
            for place, other in zip(
                places, self._cleared.bound(lower[places], upper[places], cutoff), strict=True
            ):
                if bounds[place].value < other.value < math.inf:
                    bounds[place].value = other.value
        sources = [self._plain] * len(bounds)
        for key, places, met in self._meetings(lower, upper, [bound.value < cutoff for bound in bounds]):
            matrix = self._separated_for(key)
            others = matrix.boxes.bound(lower[places], upper[places], cutoff)
            for place, other, holds_meeting in zip(places, others, met, strict=True):
                plain = bounds[place]
                # +inf says only that a derivative is undefined, which the columns need not be.
                if other.value < math.inf and (other.value > plain.value or holds_meeting):
                    plain.value, plain.hint, sources[place] = (
                        max(other.value, plain.value),
                        other.hint,
                        matrix,
                    )
        for source in set(sources) if self._steered else ():
            places = [at for at, bound in enumerate(bounds) if sources[at] is source and bound.value == 0]
            for place, side in zip(places, source.steering.sides(lower[places], upper[places]), strict=True):
                bounds[place].hint = bounds[place].hint if side is None else side
        return bounds

    def _meetings(
        self, lower: Floats, upper: Floats, is_open: list[bool]
    ) -> list[tuple[bytes, list[int], list[bool]]]:
        """For each set of twins, the open boxes near just those, and whether each holds a meeting."""
        if not self._twins:
            return []
        distances = np.abs((lower + upper) / 2 @ self._signs - self._numbers)
        widths = (upper - lower) @ np.abs(self._signs)
        near = np.logical_and.reduceat(distances <= (0.5 + _NEAR) * widths, self._starts, axis=1)
        met = np.logical_and.reduceat(distances <= 0.5 * widths, self._starts, axis=1).sum(axis=1) > 0
        groups: dict[bytes, list[int]] = defaultdict(list)
        for place in np.flatnonzero(np.logical_and(near.any(axis=1), is_open)).tolist():
            groups[near[place].tobytes()].append(place)
        return [(key, places, met[places].tolist()) for key, places in groups.items()]

    def _separated_for(self, key: bytes) -> _Matrix:
        if key not in self._separated:
            if sum(kept.boxes.machine.memory.nbytes for kept in self._separated.values()) > _KEPT_BYTES:
                self._separated.clear()
            twins = [twin for twin, near in zip(self._twins, key, strict=True) if near]
            columns = separated(self._columns, self._constants, twins)
            tape = Tape.record([*columns, self._target, self._scale])
            self._separated[key] = _Matrix(tape, self._ranges, self._degree)
        return self._separated[key]
