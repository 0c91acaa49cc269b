"""The gap that rounding alone leaves between a value and a bound.

A search stops once its gap is within this. The kernels' bound on the error at a point also grows with a
jump, a cancellation or huge coefficients there, and those are not round-off: they must not excuse a gap. So
the error that counts is capped at a tiny share of the data.
"""

import math
from functools import cached_property

import numpy as np

from bnbframe import Box

from .._bounds.workspace import PointWorkspace
from .._graph import formulas
from .._graph.nodes import Node, Tape, is_data
from .._kernels.layout import CENTER, REMAINDER, Floats, Op
from .._rewrites.matrix import graph_of
from .._taylor.machine import Machine
from .._taylor.values import values_of
from .._tracing.guard import scattered

_TIMES_ERROR = 8  # the value and the bound each lose twice the error
_SMALLEST = 1e-270  # just above what the kernels allow for underflow
_FROM_COEFFICIENTS = 1e-10  # of the norm of b: the most that the errors of X x may add to those of b
_OF_NORM, _OF_SPREAD = 1e-9, 1e-6  # the most that the whole error may be
_POINTS = 12
_DEPTH = 8  # how far into the formula of b its data are sought


class RoundOff:
    """For the `tape` of a regression on `box`."""

    def __init__(self, tape: Tape, box: Box) -> None:
        self._tape, self._box = tape, box

    def gap(self, workspace: PointWorkspace, value: float) -> float:
        """At the point of `workspace`, where the sum of squares is `value`."""
        norm, error_of_target = workspace.target_norms
        error = min(workspace.error, _FROM_COEFFICIENTS * norm + 4 * error_of_target)
        scale = workspace.scale
        if error > (cap := scale * _tiny_beside(workspace.target)):
            error = min(error, max(cap, scale * self._tiny_beside_data))
        return _TIMES_ERROR * (error * math.sqrt(max(value, 0.0)) + error**2) + _SMALLEST

    @cached_property
    def _tiny_beside_data(self) -> float:
        """The cap for a b that holds the model less the data, and so is near 0 at a good fit."""
        target = graph_of(self._tape)[0].target
        if (term := _data_in(target)) is not None:
            return _tiny_beside(values_of(term))
        # Without a term of data, how far the model strays across the box is the measure.
        machine, caps = Machine(Tape.record([target]), len(self._box.lower), 1), []
        for point in scattered(self._box, _POINTS):
            machine.run(point, point)
            if np.isfinite(machine.read(machine.outputs[0], REMAINDER)).all():
                caps.append(_tiny_beside(machine.read(machine.outputs[0], CENTER)))
        return min(caps, default=0.0)


def _tiny_beside(data: Floats) -> float:
    """The largest error that is still tiny beside both the size of `data` and their variation."""
    deviations = data - data.mean()
    norm, spread = math.sqrt(data @ data), math.sqrt(deviations @ deviations) if np.ptp(data) else math.inf
    return min(_OF_NORM * norm, _OF_SPREAD * spread)


def _data_in(target: Node, depth: int = _DEPTH) -> Node | None:
    """The outermost term of b that is data with an entry for each row, as y in (model − y) × weight."""
    if target.op is Op.GATHER and len(target.arguments) == 1 and depth:
        term = _data_in(target.arguments[0], depth - 1)
        return term and Node(Op.GATHER, target.length, (term,), target.data)
    if target.op in (Op.ADD, Op.SUBTRACT):
        for term in reversed(target.arguments):
            if term.length == target.length and is_data(term):
                return term
    if target.op is Op.MULTIPLY and depth:
        for inner, factor in (target.arguments, target.arguments[::-1]):
            if is_data(factor) and inner.length == target.length and (found := _data_in(inner, depth - 1)):
                return formulas.multiply(found, factor)
    return None
