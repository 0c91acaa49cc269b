"""What the bound needs to know of a rewrite."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterator, Sequence
from typing import Any, ClassVar, NamedTuple

from .._graph.nodes import Node
from .._kernels.layout import Floats
from .matrix import Matrix


class Group(NamedTuple):
    """The boxes of a batch on which one form of the matrix is worth a try."""

    key: Hashable
    """Names the form, for `Rewrite.matrix`."""
    places: list[int]
    singular: frozenset[int] = frozenset()
    """The places of the boxes on which the matrix itself has no bound. There the form chooses the side."""


class Rewrite(ABC):
    """Gives forms of a matrix whose objective is nowhere above the matrix's own, where both are defined."""

    degree: ClassVar[int | None] = None
    """The degree of the forms' Taylor models, if it is not the matrix's own."""
    gives_hints: ClassVar[bool] = True
    """Whether a form that has the best bound of a box also knows best which side to split."""

    @property
    @abstractmethod
    def applies(self) -> bool:
        """Whether it has any form for this matrix. Otherwise nothing else may be called."""

    @abstractmethod
    def groups(self, lower: Floats, upper: Floats, places: list[int]) -> Iterator[Group]:
        """Say which forms to try on the boxes at `places`, in a batch with these corners."""

    def hidden_sides(self, lower: Floats, upper: Floats) -> Sequence[int]:
        """Return the sides that weaken the bound of one box without showing in its Taylor models."""
        return ()

    def cases(self, key: Any) -> Sequence[Hashable]:
        """Return the keys of forms of which, at each point of a group's boxes, at least one is valid."""
        return [key]

    @abstractmethod
    def matrix(self, key: Any) -> Matrix[Node]:
        """Return the form that a case's `key` names."""

    def limits(self, key: Any, form: Matrix[Node], limits: Floats) -> Floats:
        """Return the `limits` of the matrix's coefficients as those of the form's, one row for each."""
        return limits
