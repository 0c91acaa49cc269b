"""What the two forms of the cone bound share: they sift boxes for as long as that pays."""

from abc import abstractmethod
from typing import NamedTuple

from bnbframe import Bound, Box

from ..._kernels.layout import Floats
from ..sieve import Bounder, Bounds, Sieve

_TRIED = 0.2  # The centres of the boxes with a larger turn are enough to find the best basin early.
# Credit keeps the cost low where the bound does not pay, as for peaks that are narrower than the samples'
# spacing. Its unit is the work of making one tile.
_FIRST_CREDIT, _ATTEMPT = 20_000.0, 2.0
_SKIPPED, _CLOSED, _CLOSED_WIDE = 0.2, 10.0, 50.0  # what a box earns


class Verdict(NamedTuple):
    closes: bool
    """Whether the minimum on the box is proved to be at least the cutoff."""
    turn: float = 0.0
    """The largest angle by which half of a side turns a column, or 0 if that is not known."""
    side: int | None = None
    """That side."""


class ConeSieve(Sieve):
    """A box with a turn above `wide` is split without the projection bound, which would seldom close it."""

    def __init__(self, wide: float) -> None:
        self._wide, self._credit = wide, _FIRST_CREDIT

    def bound(self, inner: Bounder, lower: Floats, upper: Floats, cutoff: float) -> Bounds:
        sifted = self.sift(lower, upper, cutoff)
        places = [place for place, bound in enumerate(sifted) if bound is None]
        others = iter(inner(lower[places], upper[places], cutoff) if places else ())
        return [next(others) if bound is None else bound for bound in sifted]

    def sift(self, lower: Floats, upper: Floats, cutoff: float) -> list[Bound[Box, Floats] | None]:
        """Return the bounds of the boxes that close or are wide, and None for the others.

        The boxes are given by their corners. The cutoff must be positive and finite.
        """
        self._aim_at(cutoff)
        return [self._bound(low, high, cutoff) for low, high in zip(lower, upper, strict=True)]

    def _bound(self, lower: Floats, upper: Floats, cutoff: float) -> Bound[Box, Floats] | None:
        if self._credit < 0:
            self._credit += _SKIPPED
            return None
        closes, turn, side = self._attempt(lower, upper)
        self._credit -= _ATTEMPT
        if closes:
            self._credit += _CLOSED_WIDE if turn > self._wide else _CLOSED
            return Bound(cutoff, [])
        if turn > self._wide:
            return Bound(0.0, [lower / 2 + upper / 2] if turn > _TRIED else [], side)
        return None

    @abstractmethod
    def _aim_at(self, cutoff: float) -> None:
        """Get ready for a batch."""

    @abstractmethod
    def _attempt(self, lower: Floats, upper: Floats) -> Verdict:
        """Try to close one box."""
