"""The scale on which each side of the box is searched, and the places where it is cut.

Boxes and points always hold the parameters themselves. Logarithms appear only inside the Taylor models, and
in the measure of how wide a side is.
"""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Collection, Iterator, Mapping, Sequence

import numpy as np

from bnbframe import Box

from .._kernels.layout import Floats

Signs = tuple[int, ...]
"""For each side, the sign of the parameter if the models use its logarithm, and else 0."""

_PEEL = 8.0  # A logarithmic side that ends at 0 is cut at its other end divided by this.
_DECADES_FROM_ZERO = 4  # Such a side counts as if it spanned so many decades.
_NARROW = 1.0001  # Below this ratio of its ends, a logarithm would only add rounding to a side.
_LOG_ERROR = 2.0**-48  # 16 ulp
_EDGE = 1e-6  # of a range


class Sides:
    """The sides of `root`. Those in `logarithmic` must not have 0 inside, and `cuts` are sorted."""

    def __init__(
        self, root: Box, logarithmic: Collection[int] = (), cuts: Mapping[int, Sequence[float]] | None = None
    ) -> None:
        self.root, self.logarithmic, self.cuts = root, logarithmic, dict(cuts or {})
        self._signs = np.zeros(len(root.width), int)
        self._signs[[*logarithmic]] = np.where(root.upper > 0, 1, -1)[[*logarithmic]]
        self._is_logarithmic = self._signs != 0
        self._has_logarithms = bool(logarithmic)
        self._ranges = self._widths(root.lower, root.upper)
        self._largest = np.maximum(-root.lower, root.upper)

    def groups(self, lower: Floats, upper: Floats) -> Iterator[tuple[Signs, list[int], Floats, Floats]]:
        """Sort boxes by their signs. Yield those, the boxes' places, and corners that enclose the boxes."""
        if not self._has_logarithms:
            yield (0,) * len(self._signs), [*range(len(lower))], lower, upper
            return
        near, far = self._ends(lower, upper)
        signs = self._signs * ((near > 0) & (far > _NARROW * near))
        low, high = np.log(np.where(signs, near, 1.0)), np.log(np.where(signs, far, 1.0))
        low = np.where(signs, low - _LOG_ERROR * np.abs(low), lower)
        high = np.where(signs, high + _LOG_ERROR * np.abs(high), upper)
        places: dict[Signs, list[int]] = {}
        for place, key in enumerate(signs.tolist()):
            places.setdefault(tuple(key), []).append(place)
        for key, group in places.items():
            yield key, group, low[group], high[group]

    def shares(self, lower: Floats, upper: Floats) -> Floats:
        """Return the sides of boxes as shares of their ranges."""
        if not self._has_logarithms:
            return np.divide(upper - lower, self._ranges, order="C")
        shares = np.divide(self._widths(lower, upper), self._ranges, order="C")
        # What is left beside 0 must count for less and less, or it would be split for ever.
        near, far = self._ends(lower, upper)
        with np.errstate(all="ignore"):
            left = 1 / (1 + np.log(self._largest / far) / math.log(_PEEL)) ** 2
        return np.where(self._is_logarithmic & (near == 0), left, shares)

    def split(self, box: Box, side: int | None) -> Sequence[Box]:
        """Split `side`, or failing that the widest side. A side that holds given cuts is split at one."""
        if side is None or not box.can_split(side):
            widest_first = np.argsort(-self.shares(box.lower, box.upper), kind="stable").tolist()
            side = next(filter(box.can_split, widest_first), None)
        if side is None:
            return ()
        if side not in self.cuts and side not in self.logarithmic:
            return box.split(side)
        return box.split(side, self.cut(side, float(box.lower[side]), float(box.upper[side])))

    def cut(self, side: int, low: float, high: float) -> float:
        """Return where to split a range of `side`."""
        cuts = self.cuts.get(side, ())
        if (first := bisect_right(cuts, low)) < (last := bisect_left(cuts, high)):
            return cuts[(first + last) // 2]
        if side in self.logarithmic:
            cut = (
                math.copysign(math.sqrt(abs(low)) * math.sqrt(abs(high)), low + high) or (low + high) / _PEEL
            )
            if low < cut < high:
                return cut
        return low + (high - low) / 2

    def spread(self, shares: Floats) -> Floats:
        """Return the points that lie at `shares` of the root's sides, each on its own scale."""
        far = self._ends(self.root.lower, self.root.upper)[1]
        decay = np.exp(-shares * self._ranges * self._is_logarithmic)
        return np.where(
            self._is_logarithmic, self._signs * far * decay, self.root.lower + shares * self.root.width
        )

    def spans(self, point: Floats) -> Floats:
        """Return the width that each range would have if its scale were everywhere what it is at `point`."""
        is_relative = self._is_logarithmic & (point != 0)
        return np.where(is_relative, np.abs(point) * self._ranges, self.root.width)

    def on_edge(self, point: Floats) -> list[int]:
        margins = np.minimum(point - self.root.lower, self.root.upper - point)
        return np.flatnonzero(margins <= _EDGE * self.spans(point)).tolist()

    def _ends(self, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
        """Return the least and the largest magnitude of each logarithmic side."""
        return np.where(self._signs < 0, -upper, lower), np.where(self._signs < 0, -lower, upper)

    def _widths(self, lower: Floats, upper: Floats) -> Floats:
        near, far = self._ends(lower, upper)
        with np.errstate(all="ignore"):
            ratios = np.where(near > 0, np.log1p((far - near) / near), _DECADES_FROM_ZERO * math.log(10))
        return np.where(self._is_logarithmic, np.minimum(ratios, 1500.0), upper - lower)
