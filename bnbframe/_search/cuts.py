"""The search tree of a problem on boxes, recorded as cuts, from which a certificate is written."""

from collections.abc import Iterable, Sequence
from typing import Any

from .._core.box import Box

Cut = tuple[int, float]
"""A side, and the place at which it is cut."""


class CutTree:
    """Remembers how each box was cut.

    A box is its own key, so the records of workers and of earlier runs merge without any numbering. The tree
    is read from the root down, and a box without a record is a leaf. So whatever was or was not recorded,
    the leaves cover the root.
    """

    def __init__(self) -> None:
        self._cuts: dict[Box, Cut] = {}

    def record(self, box: Any, pieces: Sequence[Any]) -> None:
        """Record cuts that set the `pieces` of `box` apart from each other and from the rest of it.

        The pieces are a node's children, or the one part that a bounder kept. Pieces that no straight cut
        separates, such as those that overlap, stay together in one leaf.
        """
        pending = [(box, pieces)]
        while pending:
            box, pieces = pending.pop()
            if not pieces or box in pieces or (cut := _separating_cut(box, pieces)) is None:
                continue
            side, at = self._cuts[box] = cut
            below, above = box.split(side, at)
            if list(pieces) != [below, above]:
                pending.append((below, [piece for piece in pieces if piece.upper[side] <= at]))
                pending.append((above, [piece for piece in pieces if piece.upper[side] > at]))

    def merge(self, other: "CutTree") -> None:
        self._cuts.update(other._cuts)

    def to_preorder(self, root: Box) -> list[Cut | None]:
        """Return each cut, followed by the subtree below it and then the one above it. None is a leaf."""
        preorder: list[Cut | None] = []
        boxes = [root]
        while boxes:
            box = boxes.pop()
            preorder.append(cut := self._cuts.get(box))
            if cut is not None:
                boxes += reversed(box.split(*cut))
        return preorder

    @staticmethod
    def from_preorder(root: Box, preorder: Iterable[Cut | None]) -> "CutTree":
        tree, boxes = CutTree(), [root]
        for cut in preorder:
            box = boxes.pop()
            if cut is not None:
                side, at = cut
                if not box.lower[side] < at < box.upper[side]:
                    raise ValueError(f"The cut {cut} lies outside {box}.")
                tree._cuts[box] = side, at
                boxes += reversed(box.split(side, at))
        return tree


def _separating_cut(box: Box, pieces: Sequence[Box]) -> Cut | None:
    """Return a cut through the inside of `box` that runs along a face of one piece and through none."""
    lowers, uppers = (corners.T.tolist() for corners in Box.stack([box, *pieces]))
    for side, ((low, *starts), (high, *ends)) in enumerate(zip(lowers, uppers, strict=True)):
        for at in (*ends, *starts):
            if low < at < high and not any(start < at < end for start, end in zip(starts, ends, strict=True)):
                return side, at
    return None
