"""The projection bound of a matrix, and of rewritten forms of it whose minimum is no higher."""

import math
from functools import cached_property

from bnbframe import Bound, Box

from .._graph.nodes import Tape
from .._kernels.layout import Floats
from .._rewrites.denominator import cleared, shared_reciprocal
from .._rewrites.meetings import Meetings
from .steering import Steering, needs_steering
from .workspace import BoxWorkspace

_CLEARED_DEGREE = 2
_KEPT_BYTES = 256 << 20


class _Form:
    def __init__(self, tape: Tape, ranges: Floats, degree: int) -> None:
        self.boxes, self._tape, self._ranges = BoxWorkspace(tape, ranges, degree), tape, ranges

    @cached_property
    def steering(self) -> Steering:
        return Steering(self._tape, self._ranges)

    def bound_some(
        self, lower: Floats, upper: Floats, places: list[int], cutoff: float
    ) -> list[tuple[int, Bound[Box, Floats]]]:
        """Less the bounds of +inf: a rewritten form may be undefined where the matrix is not."""
        bounds = zip(places, self.boxes.bound(lower[places], upper[places], cutoff), strict=True)
        return [(place, bound) for place, bound in bounds if bound.value < math.inf]


class Forms:
    """Where the matrix as it is leaves a box open, tries a cleared denominator and divided differences."""

    def __init__(self, tape: Tape, root: Box, degree: int) -> None:
        self._ranges, self._degree, self._steered = root.width, degree, needs_steering(tape)
        self._plain = _Form(tape, self._ranges, degree)
        outputs, varying = tape.nodes()
        reciprocal = shared_reciprocal(outputs[:-2], varying)
        self._cleared = reciprocal and _Form(cleared(outputs, reciprocal), self._ranges, _CLEARED_DEGREE)
        self._meetings = Meetings(outputs, varying, root)
        self._separated: dict[bytes, _Form] = {}

    def bound(self, lower: Floats, upper: Floats, cutoff: float) -> list[Bound[Box, Floats]]:
        """One for each pair of corners."""
        bounds = self._plain.boxes.bound(lower, upper, cutoff)
        if self._cleared:  # its hints are of no use: the cleared matrix is often linear in p
            for place, other in self._cleared.bound_some(lower, upper, _open(bounds, cutoff), cutoff):
                bounds[place].value = max(bounds[place].value, other.value)

        hinted_by = [self._plain] * len(bounds)
        for key, places, holds_meeting in self._meetings.near(lower, upper, _open(bounds, cutoff)):
            form, holds = self._separated_for(key), dict(zip(places, holds_meeting, strict=True))
            for place, other in form.bound_some(lower, upper, places, cutoff):
                if other.value > bounds[place].value or holds[place]:
                    bounds[place].value = max(bounds[place].value, other.value)
                    bounds[place].hint, hinted_by[place] = other.hint, form

        for form in set(hinted_by) if self._steered else ():
            places = [at for at, bound in enumerate(bounds) if hinted_by[at] is form and bound.value == 0]
            for place, side in zip(places, form.steering.sides(lower[places], upper[places]), strict=True):
                bounds[place].hint = bounds[place].hint if side is None else side
        return bounds

    def _separated_for(self, key: bytes) -> _Form:
        if key not in self._separated:
            if sum(kept.boxes.machine.memory.nbytes for kept in self._separated.values()) > _KEPT_BYTES:
                self._separated.clear()
            self._separated[key] = _Form(self._meetings.separated(key), self._ranges, self._degree)
        return self._separated[key]


def _open(bounds: list[Bound[Box, Floats]], cutoff: float) -> list[int]:
    return [place for place, bound in enumerate(bounds) if bound.value < cutoff]
