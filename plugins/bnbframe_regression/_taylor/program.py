"""Turns a tape into steps for the interpreter, and gives each of its arrays a place in memory."""

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from .._graph.nodes import Entry, Tape
from .._kernels.layout import LANE_MASKS, LANES, SCRATCH, TERMS, Integers, Op, Step
from . import plans as _plans
from .plans import Plan, Terms
from .schedule import schedule_of

_DATA = (Op.CONSTANT, Op.UNKNOWN)


class Slot(NamedTuple):
    """Where an array of models lies in memory, and which terms they have."""

    start: int
    stride: int
    length: int
    terms: Terms

    @property
    def doubles(self) -> int:
        return _doubles(self.stride, self.length, self.terms)


class Call(NamedTuple):
    """A step that runs in a kernel of its own, and not in the interpreter."""

    entry: Entry
    results: list[Slot]
    arguments: list[Slot]
    reads_variable: bool
    """Whether its last argument is a bare variable."""


def blocks(length: int) -> int:
    return -(-length // LANES)


def _doubles(stride: int, length: int, terms: Terms) -> int:
    return stride * (blocks(length) - 1) + TERMS + len(terms) * LANES


class Program:
    """The steps that compute a tape, and the memory that they need.

    `steps[True]` depend on the variables, and `steps[False]` need to run only once. `slots` gives the array
    of each place on the tape, and the memory ends at `end`.
    """

    def __init__(self, tape: Tape, variables: int, degree: int) -> None:
        self._variables, self._degree = variables, degree
        block = TERMS + math.comb(variables + degree, degree) * LANES
        self.spares = tuple(range(SCRATCH, SCRATCH + 3 * block, block))
        self.end = SCRATCH + 3 * block
        self.slots: dict[int, Slot] = {}
        self.steps: dict[bool, list[Step | Call]] = {False: [], True: []}
        self.plans: list[Integers] = [LANE_MASKS]
        self._planned = len(LANE_MASKS)
        self._free: dict[tuple[bool, int], list[int]] = defaultdict(list)
        self._entries = tape.entries
        self._states: dict[tuple[int, ...], list[Slot]] = {}

        entries, (groups, last_reader, freed, self._padded) = tape.entries, schedule_of(tape)
        for number, group in enumerate(groups):
            for position, place in enumerate(group):
                is_whole = last_reader[place] > number and entries[place].length > 1
                room = entries[self._padded.get(place, place)].length
                self.slots[place] = self._add(entries[place], is_whole, room, len(group) - position)
            for place in freed[number]:
                slot = self.slots[place]
                self._free[entries[place].varies, slot.doubles].append(slot.start)

    def _add(self, entry: Entry, is_whole: bool, room: int, left_in_group: int) -> Slot:
        """Add the steps of an entry. It gets `room` for so many entries if `is_whole`, else one block."""
        arguments = [self.slots[place] for place in entry.arguments]
        if entry.op is Op.FILTER:
            return self._add_filter(entry, arguments)[int(entry.data)]
        terms, plan = self._plan(entry, [slot.terms for slot in arguments])
        out = self._allocate(entry, terms, is_whole, room)
        if entry.op is Op.GATHER:
            self._add_gather(entry, out, arguments)
        elif entry.op.is_dynamic:
            self._add_call(entry, [out], arguments)
        elif entry.op not in _DATA:
            reads = arguments[0].length if arguments else 0
            self._add_step(entry, left_in_group, reads, _plans.as_array(plan), out, *arguments)
        return out

    def _allocate(self, entry: Entry, terms: Terms, is_whole: bool, room: int) -> Slot:
        stride = (TERMS + len(terms) * LANES) * is_whole
        doubles = _doubles(stride, room, terms)
        if entry.arguments and entry.arguments[0] in self._padded:
            start = self.slots[entry.arguments[0]].start
        elif entry.op not in _DATA and (free := self._free[entry.varies, doubles]):
            start = free.pop()
        else:
            start, self.end = self.end, self.end + doubles
        return Slot(start, stride, entry.length, terms)

    def _add_filter(self, entry: Entry, arguments: list[Slot]) -> list[Slot]:
        """Return the slots of all states of a filter. The first of its entries computes them all."""
        key = (entry.length, *entry.arguments)
        if key not in self._states:
            inputs, coefficients = (
                [slot.terms for slot in arguments[:2]],
                [slot.terms for slot in arguments[2:]],
            )
            terms = _plans.filtered(_plans.union(*inputs), tuple(coefficients), self._degree)
            read = {
                each.data
                for each in self._entries
                if each.op is Op.FILTER and each.arguments == entry.arguments
            }
            self._states[key] = [
                self._allocate(entry, terms, j in read, entry.length) for j in range(len(coefficients))
            ]
            self._add_call(entry, self._states[key], arguments)
        return self._states[key]

    def _add_call(self, entry: Entry, results: list[Slot], arguments: list[Slot]) -> None:
        reads_variable = self._entries[entry.arguments[-1]].op is Op.VARIABLE
        self.steps[entry.varies].append(Call(entry, results, arguments, reads_variable))

    def _plan(self, entry: Entry, terms: list[Terms]) -> tuple[Terms, Plan]:
        """Return the terms of an entry whose arguments have `terms`, and the plan that computes them."""
        if entry.op is Op.VARIABLE:
            return (tuple(int(side == entry.data) for side in range(self._variables)),), ()
        if entry.op is Op.MAGNITUDE:
            return (), ()
        if entry.op is Op.MULTIPLY:
            return _plans.multiplication(terms[0], terms[1], self._degree)
        if entry.op.is_function or entry.op is Op.LAG:
            return _plans.composition(terms[0], self._degree, self.spares)
        return _plans.pairing(terms[0], terms[1]) if entry.op.is_elementwise else (_plans.union(*terms), ())

    def _add_gather(self, entry: Entry, out: Slot, sources: list[Slot]) -> None:
        """Add one step for each source that is not already in place."""
        places = entry.data if entry.length > 1 else np.repeat(entry.data, LANES)
        for source in sources:
            if source.start != out.start:
                runs = _plans.runs(places, source.length)
                plan = np.append(_plans.as_array(_plans.copying(out.terms, source.terms)), runs)
                self._add_step(entry, 1, len(runs), plan, out, source)
            places = places - source.length

    def _add_step(self, entry: Entry, group: int, reads: int, plan: Integers, *slots: Slot) -> None:
        """Add a step that writes the first of `slots` and reads the others."""
        side = entry.data if entry.op is Op.VARIABLE else 0
        places = [number for slot in slots for number in (slot.start, slot.stride)]
        step = Step(entry.op, group, entry.length, reads, side, len(slots[0].terms), self._planned, *places)
        self.steps[entry.varies].append(step)
        self.plans.append(plan)
        self._planned += len(plan)
