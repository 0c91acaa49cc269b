"""Divided differences of columns exp(c r) whose rates r lie close together, or close to 0 beside a constant.

Sums of exponentials are the commonest nearly dependent columns, and their differences have a plain series.
Let the rates r_0 … r_m lie within ρ of a centre s, and let h_j be the sum of all products of j of their
offsets from s. Then the divided difference of exp(c r) over those rates is

    c^m exp(c s) (Σ_(j<J) c^j h_j / (m + j)! + R),    |R| <= (|c| ρ)^J exp(|c| ρ) / (m! J!),

because h_j has (m + j)! / (m! j!) terms of at most ρ^j. The differences for m = 0, 1, … span what the
exponentials span.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import reduce

import numpy as np

from ..._graph import formulas as f
from ..._graph.nodes import Node, Tape, combine
from ..._kernels.layout import HIGH, LOW, Floats, Op
from ..._taylor.machine import Machine
from ..matrix import Matrix
from ..rewrite import Group, Rewrite
from .columns import moved
from .pairs import Pair, is_among

_TERMS = 8  # J
_NEAR = 2.0  # the largest gap within a cluster, in widths of its widest range
_WIDEST = 0.33  # of a cluster, as a share of the scale on which exp(c r) changes with r
_SLOW = 3.0  # That scale is twice the rate, plus this over the largest |c|.
_ANCHOR = -1  # In a cluster, this stands for the rate 0 of a constant column.

Clusters = tuple[tuple[int, ...], ...]


class CloseDecays(Rewrite):
    """A key lists the clusters of close rates, each by the numbers of its columns.

    Attributes
    ----------
    columns
        The numbers of the columns that are one exponential in different parameters.
    """

    def __init__(self, matrix: Matrix[Node], varying: set[Node], pairs: Sequence[Pair]) -> None:
        self._matrix, self._rates = matrix, dict[int, Node]()
        for pair in pairs:
            exponential = _only_factor(matrix.columns[pair.column], varying, (Op.EXP,))
            rate = exponential and _only_factor(
                exponential.arguments[0], varying, (Op.VARIABLE, Op.RECIPROCAL)
            )
            if exponential is None or rate is None or pair.other is None or _variable(rate) not in pair.moves:
                continue
            is_first = pair.column == min(self._rates, default=pair.column)
            if is_first and pair.moves[_variable(rate)].op is Op.VARIABLE:
                self._rates |= {pair.column: rate, pair.other: moved(rate, pair.moves)[rate]}
                self._exponential = exponential
        if self._rates and not self._prepare(varying):
            self._rates.clear()
        self.columns = self._rates.keys()

    def _prepare(self, varying: set[Node]) -> bool:
        """Return whether c is finite. Where it is not, as in 0 ** r, the series is undefined."""
        matrix = self._matrix
        first, rate = matrix.columns[min(self._rates)], self._rates[min(self._rates)]
        (exponent,) = self._exponential.arguments
        self._c = moved(exponent, {rate: f.ONE})[exponent]
        self._factor = moved(first, {self._exponential: f.ONE})[first]
        self._constants = [column for column in matrix.columns if column not in varying]
        self._has_anchor = is_among(first, {rate: f.ZERO}, self._constants)
        machine = Machine(Tape.record([self._c]), 0, 1)
        largest = np.abs([machine.read(machine.outputs[0], end) for end in (LOW, HIGH)]).max()
        self._slowest = _SLOW / max(largest, 1e-300)
        return bool(largest < math.inf)

    @property
    def applies(self) -> bool:
        return bool(self._rates)

    def groups(self, lower: Floats, upper: Floats, places: list[int]) -> Iterator[Group]:
        groups = defaultdict(list)
        for place in places:
            groups[self._clusters(lower[place].tolist(), upper[place].tolist())].append(place)
        yield from (Group(key, group, frozenset(group)) for key, group in groups.items() if key)

    def _clusters(self, lower: list[float], upper: list[float]) -> Clusters:
        ranges = [(0.0, 0.0, _ANCHOR)] * self._has_anchor
        for number, rate in self._rates.items():
            low, high = lower[_variable(rate).data], upper[_variable(rate).data]
            if rate.op is Op.VARIABLE:
                ranges.append((low, high, number))
            elif low * high > 0:
                ranges.append((1 / high, 1 / low, number))
        return tuple(sorted(self._split(sorted(ranges))))

    def _split(self, ranges: list[tuple[float, float, int]]) -> list[tuple[int, ...]]:
        """Cut a rising list of ranges at its largest gaps, until the series can span each part."""
        if len(ranges) < 2:
            return []
        lows, highs, numbers = zip(*ranges, strict=True)
        gaps = [low - max(highs[:place]) for place, low in enumerate(lows[1:], start=1)]
        scale = abs(lows[0]) + abs(max(highs)) + self._slowest
        widest = max(high - low for low, high, _ in ranges)
        if max(highs) - lows[0] <= _WIDEST * scale and max(gaps) <= _NEAR * widest:
            return [tuple(sorted(numbers))]
        cut = 1 + gaps.index(max(gaps))
        return self._split(ranges[:cut]) + self._split(ranges[cut:])

    def matrix(self, key: Clusters) -> Matrix[Node]:
        columns = [*self._matrix.columns]
        for cluster in key:
            differences = _differences(self._c, [self._rates.get(number, f.ZERO) for number in cluster])
            for number, difference in zip(cluster, differences, strict=True):
                if number != _ANCHOR:  # It comes first, so its difference is the constant column itself.
                    columns[number] = f.multiply(self._factor, difference)
        return self._matrix._replace(columns=columns)

    def limits(self, key: Clusters, form: Matrix[Node], limits: Floats) -> Floats:
        """The columns of a cluster lose their limits, and with an anchor so do the constant ones."""
        mixed = {number for cluster in key for number in cluster}
        is_free = [
            number in mixed or (_ANCHOR in mixed and column in self._constants)
            for number, column in enumerate(self._matrix.columns)
        ]
        return np.where(np.array(is_free)[:, None], (-np.inf, np.inf), limits)


def _only_factor(node: Node, varying: set[Node], wanted: tuple[Op, ...]) -> Node | None:
    """Return the node of a `wanted` kind of which `node` is a constant multiple, if there is one."""
    while node.op not in wanted:
        moving = [argument for argument in node.arguments if argument in varying]
        if len(moving) != 1 or not (f.is_negation(node) or node.op is Op.MULTIPLY):
            return None
        (node,) = moving
    return node


def _variable(rate: Node) -> Node:
    return rate.arguments[0] if rate.op is Op.RECIPROCAL else rate


def _differences(c: Node, rates: Sequence[Node]) -> Iterator[Node]:
    """Yield m! times the divided difference over the first m + 1 rates, for each m."""
    center = f.divide(reduce(f.add, rates), f.number(len(rates)))
    offsets = [f.subtract(rate, center) for rate in rates]
    reach = f.multiply(f.absolute(c), reduce(f.maximum, (combine(Op.MAGNITUDE, each) for each in offsets)))
    rest = f.multiply(reduce(f.multiply, [reach] * _TERMS), f.exp(reach))
    rest = f.multiply(f.divide(Node(Op.UNKNOWN, 1), f.number(math.factorial(_TERMS))), rest)

    h, power = [f.ONE, *[f.ZERO] * (_TERMS - 1)], f.ONE
    for m, offset in enumerate(offsets):
        for j in range(1, _TERMS):
            h[j] = f.add(h[j], f.multiply(offset, h[j - 1]))
        terms = [f.divide(h[j], f.number(math.perm(m + j, j))) for j in range(_TERMS)]
        series = reduce(lambda partial, term: f.add(f.multiply(partial, c), term), reversed(terms))
        yield f.multiply(f.multiply(power, f.exp(f.multiply(c, center))), f.add(series, rest))
        power = f.multiply(power, c)
