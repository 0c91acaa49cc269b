"""Bounders made of other bounders."""

import math
from collections.abc import Sequence
from typing import Any, ClassVar, final

from .._core.arguments import require_instance
from .._core.bounder import Bound, LowerBounder
from .._core.contracts import checked_bounds
from .._core.problem import Problem
from .._core.types import Point, Region
from .._errors import InputError


class Combined(LowerBounder[Region, Point]):
    """The greatest of the bounds of `bounders`, which are asked in order."""

    _stops_at_cutoff: ClassVar[bool]

    def __init__(self, *bounders: LowerBounder[Region, Point]) -> None:
        name = type(self).__name__
        if not bounders:
            raise InputError(f"{name} needs at least one bounder.")
        self.bounders = tuple(require_instance(f"Each part of {name}", b, LowerBounder) for b in bounders)

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(map(repr, self.bounders))})"

    @property
    def batch_size(self) -> int:
        return max(bounder.batch_size for bounder in self.bounders)

    def bound(self, problem: Problem[Region, Point], region: Region) -> Bound[Region, Point]:
        return self.bound_batch(problem, [region], math.inf)[0]

    def bound_batch(
        self, problem: Problem[Region, Point], regions: Sequence[Region], cutoff: float
    ) -> Sequence[Bound[Region, Point]]:
        found: list[list[Bound[Region, Point]]] = [[] for _ in regions]
        waiting = list(range(len(regions)))
        for bounder in self.bounders:
            if not waiting:
                break
            batch = [regions[index] for index in waiting]
            for index, bound in zip(waiting, ask(bounder, problem, batch, cutoff), strict=True):
                found[index].append(bound)
            if self._stops_at_cutoff:
                waiting = [index for index in waiting if found[index][-1].value < cutoff]
        return [_merged(bounds) for bounds in found]


@final
class BestOf(Combined[Region, Point]):
    """`BestOf(first, second, ...)` asks every bounder, and takes the greatest bound.

    The points that any of them suggests are tried. The hint, the estimate and the smaller region each come
    from the last bounder that gave one.
    """

    _stops_at_cutoff = False


@final
class Cascade(Combined[Region, Point]):
    """`Cascade(cheap, costly, ...)` is `BestOf`, but asks no further once a bound has reached the cutoff."""

    _stops_at_cutoff = True


def ask(
    bounder: LowerBounder[Region, Point],
    problem: Problem[Region, Point],
    regions: Sequence[Region],
    cutoff: float = math.inf,
) -> list[Bound[Region, Point]]:
    """One `Bound` per region. A NaN is an error here, because `max` would hide it from the engine."""
    return checked_bounds(bounder, regions, list(bounder.bound_batch(problem, regions, cutoff)))


def _merged(bounds: Sequence[Bound[Region, Point]]) -> Bound[Region, Point]:
    def last(field: str) -> Any:
        given = (getattr(bound, field) for bound in reversed(bounds))
        return next((answer for answer in given if answer is not None), None)

    points = [point for bound in bounds if bound.points is not None for point in bound.points]
    wants_candidates = not points and any(bound.points is None for bound in bounds)
    value = max(bound.value for bound in bounds)
    return Bound(value, None if wants_candidates else points, last("hint"), last("estimate"), last("region"))
