"""Computes the Taylor models of a tape."""

import math
from itertools import groupby
from typing import cast

import numpy as np

from bnbframe import InputError

from .._graph.nodes import Tape
from .._kernels.layout import CENTER, HIGH, LANES, LOW, REMAINDER, STEP, Floats, Op, Step, address_of
from .dynamics import Action, Dynamics
from .program import Call, Program, Slot, blocks

MAX_BYTES = 8 << 30


def aligned_zeros(*shape: int) -> Floats:
    """Return zeros that start on a cache line."""
    count = math.prod(shape)
    if 8 * count > MAX_BYTES:
        raise InputError(
            f"The problem needs {8 * count / 2**30:.0f} GB for its Taylor models, and the limit is "
            f"{MAX_BYTES >> 30} GB. Use fewer samples, columns or parameters."
        )
    memory = np.zeros(count + 8)
    start = -address_of(memory) % 64 // 8
    return memory[start : start + count].reshape(shape)


class Machine:
    """Holds the Taylor models of a tape's outputs on the box of the latest `run`. Each thread needs its own.

    A machine `at_point` has degree 1. Its `run` takes a point, and a unit for each derivative, in the place
    of the corners of a box.
    """

    def __init__(self, tape: Tape, variables: int, degree: int, at_point: bool = False) -> None:
        program = Program(tape, variables, degree)
        self.outputs = [program.slots[place] for place in tape.outputs]
        self.memory = aligned_zeros(program.end + LANES)
        self._degree, self._spares, self._at_point = degree, program.spares, at_point
        self._lower, self._upper = np.zeros((2, variables))
        self._plans = np.concatenate(program.plans)
        self._actions = self._prepare(program.steps[True])
        for place, slot in program.slots.items():
            entry = tape.entries[place]
            if entry.op is Op.CONSTANT:
                self._write_constant(slot, entry.data)
            elif entry.op is Op.UNKNOWN:
                self._blocks(slot)[:, [REMAINDER // LANES, LOW // LANES, HIGH // LANES]] = [[1], [-1], [1]]
        for action in self._prepare(program.steps[False]):
            action()

    def run(self, lower: Floats, upper: Floats) -> None:
        self._lower[:], self._upper[:] = lower, upper
        for action in self._actions:
            action()

    def _prepare(self, steps: list[Step | Call]) -> list[Action]:
        """Return the calls of kernels that carry out `steps`."""
        from .._kernels.binding import bind
        from .._kernels.taylor.interpreter import run

        dynamics, actions = Dynamics(self.memory, self._degree, self._spares, self._at_point), []
        for is_call, stretch in groupby(steps, lambda step: isinstance(step, Call)):
            if is_call:
                actions += [action for call in stretch for action in dynamics.prepare(cast(Call, call))]
            else:
                arrays = self.memory, self._plans, self._lower, self._upper
                actions.append(bind(run, arrays, np.array(list(stretch), dtype=STEP), self._at_point))
        return actions

    def read(self, slot: Slot, row: int) -> Floats:
        """Return one row, such as CENTER, of each entry of `slot`."""
        return self._blocks(slot)[:, row // LANES].flatten()[: slot.length]

    def _blocks(self, slot: Slot) -> Floats:
        return self.memory[slot.start : slot.start + slot.doubles].reshape(blocks(slot.length), -1, LANES)

    def _write_constant(self, slot: Slot, data: Floats) -> None:
        padded = np.empty(blocks(slot.length) * LANES)
        padded[: slot.length], padded[slot.length :] = data, data[-1]
        values, rows = padded.reshape(-1, LANES), self._blocks(slot)
        rows[:, LOW // LANES] = rows[:, HIGH // LANES] = rows[:, CENTER // LANES] = values
        if not np.abs(data).max() <= 2.0**500:
            extreme = ~(np.abs(values) <= 2.0**500)
            if np.isfinite(values[extreme]).any():
                raise InputError("A constant exceeds 1e150 in magnitude. Rescale the data.")
            rows[:, REMAINDER // LANES][extreme], rows[:, CENTER // LANES][extreme] = math.inf, 0.0
