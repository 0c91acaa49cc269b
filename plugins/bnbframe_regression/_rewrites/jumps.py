"""Takes the cases of a jump one by one, on a box in which a parameter passes one sample.

A comparison such as x >= p is undecided for that sample however small the box, and the bound loses its row.
But p is below the sample, on it or above it. In each case all the comparisons of p with data are constants,
and the least of the cases' bounds holds for the box.
"""

import itertools
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from .._graph.formulas import is_zero
from .._graph.nodes import Node, constant, in_order
from .._kernels.layout import Floats, Op
from .matrix import Matrix, parts
from .rewrite import Group, Rewrite

Crossings = tuple[tuple[int, float], ...]
"""Each side that passes a sample, with that sample."""
Case = tuple[tuple[int, float, int], ...]
"""The same, and the sign of the parameter less the sample."""


class Jumps(Rewrite):
    """A group's key is its `Crossings`, and a matrix's is a `Case`."""

    def __init__(self, matrix: Matrix[Node]) -> None:
        self._outputs = matrix.outputs
        choices = (node for node in in_order(*self._outputs) if node.op is Op.SELECT)
        self._tests = {
            node.arguments[2]: found for node in choices if (found := _compared(node.arguments[2]))
        }
        samples = defaultdict(list)
        for side, data, _ in self._tests.values():
            samples[side].append(data[np.isfinite(data)])
        self._samples = {side: np.unique(np.concatenate(each)) for side, each in samples.items()}

    @property
    def applies(self) -> bool:
        return bool(self._samples)

    def groups(self, lower: Floats, upper: Floats, places: list[int]) -> Iterator[Group]:
        groups = defaultdict(list)
        for place in places:
            passed = self._passed(lower[place], upper[place])
            groups[tuple((side, float(each[0])) for side, each in passed if len(each) == 1)].append(place)
        yield from (Group(key, group) for key, group in groups.items() if key)

    def hidden_sides(self, lower: Floats, upper: Floats) -> list[int]:
        """A side that passes several samples loses their rows, and no form gives those back."""
        return [side for side, samples in self._passed(lower, upper) if len(samples) > 1]

    def _passed(self, lower: Floats, upper: Floats) -> Iterator[tuple[int, Floats]]:
        """Yield each side that is compared with data, and the samples within its range in one box."""
        for side, samples in self._samples.items():
            yield (
                side,
                samples[samples.searchsorted(lower[side]) : samples.searchsorted(upper[side], "right")],
            )

    def cases(self, key: Crossings) -> list[Case]:
        return list(itertools.product(*([(*crossing, sign) for sign in (-1, 0, 1)] for crossing in key)))

    def matrix(self, key: Case) -> Matrix[Node]:
        decided = {}
        for test, (side, data, sign) in self._tests.items():
            for sample, position in ((at, position) for crossed, at, position in key if crossed == side):
                decided[test] = constant(sign * np.where(data == sample, position, np.sign(sample - data)))
        images: dict[Node, Node] = {}
        for node in in_order(*self._outputs):
            arguments = [images[argument] for argument in node.arguments]
            if node.op is Op.SELECT:  # Elsewhere the difference is a value, and stays.
                arguments[2] = decided.get(node.arguments[2], arguments[2])
            images[node] = Node(node.op, node.length, tuple(arguments), node.data)
        return parts([images[output] for output in self._outputs])


def _compared(test: Node) -> tuple[int, Floats, int] | None:
    """Return the side, the data and the sign, if `test` is that sign times (a parameter - the data)."""
    if test.op is not Op.SUBTRACT:
        return None
    for (moving, fixed), sign in ((test.arguments, 1), (test.arguments[::-1], -1)):
        if fixed.op is Op.CONSTANT and moving.op is Op.VARIABLE:
            return moving.data, fixed.data, sign
        if is_zero(fixed) and moving.length == test.length and (inner := _compared(moving)):
            return inner[0], inner[1], sign * inner[2]
    return None
