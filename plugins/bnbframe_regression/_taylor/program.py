"""Turns a tape into steps for the interpreter, and gives each of its arrays a place in memory.

Elementwise steps on arrays of one length form a *group*, which runs one block at a time. An array that only
its own group reads then needs a single block, and stays in the processor's cache however long the data are.
"""

import math
from collections import Counter, defaultdict
from itertools import chain
from typing import NamedTuple

import numpy as np

from .._graph.nodes import Entry, Tape
from .._kernels.layout import LANES, SCRATCH, TERMS, Integers, Op
from . import plans as _plans
from .plans import Plan, Terms

_DATA = (Op.CONSTANT, Op.UNKNOWN)


class Slot(NamedTuple):
    """Where an array of models lies."""

    start: int
    stride: int
    length: int
    terms: Terms

    @property
    def doubles(self) -> int:
        return self.stride * (blocks(self.length) - 1) + TERMS + len(self.terms) * LANES


def blocks(length: int) -> int:
    return -(-length // LANES)


def _groups(tape: Tape) -> list[list[int]]:
    """The places of the entries, by group, in an order in which the groups can run."""
    keys: list[tuple[int, object]] = []
    groups = defaultdict(list)
    for place, entry in enumerate(tape.entries):
        kind = (entry.length, entry.varies) if entry.op >= Op.ADD and entry.op is not Op.LAG else place
        stage = max([keys[read][0] + (keys[read][1] != kind) for read in entry.arguments], default=0)
        keys.append((stage, kind))
        groups[stage, kind].append(place)
    return [groups[key] for key in sorted(groups, key=lambda key: key[0])]


def _heads(tape: Tape) -> dict[int, int]:
    """The arrays that are only ever padded with constants, each with the place of the padded one.

    They are computed straight into it, which saves a copy that long data cannot keep in the cache.
    """
    entries = tape.entries
    readers = Counter(chain(tape.outputs, *(entry.arguments for entry in entries)))
    heads = {}
    for place, entry in enumerate(entries):
        varying = [read for read in entry.arguments if entries[read].varies]
        if entry.op is Op.GATHER and varying == [head := entry.arguments[0]]:
            length = entries[head].length
            is_first = np.array_equal(entry.data[:length], np.arange(length)) and length > 1
            is_once = readers[head] == 1 and (entry.data[length:] >= length).all()
            if is_first and is_once and entries[head].op >= Op.ADD:
                heads[head] = place
    return heads


class Program:
    """`steps[True]` depend on the variables, and `steps[False]` run once. Memory ends at `end`."""

    def __init__(self, tape: Tape, variables: int, degree: int) -> None:
        self._variables, self._degree = variables, degree
        block = TERMS + math.comb(variables + degree, degree) * LANES
        self._spares = tuple(range(SCRATCH, SCRATCH + 3 * block, block))
        self.end = SCRATCH + 3 * block
        self.slots: dict[int, Slot] = {}
        self.steps: dict[bool, list[tuple[int, ...]]] = {False: [], True: []}
        self.plans: list[Integers] = []
        self._planned = 0
        self._free: dict[int, list[int]] = defaultdict(list)

        entries, groups = tape.entries, _groups(tape)
        self._heads = heads = _heads(tape)
        reads = [{read for place in group for read in entries[place].arguments} for group in groups]
        last_reader = {place: number for number, read in enumerate(reads) for place in read}
        last_reader |= dict.fromkeys(tape.outputs, len(groups))
        for number, group in enumerate(groups):
            for position, place in enumerate(group):
                is_whole = last_reader[place] > number and entries[place].length > 1
                room = entries[heads.get(place, place)].length
                self.slots[place] = self._add(entries[place], is_whole, room, len(group) - position)
            for place in reads[number] - heads.keys():
                if last_reader[place] == number and entries[place].varies:
                    self._free[self.slots[place].doubles].append(self.slots[place].start)

    def _add(self, entry: Entry, is_whole: bool, room: int, left_in_group: int) -> Slot:
        arguments = [self.slots[place] for place in entry.arguments]
        terms, plan = self._plan(entry, [slot.terms for slot in arguments])
        out = Slot(self.end, (TERMS + len(terms) * LANES) * is_whole, room, terms)
        start, doubles = self.end, out.doubles
        if entry.arguments and entry.arguments[0] in self._heads:
            start = arguments[0].start
        elif entry.varies and self._free[doubles]:
            start = self._free[doubles].pop()
        else:
            self.end += doubles
        out = Slot(start, out.stride, entry.length, terms)
        if entry.op is Op.GATHER:
            self._add_gather(entry, out, arguments)
        elif entry.op not in _DATA:
            extra = entry.data if entry.op is Op.VARIABLE else arguments[0].length
            self._add_step(entry, (left_in_group, entry.length, extra), plan, out, *arguments)
        return out

    def _plan(self, entry: Entry, terms: list[Terms]) -> tuple[Terms, Plan]:
        if entry.op is Op.VARIABLE:
            return (tuple(int(side == entry.data) for side in range(self._variables)),), ()
        if entry.op is Op.MAGNITUDE:
            return (), ()
        if entry.op < Op.ADD:
            return _plans.union(*terms), ()
        if entry.op is Op.MULTIPLY:
            return _plans.multiplication(terms[0], terms[1], self._degree)
        if entry.op >= Op.LAG:
            return _plans.composition(terms[0], self._degree, self._spares)
        return _plans.pairing(terms[0], terms[1])

    def _add_gather(self, entry: Entry, out: Slot, sources: list[Slot]) -> None:
        places = entry.data if entry.length > 1 else np.repeat(entry.data, LANES)
        for source in sources:
            if source.start != out.start:
                targets = ((places >= 0) & (places < source.length)).nonzero()[0]
                runs = _plans.runs(targets, places[targets])
                counts = 1, len(runs), self._keep(runs.ravel())
                self._add_step(entry, counts, _plans.copying(out.terms, source.terms), out, source)
            places = places - source.length

    def _add_step(self, entry: Entry, counts: tuple[int, int, int], plan: Plan, *slots: Slot) -> None:
        places = [number for slot in slots for number in slot[:2]] + [0, 0] * (4 - len(slots))
        at = self._keep(_plans.as_array(plan))
        self.steps[entry.varies].append((entry.op, *counts, len(slots[0].terms), at, *places))

    def _keep(self, table: Integers) -> int:
        self.plans.append(table)
        self._planned += len(table)
        return self._planned - len(table)
