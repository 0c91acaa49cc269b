"""Checks of the two parts that can spoil a certificate: bounders and branchers."""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice, pairwise, product
from statistics import median_low
from typing import Any

import numpy as np

from .._core.arguments import require_instance
from .._core.bounder import Bound, LowerBounder
from .._core.box import Box, Floats
from .._core.brancher import Brancher
from .._core.contracts import checked_bounds, clearly_above, invalid_bound, name_of
from .._core.problem import Problem
from .._core.types import Point, Region
from .._errors import ContractError, InputError
from .._search.parts import choose_parts
from .._strategies.bounders import ask
from ._sample import Contains, Sample, Visit

_REGIONS = 120
_CELLS = 256


def check_bounder(
    bounder: LowerBounder[Region, Point],
    problem: Problem[Region, Point],
    *,
    brancher: Brancher[Region, Point] | None = None,
    regions: Iterable[Region] | None = None,
    points: Iterable[Point] = (),
    contains: Contains | None = None,
    exact: bool = False,
    seed: int = 0,
) -> None:
    """Check that no bound is above the objective at a point of its region.

    It tries `bound`, and `bound_batch` with and without a cutoff. It also checks that suggested points lie
    in their region, and that a smaller region keeps the points below the cutoff.

    Parameters
    ----------
    brancher
        Makes the regions, on walks down from the root. By default it is the problem's.
    regions
        Regions to try instead, such as one drawn by `boxes`.
    points
        Points to try besides the candidates and, in boxes, corners and random points. Give the optimum.
    contains
        `contains(region, point)`, if `point in region` does not work.
    exact
        Whether to refuse even what the engine forgives: a relative 1e-9, and `Problem.round_off`.
    """
    require_instance("bounder", bounder, LowerBounder)
    sample = Sample(choose_parts(problem, bounder, brancher, None, None), points, contains, seed)
    visits = sample.explore(regions, _REGIONS)
    tried = [visit.region for visit in visits]
    solutions = [[*sample.own(region), *sample.inside(region)] for region in tried]
    values = [value for inside in solutions for _, value in inside]
    if not values and regions is None:
        raise InputError("No feasible point was met, so no bound could be checked: pass some as points=.")

    rounds = [
        (math.inf, [visit.found for visit in visits]),
        (math.inf, checked_bounds(bounder, tried, [bounder.bound(problem, region) for region in tried])),
    ]
    for cutoff in (math.inf, median_low(values or [0.0])) if tried else ():
        rounds.append((cutoff, ask(bounder, problem, tried, cutoff)))
    for cutoff, bounds in rounds:
        for region, found, inside in zip(tried, bounds, solutions, strict=True):
            for point, value in inside:
                if found.value > value and (exact or clearly_above(found.value, problem, point, value, None)):
                    raise invalid_bound(bounder, found.value, repr(region), point, value)
            _check_extras(bounder, region, found, [p for p, v in inside if v < cutoff], sample.contains)


def check_brancher(
    brancher: Brancher[Region, Point],
    problem: Problem[Region, Point],
    *,
    bounder: LowerBounder[Region, Point] | None = None,
    regions: Iterable[Region] | None = None,
    points: Iterable[Point] = (),
    contains: Contains | None = None,
    seed: int = 0,
) -> None:
    """Check that the children of a region hold all its feasible points and no others, and are not itself.

    For boxes it looks between the faces of the children, so the thinnest gap shows. For other regions it
    knows only the candidates and `points`: on a small problem, give every point. `bounder` gives the nodes
    their hints, and is by default the problem's. The rest is as for `check_bounder`.
    """
    require_instance("brancher", brancher, Brancher)
    bounder = bounder or problem.default_bounder() or _NoBound()
    sample = Sample(choose_parts(problem, bounder, brancher, None, None), points, contains, seed)
    splits = [visit for visit in sample.explore(regions, _REGIONS) if visit.children]
    if not splits and regions is None:
        raise InputError(f"{name_of(brancher)} did not split the root, so no split could be checked.")
    for visit in splits:
        if fault := _fault_of_split(visit, sample):
            region = visit.node.region
            raise ContractError(f"{name_of(brancher)} split {region!r} into {visit.children!r}, but {fault}.")


class _NoBound(LowerBounder[Any, Any]):
    def bound(self, problem: Problem[Any, Any], region: Any) -> float:
        return -math.inf


def _check_extras(
    bounder: object, region: Any, found: Bound[Any, Any], wanted: Sequence[Any], contains: Contains
) -> None:
    for point in () if found.points is None else found.points:
        if not contains(region, point):
            raise ContractError(f"{name_of(bounder)} suggested {point!r}, which is not in {region!r}.")
    for point in () if found.region is None else wanted:
        if not contains(found.region, point):
            raise ContractError(
                f"{name_of(bounder)} shrank {region!r} to {found.region!r}, which loses {point!r}, "
                "a point below the cutoff."
            )


def _fault_of_split(visit: Visit, sample: Sample) -> str | None:
    region, children = visit.node.region, visit.children
    solutions = [*sample.own(region), *sample.inside(region)]
    if isinstance(region, Box):
        solutions += sample.evaluated(_between_faces(region, children))
    for point, _ in solutions:
        if not any(sample.contains(child, point) for child in children):
            return f"none of them holds its point {point!r}"
    for child in children:
        if np.all(child == region):
            return "one of them is the region itself, so the search would never end"
        for point, _ in sample.own(child):
            if not sample.contains(region, point):
                return f"their point {point!r} is not in it"
    return None


def _between_faces(box: Box, children: Sequence[Box]) -> Iterator[Floats]:
    """A point in each cell of the grid that the faces of `children` cut `box` into."""
    faces = np.clip(np.vstack(Box.stack([box, *children])), box.lower, box.upper)
    cuts = [np.unique(side) for side in faces.T]
    middles = [[low + (high - low) / 2 for low, high in pairwise(side)] or side for side in cuts]
    return map(np.array, islice(product(*middles), _CELLS))
