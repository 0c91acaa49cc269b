"""The equation bound of docs/method.md, for outputs that obey a linear difference equation.

It knows of a model only that D(Δ) applied to its output lies in the span of some known columns, and that the
coefficients of D lie in the hull of some vertices. So it needs no enclosure, and works on boxes of any size.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._kernels.equations.memory import UNUSED, Layout, Scratch
from .._kernels.layout import LANES, Floats
from .._taylor.machine import aligned_zeros
from .._taylor.program import blocks
from .independence import least_singular_value, power_above

_WIDEST = 2 * LANES  # The work grows with the square of a table's width.


class Record(NamedTuple):
    """One run of measurements."""

    y: Floats
    scored: NDArray[np.bool_]
    is_resting: bool
    """Whether the equation also holds at the start, with the first output in the place of earlier ones."""


class Table(NamedTuple):
    """The known columns, of which there are `inputs`, beside the differences of y."""

    entries: Floats
    inputs: int
    separation: float


class Equations:
    """The equations of order `order` that read only scored samples. Each belongs to its latest sample."""

    def __init__(self, records: Sequence[Record], order: int) -> None:
        from .._kernels.simd.rounding import LOOSE, UNIT

        self.order, self.most_columns = order, _WIDEST - order - 1
        depths = [_depths(record, order) for record in records]
        self.held = np.concatenate(depths) != UNUSED
        """Which samples have an equation."""
        rows = np.concatenate([np.pad(each, (order, 0), constant_values=UNUSED) for each in depths])
        self._rows = np.flatnonzero(rows != UNUSED)

        # The columns span the constants, so y may be centred. A power of 2 then scales it without rounding.
        middle = np.mean(np.concatenate([record.y[record.scored] for record in records]))
        centred = [np.where(record.scored, record.y - middle, 0.0) for record in records]
        y = np.concatenate([np.pad(each, (order, 0), mode="edge") for each in centred])
        self._scale = float(power_above(np.linalg.norm(y)))
        self._differences = np.array(
            [np.diff(y / self._scale, j)[self._rows - order] for j in range(order + 1)]
        )

        terms = range(order + 1)
        lags = [[(-1) ** (j + order - lag) * math.comb(j, order - lag) for lag in terms] for j in terms]
        norms = 2.0 ** np.arange(order + 1) * math.sqrt(order + 1) * (1 + LOOSE)
        sizes = np.linalg.norm(self._differences, axis=1) * (1 + LOOSE + 2 * UNIT * len(y))
        self._layout = Layout(rows, np.array(lags, float), np.flatnonzero(rows == 0), norms, sizes)
        self._kernel(LANES, 1)  # It is compiled now, so that no search's time limit pays for that.

    def table_of(self, columns: Floats) -> Table | None:
        """Return the table for columns that span the constants, or None if they are too many or dependent.

        The array has a row for each column, and an entry for each equation, which was rounded at most once.
        """
        columns = columns[columns.any(axis=1)]
        inputs, count = len(columns), len(columns) + self.order + 1
        if inputs > self.most_columns or inputs >= len(self._rows):
            return None
        columns = columns / power_above(np.linalg.norm(columns, axis=1))[:, None]
        if not (separation := least_singular_value(columns)) > 0:
            return None
        entries = aligned_zeros(len(self._layout.depths), blocks(count) * LANES)
        entries[self._rows, :count] = np.concatenate([columns, self._differences]).T
        return Table(entries, inputs, separation)

    def bounder(self, vertices: int) -> Callable[[Table | None, Floats, int, float], float]:
        """Return a function with memory of its own, for one thread and up to so many vertices.

        It takes a table, the coefficients of each vertex in rising powers, how many tries it may make, and a
        cutoff. It returns a lower bound on the sum of the squared errors at the scored samples.
        """
        unit, kernels = self._scale**2, dict[int, Callable[..., float]]()

        def bound(table: Table | None, corners: Floats, rounds: int, cutoff: float) -> float:
            if table is None:
                return 0.0
            assert len(corners) <= vertices  # The kernel checks nothing.
            corners = np.ascontiguousarray(corners)
            if (width := table.entries.shape[1]) not in kernels:
                kernels[width] = self._kernel(width, vertices)
            return kernels[width](*table, corners, rounds, cutoff / unit) * unit

        return bound

    def _kernel(self, width: int, vertices: int) -> Callable[..., float]:
        """Return the kernel with memory for tables of that width."""
        from .._kernels.binding import bind
        from .._kernels.equations.bound import bound_on_hull

        scratch, matrix = _scratch(len(self._layout.depths), width, self.order, vertices), np.zeros((1, 1))
        return bind(bound_on_hull, (self._layout, scratch), later=[matrix, 0, 0.0, matrix, 0, 0.0])


def _depths(record: Record, order: int) -> NDArray[np.int64]:
    """Return how far back the equation of each sample reads."""
    gaps = np.pad(~record.scored, (order, 0), constant_values=not record.is_resting)
    is_broken = np.convolve(gaps, np.ones(order + 1), "valid") > 0
    return np.where(is_broken, UNUSED, np.minimum(np.arange(len(record.y)), order))


def _scratch(rows: int, width: int, order: int, vertices: int) -> Scratch:
    terms, length = order + 1, blocks(rows + order) * LANES
    return Scratch(
        shares=np.zeros(vertices),
        lengths=np.zeros(vertices),
        moments=np.zeros((terms, terms)),
        small=np.zeros((2, terms)),
        factor=np.zeros((rows + order, terms)),
        whitened=aligned_zeros(rows, width),
        gram=aligned_zeros(width, width),
        combination=aligned_zeros(width),
        direction=aligned_zeros(length + LANES),
        images=aligned_zeros(terms, length),
    )
