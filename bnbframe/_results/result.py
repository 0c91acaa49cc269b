"""What a search returns."""

from __future__ import annotations

import math
from collections.abc import Mapping
from enum import StrEnum
from typing import Any, Generic

import attrs
import numpy as np

from .._core.node import Fate
from .._core.tolerance import Tolerance
from .._core.types import Point
from .._errors import InputError
from .codec import Codec
from .stats import Snapshot, Stats


class Status(StrEnum):
    """Why a search stopped. `Result.message` says it in words, with what to try."""

    OPTIMAL = "optimal"
    """The gap closed to the tolerances."""
    ROUND_OFF = "round_off"
    """The gap closed to `Problem.round_off`, which is wider than `rtol` alone allows. Certified."""
    INFEASIBLE = "infeasible"
    """Every region was proved to have no feasible point."""
    UNBOUNDED = "unbounded"
    """The objective is -inf at the point."""
    CUTOFF = "cutoff"
    """No point is better than the incumbent's cutoff, and none as good was found."""
    UNSPLITTABLE = "unsplittable"
    """A region that cannot be split keeps the gap open."""
    NODE_LIMIT = "node_limit"
    TIME_LIMIT = "time_limit"
    TARGET = "target"
    """The value reached `target`."""
    STOPPED = "stopped"
    """An observer asked to stop."""
    STALLED = "stalled"
    """The problem saw that searching on would not close the gap. The message says what would."""
    INTERRUPTED = "interrupted"
    """Ctrl-C."""
    UNPROVEN = "unproven"
    """The search ended, but the problem withdrew its bound. The message says why."""


def same_point(first: Any, second: Any) -> bool:
    if isinstance(first, np.ndarray) or isinstance(second, np.ndarray):
        return np.array_equal(first, second)
    return bool(first == second)


@attrs.frozen(kw_only=True)
class Result(Generic[Point]):
    """The outcome of a search. After every kind of stop, `bound` <= the optimum <= `value`.

    Attributes
    ----------
    point, value
        The best point and its objective; None and +inf if no feasible point was found.
    bound
        No point has a lower objective.
    status, message
        Why the search stopped, as a code and in words.
    rtol, atol
        The tolerances; `atol` is `Problem.round_off` at `point` unless one was given.
    stats
        The work done.
    history
        Value and bound at each improvement, and about every 5 % of growth in the work done.
    """

    point: Point | None = attrs.field(eq=attrs.cmp_using(eq=same_point))
    value: float
    bound: float
    status: Status
    message: str
    rtol: float
    atol: float
    stats: Stats
    history: tuple[Snapshot, ...] = attrs.field(default=(), repr=False, eq=False)

    @property
    def gap(self) -> float:
        """`value - bound`: the most by which any point can be better. Infinite without a finite value."""
        return self.value - self.bound if math.isfinite(self.value) else math.inf

    @property
    def certified(self) -> bool:
        """Whether `value` and `bound` are finite and `gap <= atol + rtol * abs(bound)`."""
        return math.isfinite(self.gap) and Tolerance(self.rtol, self.atol).closes(self.value, self.bound)

    def __str__(self) -> str:
        return (
            f"value {self.value:.7g}, bound {self.bound:.7g}, gap {self.gap:.3g} "
            f"({self.stats.bounds:,} bounds, {self.stats.seconds:.3g} s)\n{self.message}"
        )

    def to_dict(self) -> dict[str, Any]:
        """Everything but `history` as strict JSON data. An infinite value, bound or gap is None."""
        numbers = {"value": self.value, "bound": self.bound, "gap": self.gap}
        fates = {fate.value: count for fate, count in self.stats.fates.items()}
        return {
            "point": Codec().encode(self.point),
            **{name: number if math.isfinite(number) else None for name, number in numbers.items()},
            "certified": self.certified,
            "status": self.status.value,
            "message": self.message,
            "rtol": self.rtol,
            "atol": self.atol,
            "stats": attrs.asdict(self.stats) | {"fates": fates},
        }

    @staticmethod
    def from_dict(data: Mapping[str, Any]) -> Result[Any]:
        """The result that `to_dict` described."""
        try:
            status = Status(data["status"])
            no_value = -math.inf if status is Status.UNBOUNDED else math.inf
            no_bound = math.inf if status is Status.INFEASIBLE else -math.inf
            fates = {Fate(fate): count for fate, count in data["stats"]["fates"].items()}
            return Result(
                point=Codec().decode(data["point"]),
                value=no_value if data["value"] is None else float(data["value"]),
                bound=no_bound if data["bound"] is None else float(data["bound"]),
                status=status,
                message=str(data["message"]),
                rtol=float(data["rtol"]),
                atol=float(data["atol"]),
                stats=Stats(**{**data["stats"], "fates": fates}),
            )
        except (AttributeError, KeyError, TypeError, ValueError) as error:
            raise InputError(f"This is not a saved search result: {error!r}.") from error
