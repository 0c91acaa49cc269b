"""The brancher that follows the bounders' scores."""

from collections.abc import Sequence
from typing import Any, final

import attrs

from bnbframe import Box, Brancher, Node, Problem, WidestRelativeSide


@final
@attrs.frozen
class HintedSide(Brancher[Box, Any]):
    """Halves in turn each side in the tuple that is the bounder's hint, or else the relatively widest."""

    def branch(self, problem: Problem[Box, Any], node: Node[Box]) -> Sequence[Box]:
        boxes = [node.region]
        for side in node.hint if isinstance(node.hint, tuple) else ():
            boxes = [half for box in boxes for half in (box.split(side) if box.can_split(side) else [box])]
        return boxes if len(boxes) > 1 else WidestRelativeSide().branch(problem, node)
