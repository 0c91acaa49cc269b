"""The parts of a regression's matrix, and their order among the outputs of its tape."""

from collections.abc import Sequence
from typing import Generic, NamedTuple, TypeVar

from .._graph.nodes import Node, Tape

Part = TypeVar("Part")


class Matrix(NamedTuple, Generic[Part]):
    """The objective is scale² |X x + b|². A part is a node, its place on a tape, or its place in memory."""

    columns: Sequence[Part]
    """The columns of X."""
    target: Part
    """b."""
    scale: Part

    @property
    def outputs(self) -> list[Part]:
        """All the parts, in the order of a tape's outputs."""
        return [*self.columns, self.target, self.scale]


def parts(outputs: Sequence[Part]) -> Matrix[Part]:
    """Name the outputs of a tape that `record` made, or of a machine that runs it."""
    *columns, target, scale = outputs
    return Matrix(columns, target, scale)


def record(matrix: Matrix[Node]) -> Tape:
    return Tape.record(matrix.outputs)


def graph_of(tape: Tape) -> tuple[Matrix[Node], set[Node]]:
    """Return the matrix as a graph in which equal formulas are one node, and the nodes in it that vary."""
    outputs, varying = tape.nodes()
    return parts(outputs), varying
