"""The default brancher for boxes."""

from typing import Any, final

import attrs

from ._box import Box
from ._brancher import Brancher
from ._node import Node
from ._problem import Problem


@final
@attrs.frozen
class LongestSide(Brancher[Box, Any]):
    """Halves the longest side of a box, of those that floating point can still halve."""

    def branch(self, problem: Problem[Box, Any], node: Node[Box]) -> tuple[Box, ...]:
        box = node.region
        widths = box.width.tolist()
        while widths and (longest := max(widths)) > 0:
            side = widths.index(longest)
            if box.can_split(side):
                return box.split(side)
            widths[side] = 0.0
        return ()
