"""Lays a tape out in memory, and computes its Taylor models."""

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from bnbframe import InputError

from . import _plans
from ._layout import CENTER, HIGH, LANES, LOW, REMAINDER, SCRATCH, STEP, TERMS, Floats, Integers, Op
from ._plans import Terms
from ._tracing.graph import Entry, Node, Tape

MAX_BYTES = 8 << 30


class Slot(NamedTuple):
    """Where an array of models lies."""

    start: int
    stride: int
    length: int
    terms: Terms

    @property
    def doubles(self) -> int:
        return blocks(self.length) * (TERMS + len(self.terms) * LANES)


def blocks(length: int) -> int:
    return -(-length // LANES)


def aligned_zeros(count: int) -> Floats:
    """Zeros that start on a cache line."""
    if 8 * count > MAX_BYTES:
        raise InputError(
            f"The problem needs {8 * count / 2**30:.0f} GB for its Taylor models, and the limit is "
            f"{MAX_BYTES >> 30} GB. Use fewer samples, columns or parameters."
        )
    memory = np.zeros(count + 8)
    start = -memory.ctypes.data % 64 // 8
    return memory[start : start + count]


class Machine:
    """The Taylor models of a tape's outputs, of some degree, on the box of the latest `run`. For one thread.

    A machine `at_point` has degree 1. It runs on a point, and on a unit for each derivative.
    """

    def __init__(self, tape: Tape, variables: int, degree: int, at_point: bool = False) -> None:
        from ._kernels.interpreter import run

        program = _Program(tape, variables, degree)
        self.outputs = [program.slots[place] for place in tape.outputs]
        self.memory = aligned_zeros(program.end + LANES)
        self._run, self._at_point = run, at_point
        self._plans = np.concatenate([np.zeros(0, np.int64), *program.plans])
        self._steps = np.array(program.steps[True], dtype=STEP)
        for entry, slot in zip(tape.entries, program.slots, strict=True):
            if entry.op is Op.CONSTANT:
                self._write_constant(slot, entry.data)
            elif entry.op is Op.UNKNOWN:
                self._blocks(slot)[:, [REMAINDER // LANES, LOW // LANES, HIGH // LANES]] = [[1], [-1], [1]]
        nowhere = np.zeros(variables)
        run(self.memory, np.array(program.steps[False], dtype=STEP), self._plans, nowhere, nowhere, at_point)

    def run(self, lower: Floats, upper: Floats) -> None:
        self._run(self.memory, self._steps, self._plans, lower, upper, self._at_point)

    def read(self, slot: Slot, row: int) -> Floats:
        """One row of each entry of `slot`."""
        return self._blocks(slot)[:, row // LANES].flatten()[: slot.length]

    def _blocks(self, slot: Slot) -> Floats:
        return self.memory[slot.start : slot.start + slot.doubles].reshape(blocks(slot.length), -1, LANES)

    def _write_constant(self, slot: Slot, data: Floats) -> None:
        padded = np.full(blocks(slot.length) * LANES, data[-1])
        padded[: slot.length] = data
        values, rows = padded.reshape(-1, LANES), self._blocks(slot)
        rows[:, LOW // LANES] = rows[:, HIGH // LANES] = rows[:, CENTER // LANES] = values
        if not np.abs(data).max() <= 2.0**500:
            extreme = ~(np.abs(values) <= 2.0**500)
            if np.isfinite(values[extreme]).any():
                raise InputError("A constant exceeds 1e150 in magnitude. Rescale the data.")
            rows[:, REMAINDER // LANES][extreme], rows[:, CENTER // LANES][extreme] = math.inf, 0.0


def values_of(node: Node) -> Floats:
    """The entries of a node that depends on no variable; NaN where they are undefined."""
    if node.op is Op.CONSTANT:
        return np.array(node.data)
    machine = Machine(Tape.record([node]), 0, 1, at_point=True)
    low, center, high = (machine.read(machine.outputs[0], row) for row in (LOW, CENTER, HIGH))
    return np.where(np.isfinite(low) & np.isfinite(high), center, low + high)


class _Program:
    """The steps of a tape, apart for those that vary, and a slot for each entry. Slots are used again."""

    def __init__(self, tape: Tape, variables: int, degree: int) -> None:
        self._variables, self._degree = variables, degree
        block = TERMS + math.comb(variables + degree, degree) * LANES
        self._spares = tuple(range(SCRATCH, SCRATCH + 3 * block, block))
        self.end = SCRATCH + 3 * block
        self.slots: list[Slot] = []
        self.steps: dict[bool, list[tuple[int, ...]]] = {False: [], True: []}
        self.plans: list[Integers] = []
        self._planned = 0
        self._free: dict[int, list[int]] = defaultdict(list)

        last_use = {place: user for user, entry in enumerate(tape.entries) for place in entry.arguments}
        for user, entry in enumerate(tape.entries):
            self._add(entry, [self.slots[place] for place in entry.arguments])
            for place in set(entry.arguments).difference(tape.outputs):
                if last_use[place] == user and tape.entries[place].varies:
                    self._free[self.slots[place].doubles].append(self.slots[place].start)

    def _add(self, entry: Entry, arguments: list[Slot]) -> None:
        terms, plan = self._plan(entry, [slot.terms for slot in arguments])
        out = Slot(self.end, (TERMS + len(terms) * LANES) * (entry.length > 1), entry.length, terms)
        if entry.varies and self._free[out.doubles]:
            out = out._replace(start=self._free[out.doubles].pop())
        else:
            self.end += out.doubles
        self.slots.append(out)
        if entry.op is Op.GATHER:
            self._add_gather(entry, out, arguments)
        elif entry.op not in (Op.CONSTANT, Op.UNKNOWN):
            extra = entry.data if entry.op is Op.VARIABLE else arguments[0].length
            self._add_step(entry, entry.length, plan, extra, out, *arguments)

    def _plan(self, entry: Entry, terms: list[Terms]) -> tuple[Terms, _plans.Plan]:
        if entry.op is Op.VARIABLE:
            return (tuple(int(side == entry.data) for side in range(self._variables)),), ()
        if entry.op in (Op.CONSTANT, Op.UNKNOWN, Op.GATHER, Op.SUM, Op.PEAK):
            return _plans.union(*terms), ()
        if entry.op is Op.MULTIPLY:
            return _plans.multiplication(terms[0], terms[1], self._degree)
        if entry.op >= Op.LAG:
            return _plans.composition(terms[0], self._degree, self._spares)
        return _plans.pairing(terms[0], terms[1])

    def _add_gather(self, entry: Entry, out: Slot, sources: list[Slot]) -> None:
        places = entry.data if entry.length > 1 else np.repeat(entry.data, LANES)
        for source in sources:
            targets = np.flatnonzero((places >= 0) & (places < source.length))
            runs = _plans.runs(targets, places[targets])
            plan = _plans.copying(out.terms, source.terms)
            self._add_step(entry, len(runs), plan, self._keep(runs.ravel()), out, source)
            places = places - source.length

    def _add_step(self, entry: Entry, length: int, plan: _plans.Plan, extra: int, *slots: Slot) -> None:
        places = [number for slot in slots for number in slot[:2]] + [0, 0] * (4 - len(slots))
        at = self._keep(np.array(plan, dtype=np.int64))
        self.steps[entry.varies].append((entry.op, length, len(slots[0].terms), at, extra, *places))

    def _keep(self, table: Integers) -> int:
        self.plans.append(table)
        self._planned += len(table)
        return self._planned - len(table)
