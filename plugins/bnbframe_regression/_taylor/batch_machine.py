"""Computes the Taylor models of a formula on many boxes."""

from collections.abc import Sequence

import numpy as np

from .._graph.nodes import Entry, Node, Tape
from .._kernels.layout import CENTER, HIGH, LANES, LOW, REMAINDER, SIZE, TERMS, Floats, Integers, Op, Step
from .dynamics import Action
from .machine import Machine
from .plans import Terms, union
from .program import Call, Slot

_VARIABLE_ROWS = (LOW, HIGH, CENTER, SIZE, TERMS, REMAINDER)
_LEADING_ROWS = (LOW, HIGH, REMAINDER, CENTER)


class BatchMachine(Machine):
    """A machine for many boxes at once, and for one thread.

    A step computes `LANES` entries whatever its length. So if every node is a single number, each lane can
    hold another box. Otherwise the lanes hold the entries of arrays as usual, and boxes run one by one.

    Attributes
    ----------
    powers
        The power of each variable in each term, shape (terms, variables). The first term is the constant.
    """

    def __init__(self, outputs: Sequence[Node], variables: int, degree: int, at_point: bool = False) -> None:
        sides = [Node(Op.VARIABLE, 1, data=side) for side in range(variables)]
        tape = Tape.record([*sides, *outputs])
        super().__init__(tape, variables, degree, at_point)

        terms = union(*(slot.terms for slot in self.outputs))
        self.powers: Integers = np.array([(0,) * variables, *terms])
        self._boxes_per_run = LANES if all(map(_keeps_lanes_apart, tape.entries)) else 1
        starts = [slot.start for slot in self.outputs[:variables]]
        self._inputs = np.add.outer(np.arange(LANES), np.add.outer(starts, _VARIABLE_ROWS))
        places = np.concatenate([_places(slot, terms) for slot in self.outputs[variables:]])
        self._is_missing = places < 0
        self._results = np.add.outer(np.arange(self._boxes_per_run), np.maximum(places, 0))

    def _prepare(self, steps: list[Step | Call]) -> list[Action]:
        """Leave out the steps that write the variables, which `models` does itself."""
        return super()._prepare([step for step in steps if isinstance(step, Call) or step.op != Op.VARIABLE])

    def models(self, lower: Floats, upper: Floats, center: Floats, radius: Floats) -> Floats:
        """Run on boxes given as arrays of shape (boxes, variables), with x = center + radius δ.

        Returns an array of shape (boxes, entries, 3 + terms). For each entry of the outputs it holds the
        lower end, the upper end, the remainder and then the coefficients.
        """
        count, step = len(lower), self._boxes_per_run
        padded = -(-count // step) * step
        variables = np.zeros((padded, *self._inputs.shape[1:]))
        for row, values in enumerate((lower, upper, center, radius, radius)):
            variables[:count, :, row] = values
        results = np.empty((padded, *self._results.shape[1:]))
        memory = self.memory
        for first in range(0, padded, step):
            memory.put(self._inputs, variables[first : first + step])  # a single box is repeated in all lanes
            for action in self._actions:
                action()
            memory.take(self._results, out=results[first : first + step], mode="clip")
        np.copyto(results, 0.0, where=self._is_missing)
        return results[:count]


def center_and_radius(lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    """Return a centre and a radius that reach both ends in exact arithmetic."""
    center = lower + (upper - lower) / 2
    return center, np.maximum(upper - center, center - lower) * (1 + 2 * np.finfo(float).eps)


def _keeps_lanes_apart(entry: Entry) -> bool:
    return entry.length == 1 and (entry.op.is_elementwise or entry.op in (Op.CONSTANT, Op.VARIABLE))


def _places(slot: Slot, terms: Terms) -> Integers:
    """Return where each row of each entry of `slot` lies in memory, and -1 for a term that it lacks."""
    own = {powers: TERMS + place * LANES for place, powers in enumerate(slot.terms)}
    rows = np.array([*_LEADING_ROWS, *(own.get(powers, -1) for powers in terms)])
    block, lane = np.divmod(np.arange(slot.length), LANES)
    return np.where(rows < 0, -1, np.add.outer(slot.start + block * slot.stride + lane, rows))
