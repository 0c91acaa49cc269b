"""Which past samples the linear part reads."""

import operator
from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np

from bnbframe import InputError

from .._types import Array, Order

MAX_ORDER = 50
MAX_COEFFICIENTS = 200


@attrs.frozen
class Structure:
    """The orders N and M, each input's delay, and whether there is a constant term and a term in u(k)."""

    n: int
    m: int
    delays: tuple[int, ...]
    offset: bool
    feedthrough: bool = False

    @classmethod
    def checked(
        cls, order: Order, delay: int | Sequence[int], offset: bool, inputs: int, feedthrough: bool
    ) -> "Structure":
        n, m = _whole_numbers(order, 2, "order must be a whole number, or a pair (N, M) of them")
        if n < 0 or m < 1:
            raise InputError(f"The order needs N >= 0 past outputs and M >= 1 past inputs, not ({n}, {m}).")
        if max(n, m) > MAX_ORDER:
            raise InputError(f"The order is limited to {MAX_ORDER}, and {max(n, m)} was asked for.")
        structure = cls(n, m, as_delays(delay, inputs), bool(offset), bool(feedthrough))
        if structure.size > MAX_COEFFICIENTS:
            raise InputError(
                f"The linear part is limited to {MAX_COEFFICIENTS} coefficients, and order ({n}, {m}) with "
                f"{inputs} inputs has {structure.size}. Is u transposed? It is (samples, inputs)."
            )
        return structure

    @property
    def size(self) -> int:
        """The number of linear coefficients."""
        return self.n + self.m * len(self.delays) + self.offset

    @property
    def reach(self) -> int:
        """How far back an equation reads, which is also the first sample that has one."""
        return max(self.n, max(self.first_lags) + self.m - 1)

    @property
    def first_lags(self) -> list[int]:
        """How far back each input's first coefficient reads."""
        return [delay if self.feedthrough else delay + 1 for delay in self.delays]

    def past_inputs(self, u: Array) -> Array:
        """Return u(k − delay − i) as (samples, inputs × M). The input is 0 before its first sample."""
        lags = [(which, first + i) for which, first in enumerate(self.first_lags) for i in range(self.m)]
        columns = np.zeros((len(lags), len(u)))
        for column, (which, lag) in zip(columns, lags, strict=True):
            column[lag:] = u[: max(len(u) - lag, 0), which]
        return columns.T


def as_delays(delay: int | Sequence[int], inputs: int) -> tuple[int, ...]:
    """Return one delay for each input."""
    delays = _whole_numbers(delay, inputs, "delay must be a whole number of samples, or one per input")
    if min(delays) < 0:
        raise InputError(f"A delay cannot be negative, and {min(delays)} was given.")
    return delays


def _whole_numbers(given: Any, count: int, rule: str) -> tuple[int, ...]:
    try:
        numbers = tuple(map(operator.index, given if np.iterable(given) else [given] * count))
    except (TypeError, ValueError):
        numbers = ()
    if len(numbers) != count:
        raise InputError(f"The {rule}, not {given!r}.")
    return numbers
