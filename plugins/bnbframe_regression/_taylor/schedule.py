"""The order in which the entries of a tape run, and how long each is needed. It holds for any degree.

Elementwise steps on arrays of one length form a *group*, which runs one block at a time. An array that only
its own group reads then needs a single block, and stays in the processor's cache however long the data are.
"""

from collections import Counter, defaultdict
from itertools import chain
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from .._graph.nodes import Tape
from .._kernels.layout import Op


class Schedule(NamedTuple):
    """Entries are named by their places on the tape."""

    groups: list[list[int]]
    last_reader: dict[int, int]
    """For each entry, the number of the last group that reads it. An output outlasts all the groups."""
    freed: list[list[int]]
    """For each group, the entries whose memory can be used again after it."""
    padded: dict[int, int]
    """See `_padded_arrays`."""


_known: WeakKeyDictionary[Tape, Schedule] = WeakKeyDictionary()


def schedule_of(tape: Tape) -> Schedule:
    """An array's memory is free after its last reader, unless it is computed once and read on every run."""
    if tape not in _known:
        entries, groups, padded = tape.entries, _groups(tape), _padded_arrays(tape)
        reads = [{read for place in group for read in entries[place].arguments} for group in groups]
        last_reader = {place: number for number, read in enumerate(reads) for place in read}
        last_reader |= dict.fromkeys(tape.outputs, len(groups))
        lasting = {read for entry in entries if entry.varies for read in entry.arguments}
        freed = [
            [
                place
                for place in read - padded.keys()
                if last_reader[place] == number and (entries[place].varies or place not in lasting)
            ]
            for number, read in enumerate(reads)
        ]
        _known[tape] = Schedule(groups, last_reader, freed, padded)
    return _known[tape]


def _groups(tape: Tape) -> list[list[int]]:
    """Return the places of the entries, by group, in an order in which the groups can run.

    Entries of one kind may share a group. An entry's stage counts the changes of kind on the way to it.
    """
    keys: list[tuple[int, object]] = []
    groups = defaultdict(list)
    for place, entry in enumerate(tape.entries):
        kind = (entry.length, entry.varies) if entry.op.is_elementwise else place
        stage = max([keys[read][0] + (keys[read][1] != kind) for read in entry.arguments], default=0)
        keys.append((stage, kind))
        groups[stage, kind].append(place)
    # Within a stage the short results come first, as a sum may free the memory that a long one needs.
    order = sorted(groups, key=lambda key: (key[0], tape.entries[groups[key][0]].length))
    return [groups[key] for key in order]


def _padded_arrays(tape: Tape) -> dict[int, int]:
    """Map each array whose only use is to be padded with constants to the place of the padded array.

    It is computed straight into the padded one. That saves a copy, which long data cannot keep in the cache.
    """
    entries = tape.entries
    readers = Counter(chain(tape.outputs, *(entry.arguments for entry in entries)))
    padded = {}
    for place, entry in enumerate(entries):
        varying = [read for read in entry.arguments if entries[read].varies]
        if entry.op is Op.GATHER and varying == [head := entry.arguments[0]]:
            length = entries[head].length
            is_first = np.array_equal(entry.data[:length], np.arange(length)) and length > 1
            is_once = readers[head] == 1 and (entry.data[length:] >= length).all()
            if is_first and is_once and (entries[head].op.is_elementwise or entries[head].op is Op.LAG):
                padded[head] = place
    return padded
