"""Chooses a range for each nonlinear parameter that lacks a finite one.

A proof needs a finite box. Local fits show what size each parameter has, and the box leaves generous room
around the best of them. They prove nothing about what lies outside it, so a note names that box.
"""

import math
import warnings
from collections.abc import Mapping
from typing import NamedTuple

import attrs
import numpy as np

from bnbframe import InputError

from .._kernels.layout import Floats
from .._problem.regression import Regression
from .models.ranges import Range, is_finite, spelled
from .models.whole import WholeModel

_FARTHEST = 1e15
_SCANNED_WORK, _MOST_SCANNED, _POLISHED = 2_000_000, 1500, 16
_DECADES = 2  # on either side of a size that the data suggest
_ROOM = 10  # times the local fit's value
_AS_GOOD = 1.001


class ClosedRanges(NamedTuple):
    """A model whose searched ranges are all finite, with the local fit and the note that go with them."""

    model: WholeModel
    start: Mapping[str, float]
    notes: tuple[str, ...] = ()


def close_ranges(model: WholeModel, start: Mapping[str, float]) -> ClosedRanges:
    """Keep each end that the user gave. `start` is tried among the local fits."""
    missing = [name for name, ends in model.searched.items() if not is_finite(ends)]
    if not missing:
        return ClosedRanges(model, start)
    if (found := _local_fit(model, start)) is None:
        raise InputError(
            "The model is not finite at any of the values that were tried. Give a finite range for "
            f"{', '.join(missing)}, as in {spelled({missing[0]: (0, 100)})}."
        )
    chosen = {
        name: _range_around(found[name], model.searched[name], model.places.get(name)) for name in missing
    }
    note = (
        f"A proof needs a finite range for {', '.join(missing)}, so it covers only {spelled(chosen)}, which "
        "is room around a local fit. Give a range of your own to search further."
    )
    return ClosedRanges(attrs.evolve(model, ranges={**model.ranges, **chosen}), found, (note,))


def _local_fit(model: WholeModel, start: Mapping[str, float]) -> dict[str, float] | None:
    """Return the best of some local fits, from `start` and from points of the sizes that x suggests."""
    box = {name: (max(low, -_FARTHEST), min(high, _FARTHEST)) for name, (low, high) in model.searched.items()}
    with warnings.catch_warnings(action="ignore"):
        problem = Regression(model.matrix, box, limits=model.limits)
    root = problem.root()
    points = _plausible_points(model, problem.names).clip(root.lower, root.upper)
    points = points[np.argsort([problem.objective(point) for point in points])[:_POLISHED]]
    if start.keys() & set(problem.names):
        given = [start.get(name, best) for name, best in zip(problem.names, points[0], strict=True)]
        points = np.vstack([np.clip(given, root.lower, root.upper), points])
    fits = [problem.polish(point) for point in points]
    values = np.array([problem.objective(point) for point in fits])
    if not (is_good := np.isfinite(values) & (values <= _AS_GOOD * values.min())).any():
        return None
    if start and is_good[0]:
        return problem.parameters(fits[0])
    # Of fits that are equally good, prefer positive parameters, and then the smallest: others may be aliases.
    good = (fit for fit, keep in zip(fits, is_good, strict=True) if keep)
    return problem.parameters(min(good, key=lambda fit: ((fit < 0).sum(), np.abs(fit).sum())))


def _plausible_points(model: WholeModel, names: tuple[str, ...]) -> Floats:
    """Draw a place among the data, and any other parameter as a length, a rate or a pure number."""
    random, data = np.random.default_rng(0), model.data
    shape = int(np.clip(_SCANNED_WORK // len(data.y), _POLISHED, _MOST_SCANNED)), len(names)
    lengths = np.array(data.lengths())
    sizes = random.choice([*lengths, *1 / lengths, 1.0], shape)
    signs = random.choice([1, 1, 1, -1], shape)
    points: Floats = signs * sizes * 10 ** random.uniform(-_DECADES, _DECADES, shape)
    for side, name in enumerate(names):
        low, high = model.searched[name]
        if is_finite((low, high)):
            points[:, side] = random.uniform(low, high, len(points))
        elif name in model.places:
            points[:, side] = random.uniform(*model.places[name], len(points))
        elif low >= 0 or high <= 0:
            points[:, side] = low + np.abs(points[:, side]) if low >= 0 else high - np.abs(points[:, side])
    return points


def _range_around(value: float, given: Range, extent: Range | None) -> Range:
    """A place may lie anywhere within the `extent` of the data. Any other parameter keeps its sign."""
    if extent is None:
        far = float(f"{_ROOM * value:.0e}") or (1.0 if given[1] > 0 else -1.0)
        low, high = min(far, 0.0), max(far, 0.0)
    else:
        first, last = extent
        room = (last - first) / 10
        low = first if value > first + room / 10 else value - max(first - value, room)
        high = last if value < last - room / 10 else value + max(value - last, room)
    return given[0] if math.isfinite(given[0]) else low, given[1] if math.isfinite(given[1]) else high
