"""The difference equations that a linear plant's output obeys, whatever its numerators and its start.

With n poles and a delay that rounds up to m samples, D(Δ) applied to the outputs k − n to k gives a constant
and a combination of the inputs k − m − n to k − m.
"""

import math
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from bnbframe_regression._shared import Equations, Record, Table

from .._model.plant import input_before
from .._types import Array
from .specification import Specification

_KEPT_BYTES = 64 << 20


class PlantEquations(Equations):
    """A plant's equations, and their table for each range of whole delays."""

    def __init__(self, specification: Specification) -> None:
        lengths = [len(experiment.y) for experiment in specification.experiments]
        records = [
            Record(experiment.y, mask, _starts_at_rest(specification, change[0].any()))
            for experiment, mask, change in zip(
                specification.experiments,
                specification.scored_by_experiment,
                specification.changes,
                strict=True,
            )
        ]
        super().__init__(records, specification.poles)
        self._tables: dict[tuple[int, int], Table | None] = {}

        held = self.held
        self.has_gaps = bool(specification.scored.sum() - held.sum() > self.order * len(lengths))
        self._experiments = np.repeat(np.arange(len(lengths)), lengths)[held]
        self._samples = np.concatenate([np.arange(length) for length in lengths])[held]
        # Experiments that start from the same inputs share their constant.
        before = [input_before(experiment.u, specification.start) for experiment in specification.experiments]
        levels = np.unique(before, axis=0, return_inverse=True)[1].ravel()[self._experiments]
        self._constants = (np.unique(levels)[:, None] == levels).astype(float)
        # A 0 in front of each experiment stands for all its earlier inputs.
        padded = [np.pad(change / specification.sizes, ((1, 0), (0, 0))) for change in specification.changes]
        self._inputs = np.concatenate(padded).T
        self._fronts = np.cumsum([0, *map(len, padded)])[self._experiments]

    def table(self, first: int, last: int) -> Table | None:
        """Return the table that holds for the delays which round up to `first` to `last` samples."""
        with suppress(KeyError):
            return self._tables[first, last]
        table = self._new_table(first, last)
        if table and len(self._tables) * table.entries.nbytes > _KEPT_BYTES:
            self._tables = {}
        self._tables[first, last] = table
        return table

    def __getstate__(self) -> dict[str, object]:
        return self.__dict__ | {"_tables": {}}

    def _new_table(self, first: int, last: int) -> Table | None:
        lags = np.arange(first, last + self.order + 1)
        if len(self._constants) + len(lags) * len(self._inputs) > self.most_columns:
            return None
        taps = self._inputs[:, self._fronts + np.maximum(self._samples + 1 - lags[:, None], 0)]
        # Neighbouring inputs are much alike. One of them and the differences have the same span, and are not.
        latest = taps[(taps[:, 0] != taps[:, 0, :1]).any(axis=1), 0]
        return self.table_of(np.concatenate([self._constants, latest, *np.diff(taps, axis=1)]))


def whole_delays_in(low: Array, high: Array) -> Iterator[tuple[int, int]]:
    """Yield the first and the last whole delay of each box. A whole lower end belongs to the box below."""
    for least, most in zip(low.tolist(), high.tolist(), strict=True):
        yield min(math.floor(least) + 1, math.ceil(most)), math.ceil(most)


def _starts_at_rest(specification: Specification, steps_at_once: bool) -> bool:
    """Return whether the first output is the one that the plant has long had."""
    return specification.start != "free" and not (specification.has_feedthrough and steps_at_once)
