"""What the bounds need of a problem, so that they need not import `Regression`, which is built on them."""

from collections.abc import Sequence
from typing import Protocol, cast

from bnbframe import Box, InputError

from .._graph.nodes import Tape
from .forms import Forms
from .sides import Sides
from .sieve import Sieve


class MatrixProblem(Protocol):
    """A `Regression`. Outside of that class, only the functions of this file read its private members."""

    names: tuple[str, ...]
    _tape: Tape
    _sides: Sides

    def _on_boxes(self, degree: int) -> Forms:
        """Return this thread's forms of the matrix, with Taylor models of `degree`."""

    def _sieve(self) -> Sieve | None:
        """Return this thread's quicker bound, if the matrix suits one."""


def checked(problem: object, regions: Sequence[Box], bounder: object) -> MatrixProblem:
    """Return the problem if it is a regression, and the boxes of a batch are its own."""
    if sides_of(problem) is None:
        raise InputError(f"{type(bounder).__name__} needs a Regression, not {type(problem).__name__}.")
    regression = cast(MatrixProblem, problem)
    for region in regions:
        if len(region.lower) != len(regression.names):
            raise InputError(f"{region} needs one side for each of {regression.names}.")
    return regression


def tape_of(problem: MatrixProblem) -> Tape:
    return problem._tape


def sides_of(problem: object) -> Sides | None:
    """Return how a regression's box is searched, and None for any other problem."""
    sides = getattr(problem, "_sides", None)
    return sides if isinstance(sides, Sides) else None


def forms_of(problem: MatrixProblem, degree: int) -> Forms:
    return problem._on_boxes(degree)


def sieve_of(problem: MatrixProblem) -> Sieve | None:
    return problem._sieve()
