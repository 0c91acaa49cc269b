"""Finds a place where the bound stays near 0 however small the box, so that a hopeless search can end.

That happens where a column fades or turns into another one. Nothing here is part of a proof.
"""

from collections.abc import Sequence

import numpy as np

from bnbframe import Box, Node

from .._bounds.forms import Forms
from .._bounds.sides import Sides

_WEAK = 1e-3  # of the best value
_BEAM = 4
_HALVINGS = 40  # of each side


def hopeless_box(forms: Forms, sides: Sides, nodes: Sequence[Node[Box]], value: float) -> Box | None:
    """Follow the deepest weak nodes down, and return a tiny box that is still weak, if there is one."""
    weak = sorted((node for node in nodes if node.bound < _WEAK * value), key=lambda node: -node.depth)
    beam = [(node.region, node.hint) for node in weak[:_BEAM]]
    for _ in range(_HALVINGS * len(sides.root.width)):
        boxes = [half for box, hint in beam for half in sides.split(box, hint)]
        if not boxes:
            break
        bounds = forms.bound(*Box.stack(boxes), value)
        # Of equally weak boxes, those that fit worst are the least likely to hide a better point.
        order = np.lexsort([[-(each.estimate or 0) for each in bounds], [each.value for each in bounds]])
        beam = [(boxes[k], bounds[k].hint) for k in order[:_BEAM] if bounds[k].value < _WEAK * value]
    return beam[0][0] if beam else None
