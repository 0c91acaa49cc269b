"""Closes in on the best point several levels at a time.

The box around the optimum stays open until it is tiny, while its sibling closes at nearly every level. In two
parameters that chain is much of a search, and bounding the boxes on the way is wasted.
"""

import math
from collections.abc import Iterable, Sequence

from bnbframe import Box, Brancher, LowerBounder, Node, Observer, Problem, SearchOptions

from .._kernels.layout import Floats
from .problem import sides_of
from .projection import HintedSide

_SIDES = 2  # With one side the chain is too short to gain anything, and with more it is a small part.
_ROUNDS = 2  # So often each side is halved. The search must be as many rounds deep before it zooms.
_FAR = 0.9  # A box whose bound is below this share of the best value needs several more levels.


def zooming_parts(options: SearchOptions, sides: int) -> SearchOptions:
    """Return the brancher and the observers as options of a search, or none where zooming would not pay."""
    observers = options.get("observers", ())
    if sides != _SIDES or not isinstance(observers, Iterable):  # The engine words that error.
        return {}
    zooming = Zooming()
    return {"brancher": zooming, "observers": [*observers, zooming]}


class Zooming(Brancher[Box, Floats], Observer[Box, Floats]):
    """Splits as `HintedSide` does, and then goes on halving the part that holds the best point.

    It learns of that point as an observer. On a worker it does not, and so splits only once.
    """

    def __init__(self) -> None:
        self._point: list[float] = []
        self._value = -math.inf

    def start(self, problem: Problem[Box, Floats], bounder: LowerBounder[Box, Floats]) -> None:
        self._point, self._value = [], -math.inf

    def improved(self, point: Floats, value: float) -> None:
        self._point, self._value = [*map(float, point)], value

    def branch(self, problem: Problem[Box, Floats], node: Node[Box]) -> Sequence[Box]:
        children = [*HintedSide().branch(problem, node)]
        is_far = node.depth >= _ROUNDS * _SIDES and node.bound < _FAR * self._value
        if not (children and is_far and self._holds_best(node.region) and (sides := sides_of(problem))):
            return children
        side = node.hint if type(node.hint) is int else 0
        for turn in range(1, _ROUNDS * _SIDES + 1):
            place = next(place for place, child in enumerate(children) if self._holds_best(child))
            if halves := sides.split(children[place], (side + turn) % _SIDES):
                children[place : place + 1] = halves
        return children

    def _holds_best(self, box: Box) -> bool:
        """On so few sides, this is several times quicker than `in`."""
        ends = zip(box.lower.tolist(), self._point, box.upper.tolist(), strict=True)
        return all(low <= number <= high for low, number, high in ends)
