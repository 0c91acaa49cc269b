"""Plain numbers from a graph that holds no parameter."""

import numpy as np

from .._graph.nodes import Node, Tape
from .._kernels.layout import CENTER, HIGH, LOW, Floats, Op
from .machine import Machine


def values_of(node: Node) -> Floats:
    """Return the entries of a node that depends on no variable, with NaN where they are undefined."""
    if node.op is Op.CONSTANT:
        return np.array(node.data)
    machine = Machine(Tape.record([node]), 0, 1, at_point=True)
    low, center, high = (machine.read(machine.outputs[0], row) for row in (LOW, CENTER, HIGH))
    return np.where(np.isfinite(low) & np.isfinite(high), center, low + high)
