"""Bounds the mirror images of a box only once.

If several columns are one formula, each in parameters of its own and with the same limits, exchanging their
parameters only reorders the columns. So a box has the same minimum as the one in which those are sorted.
"""

from collections.abc import Sequence

import numpy as np

from bnbframe import Bound, Box

from .._graph.nodes import Node, variables_of
from .._kernels.layout import Floats, Integers, Op
from .._rewrites.differences.pairs import Pair
from .._rewrites.matrix import Matrix
from .sides import Sides
from .sieve import Bounder, Bounds, Sieve

_MOST_KEPT = 100_000


def exchangeable_sides(matrix: Matrix[Node], pairs: Sequence[Pair], limits: Floats, sides: Sides) -> Integers:
    """Return a row of sides for each of some columns that can be exchanged, and whose ranges are the same."""
    outputs = matrix.outputs
    used = [{node.data for node in variables_of(output)} for output in outputs]
    ends = np.column_stack([sides.root.lower, sides.root.upper])
    rows: dict[int, list[int]] = {}
    for column, other, moves in pairs:
        if other is None or any(image.op is not Op.VARIABLE for image in moves.values()):
            continue
        renamed = {side.data: image.data for side, image in moves.items()}
        own = sorted(renamed)
        images = [renamed[side] for side in own]
        is_private = len(set(images)) == len(own) and all(
            number == owner or not used[number].intersection(block)
            for owner, block in ((column, own), (other, images))
            for number in range(len(outputs))
        )
        is_alike = np.array_equal(limits[column], limits[other]) and np.array_equal(ends[own], ends[images])
        if is_private and is_alike and (not rows or rows.get(column) == own):
            rows.setdefault(column, own)
            rows.setdefault(other, images)
    return np.array([*rows.values()], np.int64)


class Symmetry(Sieve):
    """Asks another bounder about sorted boxes, and remembers its answers while the cutoff stays."""

    def __init__(self, blocks: Integers) -> None:
        self._blocks = blocks
        self._known: dict[bytes, Bound[Box, Floats]] = {}
        self._cutoff = np.nan

    def bound(self, inner: Bounder, lower: Floats, upper: Floats, cutoff: float) -> Bounds:
        if cutoff != self._cutoff or len(self._known) > _MOST_KEPT:
            self._known, self._cutoff = {}, cutoff
        # Side j of a sorted box is side origins[j] of the given one.
        origins = np.tile(np.arange(lower.shape[1]), (len(lower), 1))
        order = np.lexsort([end[:, sides] for sides in self._blocks.T for end in (lower, upper)])
        origins[:, self._blocks] = self._blocks[order]
        corners = np.stack([np.take_along_axis(end, origins, axis=1) for end in (lower, upper)], axis=1)
        keys = [box.tobytes() for box in corners]
        if new := {key: place for place, key in enumerate(keys) if key not in self._known}:
            boxes = corners[[*new.values()]]
            self._known.update(zip(new, inner(boxes[:, 0], boxes[:, 1], cutoff), strict=True))
        return [_unsorted(self._known[key], origin) for key, origin in zip(keys, origins, strict=True)]


def _unsorted(bound: Bound[Box, Floats], origins: Integers) -> Bound[Box, Floats]:
    points = [point[origins.argsort()] for point in bound.points or ()]
    return Bound(
        bound.value, points, None if bound.hint is None else int(origins[bound.hint]), bound.estimate
    )
