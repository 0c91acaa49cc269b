"""What the bounds need of a problem, so that they need not import `Regression`, which is built on them."""

from abc import abstractmethod
from collections.abc import Sequence

from bnbframe import Box, InputError, Problem

from .._graph.nodes import Tape
from .._kernels.layout import Floats
from .forms import Forms


class MatrixProblem(Problem[Box, Floats]):
    """The base of `Regression`. Only the functions of this file read its private members."""

    names: tuple[str, ...]
    _tape: Tape

    @abstractmethod
    def _on_boxes(self, degree: int) -> Forms:
        """Return this thread's forms of the matrix, with Taylor models of `degree`."""


def checked(problem: Problem[Box, Floats], regions: Sequence[Box], bounder: object) -> MatrixProblem:
    """Return the problem if it is a regression, and the boxes of a batch are its own."""
    if not isinstance(problem, MatrixProblem):
        raise InputError(f"{type(bounder).__name__} needs a Regression, not {type(problem).__name__}.")
    for region in regions:
        if len(region.lower) != len(problem.names):
            raise InputError(f"{region} needs one side for each of {problem.names}.")
    return problem


def tape_of(problem: MatrixProblem) -> Tape:
    return problem._tape


def forms_of(problem: MatrixProblem, degree: int) -> Forms:
    return problem._on_boxes(degree)
