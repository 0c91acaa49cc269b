"""Cuts a tape down to what some entries of its outputs need."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from .._kernels.layout import Integers, Op
from .nodes import Entry, Node, Tape, constant


def restricted(tape: Tape, wanted: Sequence[Integers]) -> Tape:
    """Return the tape whose outputs have only the `wanted` entries, each by the same formula as before.

    Each array of `wanted` is sorted, without repeats. An array that several others read is still computed
    once, at all the entries that any of them needs.
    """
    needed = _needed_entries(tape, wanted)
    nodes: dict[int, Node] = {}

    def pick(place: int, entries: Integers) -> Node:
        if len(entries) == len(needed[place]):
            return nodes[place]
        if nodes[place].op is Op.CONSTANT:
            return constant(tape.entries[place].data[entries])
        return Node(Op.GATHER, len(entries), (nodes[place],), needed[place].searchsorted(entries))

    for place in sorted(needed):
        entry, entries = tape.entries[place], needed[place]
        reads = [*_reads(tape, entry, entries)]
        if entry.op is Op.CONSTANT:
            nodes[place] = constant(entry.data[entries])
        elif entry.op is Op.GATHER:
            joined = np.concatenate([start + needed[source] for source, start, _ in reads])
            sources = tuple(nodes[source] for source, _, _ in reads)
            nodes[place] = Node(Op.GATHER, len(entries), sources, joined.searchsorted(entry.data[entries]))
        else:
            arguments = tuple(pick(source, read) for source, _, read in reads)
            nodes[place] = Node(entry.op, len(entries), arguments, entry.data)
    return Tape.record([pick(place, entries) for place, entries in zip(tape.outputs, wanted, strict=True)])


def _needed_entries(tape: Tape, wanted: Sequence[Integers]) -> dict[int, Integers]:
    """Return, for each place that is still read, the sorted entries that must be computed."""
    marks: dict[int, list[Integers]] = defaultdict(list)
    for place, entries in zip(tape.outputs, wanted, strict=True):
        marks[place].append(entries)
    needed = {}
    for place, entry in reversed([*enumerate(tape.entries)]):
        if place not in marks:
            continue
        can_be_cut = entry.op.is_elementwise or entry.op in (Op.CONSTANT, Op.GATHER)
        is_needed = np.full(entry.length, not can_be_cut)
        for entries in marks[place]:
            is_needed[entries] = True
        needed[place] = is_needed.nonzero()[0]
        for source, _, read in _reads(tape, entry, needed[place]):
            marks[source].append(read)
    return needed


def _reads(tape: Tape, entry: Entry, entries: Integers) -> Iterator[tuple[int, int, Integers]]:
    """Yield the arguments that `entries` read: the place, its start if all are joined, and its entries."""
    start = 0
    for source in entry.arguments:
        length = tape.entries[source].length
        if entry.op is Op.GATHER:
            read = entry.data[entries] - start
            read = read[(read >= 0) & (read < length)]
        else:
            read = entries if entry.op.is_elementwise and length > 1 else np.arange(length)
        if len(read):
            yield source, start, read
        start += length
