"""Finds two columns that are one formula in different parameters, and tiles their slopes."""

from collections.abc import Iterator, Sequence

from ..._graph import formulas
from ..._graph.derivative import differentiate
from ..._graph.nodes import Node, in_order, variables_of
from ..._kernels.layout import Op
from ..._rewrites.differences.columns import is_smooth
from ..._rewrites.differences.pairs import pairs_among
from ..sides import Sides
from .cases import Meeting, signs_within
from .tiling import Ranges, Tiling

_SLOPE_RADIUS = 0.02  # of a tile, as a share of the slope's length


class Twins:
    """With the sides `images` in the place of its own, the column `numbers[0]` is the column `numbers[1]`."""

    def __init__(self, numbers: tuple[int, int], column: Node, images: list[int], sides: Sides) -> None:
        variables, root = variables_of(column), sides.root
        self.numbers = numbers
        self._pairs = [(variable.data, image) for variable, image in zip(variables, images, strict=True)]
        self._moved = [axis for axis, (side, image) in enumerate(self._pairs) if side != image]
        both = tuple(
            (float(root.lower[[*pair]].min()), float(root.upper[[*pair]].max())) for pair in self._pairs
        )
        slopes = (
            formulas.as_long(differentiate(column, variables[axis]), column.length) for axis in self._moved
        )
        self.slopes = [Tiling(slope, column, sides, both, _SLOPE_RADIUS) for slope in slopes]

    def gap(self, box: Ranges) -> float:
        """Return how far apart the two columns' ranges are, as a share of the sum of their widths."""
        gap = 0.0
        for side, image in self._pairs:
            (a, b), (c, d) = box[side], box[image]
            gap = max(gap, (a - d if a > d else c - b) / (b - a + d - c or 1.0))
        return gap

    def meeting(self, box: Ranges) -> Meeting:
        ends = [(*box[side], *box[image]) for side, image in self._pairs if side != image]
        return Meeting(*self.numbers, tuple([signs_within(a - d, b - c) for a, b, c, d in ends]))

    def path(self, box: Ranges) -> Iterator[Ranges]:
        """Yield where each slope is needed, on a path that moves one parameter after the other."""
        start, end = [box[side] for side, _ in self._pairs], [box[image] for _, image in self._pairs]
        for axis in self._moved:
            between = min(start[axis][0], end[axis][0]), max(start[axis][1], end[axis][1])
            yield (*end[:axis], between, *start[axis + 1 :])


def twins_among(columns: Sequence[Node], sides: Sides) -> list[Twins]:
    """All of the columns must vary, and equal subformulas must be one node."""
    twins = []
    for number, other, moves in pairs_among(columns, set(in_order(*columns)), sides.root):
        column = columns[number]
        if (
            other is not None
            and is_smooth(column, moves)
            and all(each.op is Op.VARIABLE for each in moves.values())
        ):
            images = [moves.get(variable, variable).data for variable in variables_of(column)]
            twins.append(Twins((number, other), column, images, sides))
    return twins
