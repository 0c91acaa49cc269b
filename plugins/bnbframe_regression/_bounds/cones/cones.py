"""Decides whether the cone bound reaches the cutoff on a box."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from ..._kernels.layout import Floats, Integers
from .cases import Meeting
from .directions import Corners
from .separator import Separator
from .tiling import Cover, Ranges, Tiling
from .twins import Twins

_NEAR = 1.0  # Twins with a larger gap are far enough apart to be bounded without their slopes.
_NARROW = 0.02  # If no side turns a column by more, the tiles are too coarse for the box.
# The bound works only while it has credit, so that it costs little where it does not pay, as for peaks that
# are narrower than the samples' spacing. The unit is the work of making one tile.
_FIRST_CREDIT, _ATTEMPT = 20_000.0, 2.0
_SKIPPED, _CLOSED, _CLOSED_WIDE = 0.2, 5.0, 50.0  # what a box earns
WIDE = 0.1
"""The projection bound seldom closes a box in which half of a side turns a column by more than this angle."""
_KEPT_BYTES, _KEPT_COVERS = 128 << 20, 20_000


class Verdict(NamedTuple):
    closes: bool
    turn: float = 0.0
    """The largest angle by which half of a side turns a column. It is 0 if a column has no cover."""
    side: int | None = None
    """That side."""


class Cones:
    """The tiles of a matrix's varying columns, for one thread."""

    def __init__(
        self, tilings: Sequence[Tiling], twins: Sequence[Twins], corners: Corners, separator: Separator
    ) -> None:
        self._tilings, self._twins, self._corners, self._separator = tilings, twins, corners, separator
        self._covers: dict[tuple[Tiling, Ranges], Cover | None] = {}
        self._credit = _FIRST_CREDIT

    def verdicts(self, lower: Floats, upper: Floats, cutoff: float) -> list[Verdict]:
        """Return one for each box, given by its corners. A box closes if its minimum is at least `cutoff`."""
        assert 0 <= cutoff < math.inf
        if self._corners.bytes > _KEPT_BYTES:
            self._forget_tiles()
        if len(self._covers) > _KEPT_COVERS:
            self._covers.clear()
        self._separator.aim_at(cutoff)
        boxes = zip(lower.tolist(), upper.tolist(), strict=True)
        return [self._verdict(tuple(zip(low, high, strict=True))) for low, high in boxes]

    def _verdict(self, box: Ranges) -> Verdict:
        if self._credit < 0:
            self._credit += _SKIPPED
            return Verdict(False)
        self._credit -= _ATTEMPT
        covers, widest = [], (0.0, 0)
        for tiling in self._tilings:
            if (cover := self._cover(tiling, tiling.ranges_in(box))) is None:
                return Verdict(False)
            covers.append(cover.corners)
            if cover.widest > widest:
                widest = cover.widest
        if closes := widest[0] > _NARROW and self._closes(box, covers):
            self._credit += _CLOSED_WIDE if widest[0] > WIDE else _CLOSED
        return Verdict(closes, *widest)

    def _closes(self, box: Ranges, covers: list[Integers]) -> bool:
        """Twins meet if they overlap, or if they are near and a case fails in which they may cancel."""
        near = {twins: gap for twins in self._twins if (gap := twins.gap(box)) <= _NEAR}
        meetings: tuple[Meeting, ...] = ()
        while True:
            chosen = next((twins for twins, gap in near.items() if gap <= 0), None)
            if chosen is None:
                if (signs := self._separator.open_case(covers, meetings)) is None:
                    return True
                chosen = next(
                    (each for each in near if signs[each.numbers[0]] != signs[each.numbers[1]]), None
                )
                if chosen is None:
                    return False
            for slope, ranges in zip(chosen.slopes, chosen.path(box), strict=True):
                if (cover := self._cover(slope, ranges)) is None:
                    return False
                covers.append(cover.corners)
            meetings += (chosen.meeting(box),)
            near = {each: gap for each, gap in near.items() if not {*each.numbers} & {*chosen.numbers}}

    def _cover(self, tiling: Tiling, ranges: Ranges) -> Cover | None:
        try:
            return self._covers[tiling, ranges]
        except KeyError:
            before = tiling.count
        cover = self._covers[tiling, ranges] = tiling.cover(ranges, self._corners)
        self._credit -= tiling.count - before
        return cover

    def _forget_tiles(self) -> None:
        self._covers.clear()
        for tiling in (*self._tilings, *(slope for twins in self._twins for slope in twins.slopes)):
            tiling.clear()
        self._corners.clear()
