"""Where to split a box of a patient's parameters."""

from typing import final

import attrs
import numpy as np

from bnbframe import Box, Brancher, Node, Problem

from .._types import Floats


@final
@attrs.frozen
class WeightedSide(Brancher[Box, Floats]):
    """Halves the side whose width times its weight is largest."""

    weights: tuple[float, ...]

    def branch(self, problem: Problem[Box, Floats], node: Node[Box]) -> tuple[Box, ...]:
        box = node.region
        sides = np.argsort(-box.width * self.weights, kind="stable").tolist()
        return next((box.split(side) for side in sides if box.can_split(side)), ())
