"""Arrays of any shape whose entries come from nodes. Rearranging one computes nothing."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any

import attrs
import numpy as np

from .._graph.nodes import Node, constant
from .._kernels.layout import Integers, Op


@attrs.frozen(eq=False)
class Expression:
    """Entry i is entry `places[i]` of the nodes joined end to end; without `places`, of the one node."""

    nodes: tuple[Node, ...]
    shape: tuple[int, ...]
    places: Integers | None = None

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    def node(self, shape: tuple[int, ...]) -> Node:
        """The entries, broadcast to `shape`, as one node. A single entry stays single."""
        if self.places is None and self.size in (1, math.prod(shape)):
            return self.nodes[0]
        places = np.broadcast_to(self.entry_places(), shape).ravel()
        return _gather(self.nodes, places[:1] if (places == places[0]).all() else places)

    def full_node(self) -> Node:
        """The entries as one node of their number."""
        return self.nodes[0] if self.places is None else _gather(self.nodes, self.places.ravel())

    def entry_places(self) -> Integers:
        return np.arange(self.size).reshape(self.shape) if self.places is None else self.places


def of_node(node: Node, shape: tuple[int, ...]) -> Expression:
    return Expression((node,), shape, None if node.length == math.prod(shape) else np.zeros(shape, np.int64))


def rearrange(function: Callable[..., Any], expressions: Sequence[Expression]) -> Expression:
    """What a `function` that only picks and moves entries makes of the arrays."""
    nodes: list[Node] = []
    places = []
    for expression in expressions:
        places.append(expression.entry_places() + sum(node.length for node in nodes))
        nodes += expression.nodes
    moved = np.asarray(function(*places))
    return Expression(tuple(nodes), moved.shape, moved)


def _gather(nodes: Sequence[Node], places: Integers) -> Node:
    lengths = np.array([node.length for node in nodes])
    if len(nodes) > 1:  # keep only the nodes that are read, so that no term is carried for nothing
        sources = np.searchsorted(np.cumsum(lengths), places, side="right")
        unused = np.bincount(sources, minlength=len(nodes)) == 0
        places = places - np.cumsum(lengths * unused)[sources]
        nodes = [node for node, skip in zip(nodes, unused, strict=True) if not skip]
    if all(node.op is Op.CONSTANT for node in nodes):
        return constant(np.concatenate([node.data for node in nodes])[places])
    if len(nodes) == 1 and len(places) == nodes[0].length and (places == np.arange(len(places))).all():
        return nodes[0]
    return Node(Op.GATHER, len(places), tuple(nodes), places)
