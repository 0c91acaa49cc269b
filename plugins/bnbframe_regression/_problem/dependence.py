"""Finds the columns of X that add nothing to the span of the others, exactly or to working precision."""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from .._graph.nodes import Node, Tape
from .._kernels.layout import Floats
from .._taylor.values import values_of

_POOR_CONDITION = 1e7  # of the constant columns, each scaled to a largest entry of 1

_ADVICE = (
    "If they are powers of an x far from 0, such as a Unix time or a year, centre x by subtracting its mean. "
    "Otherwise leave out a column that the others nearly repeat."
)


class Dependence(NamedTuple):
    """Columns are counted as the entries of x are."""

    held: tuple[int, ...]
    """The columns whose coefficient is held at 0."""
    inexact: tuple[int, ...]
    """Those of them that depend on the others only to working precision. Holding them changes the problem."""
    is_poorly_conditioned: bool
    """Whether the constant columns that are kept are close to dependent."""

    @property
    def objection(self) -> str | None:
        if not self.inexact:
            return None
        return (
            f"The coefficient of column {', '.join(map(str, self.inexact))} is held at 0, because rounding "
            f"hides how it differs from the other constant columns. A better fit may need it. {_ADVICE}"
        )

    @property
    def advice(self) -> str | None:
        return f"The constant columns are nearly dependent. {_ADVICE}" if self.is_poorly_conditioned else None


def dependence_of(columns: list[Node], limits: Sequence[tuple[float, float]]) -> Dependence:
    """Find the columns that repeat another, or are constant and in the span of earlier constant ones.

    Only columns without limits count, since a limited one cannot stand in for another.
    """
    tape = Tape.record(columns)
    places = {number: place for number, place in enumerate(tape.outputs) if np.isinf(limits[number]).all()}
    first = {place: number for number, place in reversed(places.items())}
    repeated = {number for number, place in places.items() if first[place] != number}
    constants = {
        number: values_of(columns[number])
        for number, place in places.items()
        if number not in repeated and not tape.entries[place].varies
    }
    kept, condition = _independent(constants)
    basis = [constants[number] for number in kept]
    dropped = [number for number in constants if number not in kept]
    inexact = tuple(number for number in dropped if not _is_in_span(constants[number], basis))
    return Dependence(tuple(sorted(repeated | {*dropped})), inexact, condition > _POOR_CONDITION)


def _independent(columns: dict[int, Floats]) -> tuple[list[int], float]:
    """The columns that raise the numerical rank of those before them, and their condition number."""
    scaled = {number: column / (np.abs(column).max() or 1) for number, column in columns.items()}

    def condition(numbers: list[int]) -> float:
        if not numbers:
            return 1.0
        singular = np.linalg.svd(np.column_stack([scaled[number] for number in numbers]), compute_uv=False)
        is_regular = singular[-1] > singular[0] * len(scaled[numbers[0]]) * np.finfo(float).eps
        return float(singular[0] / singular[-1]) if is_regular else np.inf

    if (whole := condition([*scaled])) < np.inf:
        return [*scaled], whole
    kept: list[int] = []
    for number in scaled:
        if condition([*kept, number]) < np.inf:
            kept.append(number)
    return kept, condition(kept)


def _is_in_span(column: Floats, basis: list[Floats]) -> bool:
    """Whether `column` is a combination of the independent columns in `basis`, in exact arithmetic."""
    from scipy.linalg import qr

    if not (basis and column.any()):
        return not column.any()
    matrix = np.column_stack(basis)
    # The rows that pivoting picks determine the only possible combination, and every row must then obey it.
    rows = qr((matrix / np.abs(matrix).max(axis=0)).T, mode="r", pivoting=True)[-1][: len(basis)]
    system = [[*map(Fraction, matrix[row]), Fraction(column[row])] for row in rows]
    if (factors := _solved(system)) is None:
        return False
    used = [(factor, other) for factor, other in zip(factors, basis, strict=True) if factor]
    distinct_rows = np.unique(np.column_stack([*(other for _, other in used), column]), axis=0)
    return all(
        sum(factor * Fraction(entry) for (factor, _), entry in zip(used, row, strict=False)) == row[-1]
        for row in distinct_rows.tolist()
    )


def _solved(system: list[list[Fraction]]) -> list[Fraction] | None:
    """Solve a square system, whose rows end in their right-hand sides, by Gauss-Jordan elimination."""
    for k in range(len(system)):
        pivot = next((row for row in range(k, len(system)) if system[row][k]), None)
        if pivot is None:
            return None
        system[k], system[pivot] = system[pivot], system[k]
        top = [entry / system[k][k] for entry in system[k]]
        system = [
            [a - row[k] * b for a, b in zip(row, top, strict=True)] if row[k] else row for row in system
        ]
        system[k] = top
    return [row[-1] for row in system]
