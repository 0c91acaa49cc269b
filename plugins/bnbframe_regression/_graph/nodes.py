"""The record of a computation: flat arrays, each made from earlier ones by one operation."""

from __future__ import annotations

import hashlib
from collections.abc import Sequence
from typing import Any, NamedTuple
from weakref import WeakSet

import attrs
import numpy as np

from .._kernels.layout import Floats, Op


@attrs.frozen(eq=False)
class Node:
    """An array of `length` entries. One of length 1 stands for any length."""

    op: Op
    length: int
    arguments: tuple[Node, ...] = ()
    data: Any = None
    """A constant's values, the number of a variable or a filter's state, or the places a gather reads."""


DIFFERENTIATED: WeakSet[Node] = WeakSet()
"""The nodes by which a derivative is taken. Plain numbers in their place would lose it."""


def in_order(*outputs: Node) -> list[Node]:
    """Return the nodes that `outputs` need, each after its arguments."""
    done: dict[Node, None] = {}
    pending = list(reversed(outputs))
    while pending:
        count = len(pending)
        for argument in pending[-1].arguments:
            if argument not in done:
                pending.append(argument)
        if len(pending) == count:
            done[pending.pop()] = None
    return list(done)


def variables_of(output: Node) -> list[Node]:
    """Return the variables that `output` depends on, in the order of their sides."""
    return sorted((node for node in in_order(output) if node.op is Op.VARIABLE), key=lambda node: node.data)


def is_data(node: Node) -> bool:
    """Whether `node` depends on no variable, and on nothing that is being differentiated by."""
    return not any(each.op is Op.VARIABLE or each in DIFFERENTIATED for each in in_order(node))


def constant(values: Floats) -> Node:
    return Node(Op.CONSTANT, values.size, data=values.flatten())


def combine(op: Op, *arguments: Node) -> Node:
    """Apply an elementwise operation to arguments that have one length, or a single entry."""
    return Node(op, max(argument.length for argument in arguments), arguments)


class Entry(NamedTuple):
    """A node on a tape. Its arguments are the places of earlier entries.

    It `varies` if it depends on a variable.
    """

    op: Op
    length: int
    arguments: tuple[int, ...]
    data: Any
    varies: bool


@attrs.frozen(eq=False)
class Tape:
    """The nodes that some outputs need, each computation once and in an order in which they can run."""

    entries: tuple[Entry, ...]
    outputs: tuple[int, ...]

    @classmethod
    def record(cls, outputs: Sequence[Node]) -> Tape:
        entries: list[Entry] = []
        places: dict[Node, int] = {}
        known: dict[object, int] = {}
        for node in in_order(*outputs):
            arguments = tuple(map(places.__getitem__, node.arguments))
            places[node] = known.setdefault((node.op, arguments, _bytes(node.data)), len(entries))
            if places[node] == len(entries):
                varies = node.op is Op.VARIABLE or any(entries[place].varies for place in arguments)
                entries.append(Entry(node.op, node.length, arguments, node.data, varies))
        return cls(tuple(entries), tuple(places[node] for node in outputs))

    def nodes(self) -> tuple[list[Node], set[Node]]:
        """Return the outputs as a graph in which equal formulas are one node, and its nodes that vary."""
        nodes: list[Node] = []
        for entry in self.entries:
            nodes.append(
                Node(entry.op, entry.length, tuple(map(nodes.__getitem__, entry.arguments)), entry.data)
            )
        varying = {node for node, entry in zip(nodes, self.entries, strict=True) if entry.varies}
        return [nodes[place] for place in self.outputs], varying

    def digest(self) -> str:
        """Return a fingerprint of the formula. Checkpoints store it, so its recipe must not change."""
        digest = hashlib.sha256(repr(self.outputs).encode())
        for entry in self.entries:
            digest.update(repr((entry.op.name, entry.length, entry.arguments)).encode() + _bytes(entry.data))
        return digest.hexdigest()


def _bytes(data: Any) -> bytes:
    return b"" if data is None else np.asarray(data, dtype="<f8").tobytes()
