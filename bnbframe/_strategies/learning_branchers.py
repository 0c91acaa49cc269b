"""Branchers that choose, of several ways to split a region, the one that raises the bound most."""

import math
from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any, NamedTuple, final

import attrs

from .._core.bounder import LowerBounder
from .._core.brancher import Brancher
from .._core.node import Node
from .._core.problem import Problem
from .bounders import ask
from .box_branchers import MAX_RATIO, wide_sides
from .fields import at_least, is_function

Splits = Callable[[Any], Mapping[Any, Sequence[Any]]]


class _Split(NamedTuple):
    name: Hashable
    size: float
    children: Sequence[Any]


@final
@attrs.define(eq=False)
class StrongBranching(Brancher[Any, Any]):
    """Bounds the children of every split, and takes the split whose weakest child is strongest.

    The trial bounds are not in `Stats.bounds`; their time counts as the brancher's.

    Parameters
    ----------
    splits
        For regions that are not boxes: `splits(region)` maps a name, such as a variable, to the children
        of splitting on it. By default each side of a box may be halved.
    max_ratio
        As for `Smear`; it applies to the default splits.
    """

    splits: Splits | None = attrs.field(default=None, validator=is_function)
    max_ratio: float = attrs.field(default=MAX_RATIO, kw_only=True, validator=at_least(1))
    _bounder: LowerBounder[Any, Any] | None = attrs.field(default=None, init=False, repr=False)

    def start(self, problem: Problem[Any, Any], bounder: LowerBounder[Any, Any]) -> None:
        self._bounder = bounder

    def branch(self, problem: Problem[Any, Any], node: Node[Any]) -> Sequence[Any]:
        splits = _splits(problem, node.region, self.splits, self.max_ratio)
        if len(splits) < 2 or self._bounder is None:
            return splits[0].children if splits else ()
        regions = [child for split in splits for child in split.children]
        bounds = (max(bound.value, node.bound) for bound in ask(self._bounder, problem, regions))
        scores = [sorted(next(bounds) for _ in split.children) for split in splits]
        return splits[scores.index(max(scores))].children


@final
@attrs.define(eq=False)
class Pseudocost(Brancher[Any, Any]):
    """Takes the split that has lately raised the bound most, per unit of width. Each is tried once first.

    `splits` and `max_ratio` are those of `StrongBranching`.
    """

    splits: Splits | None = attrs.field(default=None, validator=is_function)
    max_ratio: float = attrs.field(default=MAX_RATIO, kw_only=True, validator=at_least(1))
    _rates: dict[Hashable, float] = attrs.field(factory=dict, init=False, repr=False)
    _pending: dict[int, _Split] = attrs.field(factory=dict, init=False, repr=False)

    def start(self, problem: Problem[Any, Any], bounder: LowerBounder[Any, Any]) -> None:
        self._rates, self._pending = {}, {}

    def branch(self, problem: Problem[Any, Any], node: Node[Any]) -> Sequence[Any]:
        splits = _splits(problem, node.region, self.splits, self.max_ratio)
        if not splits:
            return ()
        chosen = max(splits, key=lambda split: self._rates.get(split.name, math.inf) * split.size)
        self._pending[node.number] = chosen
        return chosen.children

    def learn(self, node: Node[Any], children: Sequence[Node[Any]]) -> None:
        split = self._pending.pop(node.number, None)
        gains = [gain for child in children if math.isfinite(gain := child.bound - node.bound)]
        if split is not None and gains:
            rate = sum(gains) / len(gains) / split.size
            # Gains fall by orders of magnitude down the tree, so a plain mean would remember only the top.
            self._rates[split.name] = (self._rates.get(split.name, rate) + rate) / 2


def _splits(problem: Problem[Any, Any], region: Any, splits: Splits | None, max_ratio: float) -> list[_Split]:
    if splits is not None:
        return [_Split(name, 1.0, children) for name, children in splits(region).items() if children]
    sides = wide_sides(problem, region, max_ratio)
    return [_Split(side, float(region.width[side]), region.split(side)) for side in sides]
