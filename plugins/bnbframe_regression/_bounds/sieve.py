"""What goes before the projection bound, and spares it some of the boxes."""

from abc import ABC, abstractmethod
from collections.abc import Callable

from bnbframe import Bound, Box

from .._kernels.layout import Floats

Bounds = list[Bound[Box, Floats]]
Bounder = Callable[[Floats, Floats, float], Bounds]
"""It takes the lower corners of some boxes, their upper corners, and the cutoff."""


class Sieve(ABC):
    """A sieve keeps state, so each thread needs its own."""

    @abstractmethod
    def bound(self, inner: Bounder, lower: Floats, upper: Floats, cutoff: float) -> Bounds:
        """Return a lower bound for each box, and ask `inner` about as few boxes as it can."""
