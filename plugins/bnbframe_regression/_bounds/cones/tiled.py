"""The cone bound for several varying columns, each with one or two parameters."""

from collections.abc import Sequence

from ..._kernels.layout import Floats, Integers
from .cases import Meeting
from .directions import Corners
from .separator import Separator
from .sieve import ConeSieve, Verdict
from .tiling import Cover, Ranges, Tiling
from .twins import Twins

_WIDE = 0.1  # See `ConeSieve`.
_NEAR = 1.0  # Twins with a larger gap are far enough apart to be bounded without their slopes.
_NARROW = 0.02  # If no side turns a column by more, the tiles are too coarse for the box.
_KEPT_BYTES, _KEPT_COVERS = 128 << 20, 20_000


class TiledCones(ConeSieve):
    """The tiles of a matrix's varying columns, for one thread."""

    def __init__(
        self, tilings: Sequence[Tiling], twins: Sequence[Twins], corners: Corners, separator: Separator
    ) -> None:
        super().__init__(_WIDE)
        self._tilings, self._twins, self._corners, self._separator = tilings, twins, corners, separator
        self._covers: dict[tuple[Tiling, Ranges], Cover | None] = {}

    def _aim_at(self, cutoff: float) -> None:
        if self._corners.bytes > _KEPT_BYTES:
            self._forget_tiles()
        if len(self._covers) > _KEPT_COVERS:
            self._covers.clear()
        self._separator.aim_at(cutoff)

    def _attempt(self, lower: Floats, upper: Floats) -> Verdict:
        box, covers, widest = tuple(zip(lower.tolist(), upper.tolist(), strict=True)), [], (0.0, 0)
        for tiling in self._tilings:
            if (cover := self._cover(tiling, tiling.ranges_in(box))) is None:
                return Verdict(False)
            covers.append(cover.corners)
            if cover.widest > widest:
                widest = cover.widest
        return Verdict(widest[0] > _NARROW and self._closes(box, covers), *widest)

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
