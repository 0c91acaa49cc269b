"""A function of a vector, traced once and then enclosed on many boxes."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable, Sequence
from functools import cached_property, lru_cache
from typing import Any, final

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

from bnbframe import Box, InputError

from .._graph import formulas
from .._graph.continuity import margin
from .._graph.derivative import differentiate
from .._graph.nodes import Node, Tape, in_order
from .._graph.separability import is_separable
from .._graph.unrolling import unroll
from .._kernels.layout import Floats, Integers, Op
from .._taylor.batch_machine import BatchMachine, center_and_radius
from .guard import Guard, scattered
from .parameters import check_degree
from .scope import tracing
from .traced import expression_of, variable

_MORE_POINTS = 16  # than the guard tries by itself; such a function is cheap, and may have many variables
_CORNERS = 8
_LARGEST = 1e150
_INFINITESIMAL = 2.0**-100  # the radius at which a model's linear terms give the slopes at a point


@final
@attrs.frozen(eq=False)
class TaylorModels:
    """A function's Taylor models on many boxes. A model speaks of the points where the function is defined.

    Attributes
    ----------
    lower, upper : ndarray
        Shape (boxes, outputs). The function lies between them. `lower` is NaN if it is nowhere defined.
    coefficients : ndarray
        Shape (boxes, outputs, terms), of a polynomial in δ = (x - center) / radius, which lies in [-1, 1].
    remainder : ndarray
        Shape (boxes, outputs). The function is within this of the polynomial; +inf if nothing is known.
    powers : ndarray
        Shape (terms, variables): the power of each δ in each term. The constant comes first, then the linear
        term of each variable in turn, and then those higher terms that the formula can have.
    center, radius : ndarray
        Shape (boxes, variables).
    """

    lower: Floats
    upper: Floats
    coefficients: Floats
    remainder: Floats
    powers: Integers
    center: Floats
    radius: Floats


@final
class TracedFunction:
    """A NumPy function of a 1-D array, traced once so that it can be enclosed on many boxes.

    Every enclosure allows for rounding. The methods take one box or point in each row of their arguments,
    and number the function's outputs along the second axis of their results, even if there is only one.

    Parameters
    ----------
    function
        Plain NumPy code that returns a number or an array. An array counts as a flat list of outputs.
    box
        The `Box` that holds all later boxes. The traced formula is compared with `function` across it.

    Attributes
    ----------
    box : Box
    outputs : int
        How many numbers the function returns.

    Raises
    ------
    InputError
        If the function does something that cannot be traced, or gives other values than its formula.

    Examples
    --------
    >>> from bnbframe import Box
    >>> bowl = TracedFunction(lambda x: np.sum(x**2), Box([-4, -4], [4, 4]))
    >>> bowl.enclose([[1, 1], [-1, 2]], [[2, 2], [1, 3]]).lower.round(9)
    array([[2.],
           [4.]])
    >>> least, greatest = bowl.enclose_gradient([[1, -1]], [[2, 3]])
    >>> least.round(9), greatest.round(9)
    (array([[[ 2., -2.]]]), array([[[4., 6.]]]))
    """

    def __init__(self, function: Callable[[Any], Any], box: Box) -> None:
        _check_box(box)
        stand_in = np.stack([variable(side) for side in range(len(box.lower))])
        with tracing():
            result = expression_of(function(stand_in))
        if not result.size:
            raise InputError("The function returns an empty array. Return at least one number.")
        tape = Tape.record([result.full_node()])
        guard = Guard(lambda point: [function(point.copy())], tape, box, _describe, entrywise=True)
        for point in (*scattered(box, _MORE_POINTS), *_some_corners(box)):
            guard.check(point, is_defined=False)
        self._adopt(tape, box, [guard])

    def _adopt(self, tape: Tape, box: Box, guards: list[Guard]) -> TracedFunction:
        self._tape, self._guards, self._machines = tape, guards, threading.local()
        self.box, self._corners = box, (box.lower, box.upper)
        self.outputs = sum(tape.entries[place].length for place in tape.outputs)
        return self

    @staticmethod
    def stack(functions: Sequence[TracedFunction]) -> TracedFunction:
        """Join functions on one box into one with all their outputs. What they share is computed once."""
        if len({function.box for function in functions}) != 1:
            raise InputError("stack needs one or more functions that were traced on the same box.")
        tape = Tape.record([node for function in functions for node in function._tape.nodes()[0]])
        guards = [guard for function in functions for guard in function._guards]
        return object.__new__(TracedFunction)._adopt(tape, functions[0].box, guards)

    def enclose(self, lower: ArrayLike, upper: ArrayLike, degree: int = 2) -> TaylorModels:
        """Return the Taylor models of a `degree` from 1 to 6 on the boxes between `lower` and `upper`."""
        check_degree(degree, len(self._corners[0]))
        lower, upper = self._checked(lower, upper)
        center, radius = center_and_radius(lower, upper)
        machine = self._machine(f"degree {degree}", self._nodes, degree)
        rows = machine.models(lower, upper, center, radius)
        return TaylorModels(
            rows[..., 0], rows[..., 1], rows[..., 3:], rows[..., 2], machine.powers, center, radius
        )

    def enclose_gradient(self, lower: ArrayLike, upper: ArrayLike) -> tuple[Floats, Floats]:
        """Return the least and the greatest slopes on each box, each of shape (boxes, outputs, variables).

        They hold every difference quotient along a side of the box, also across a kink. So they are -inf and
        +inf unless the output `is_continuous` on the box.
        """
        slopes, is_continuous = self._slopes(lower, upper)
        is_known = is_continuous[..., None] & ~np.isnan(slopes[..., 0])
        return np.where(is_known, slopes[..., 0], -math.inf), np.where(is_known, slopes[..., 1], math.inf)

    def is_continuous(self, lower: ArrayLike, upper: ArrayLike) -> NDArray[np.bool_]:
        """Tell whether each output is proved defined and continuous on each box; shape (boxes, outputs)."""
        return self._slopes(lower, upper)[1]

    def enclose_points(self, points: ArrayLike) -> tuple[Floats, Floats]:
        """Return numbers below and above the exact values, each of shape (points, outputs).

        Both are NaN unless the output is proved to be defined at the point.
        """
        rows = self._at_points(points, 0.0)
        return rows[..., 0], np.where(np.isnan(rows[..., 0]), math.nan, rows[..., 1])

    def linearize(self, points: ArrayLike) -> tuple[Floats, Floats]:
        """Return values, shape (points, outputs), and gradients, shape (points, outputs, variables).

        They are for local solvers, and prove nothing. A value that is not finite is NaN.
        """
        rows = self._at_points(points, _INFINITESIMAL)
        is_finite = np.isfinite(rows[..., 0]) & np.isfinite(rows[..., 2])
        return np.where(is_finite, rows[..., 3], math.nan), rows[..., 4:] / _INFINITESIMAL

    def check(self, point: ArrayLike) -> None:
        """Compare the formula with the function at one more point, such as a minimum that was found."""
        row = np.asarray([point])
        checked, _ = self._checked(row, row)
        for guard in self._guards:
            guard.check(checked[0])

    @property
    def objection(self) -> str | None:
        """None, or where the formula is undefined although NumPy gives numbers, which voids any proof."""
        return next((guard.objection for guard in self._guards if guard.objection), None)

    @cached_property
    def is_separable(self) -> bool:
        """Whether each output is written as a sum of functions of one variable each."""
        return is_separable(self._nodes)

    @cached_property
    def fingerprint(self) -> str:
        """A digest of the formula and its constants."""
        return self._tape.digest()

    def __reduce__(self) -> tuple[object, ...]:
        return _restored, (_Formula(self.fingerprint, self.objection, self.box, self._tape, self._guards),)

    def __deepcopy__(self, memo: object) -> TracedFunction:
        return self  # threads can share it, as each has its own machines

    def _slopes(self, lower: ArrayLike, upper: ArrayLike) -> tuple[Floats, NDArray[np.bool_]]:
        """Return the two ends of each formal derivative, and whether each output is continuous."""
        lower, upper = self._checked(lower, upper)
        nodes, needs = self._gradient
        rows = self._machine("gradient", nodes, 1).models(lower, upper, *center_and_radius(lower, upper))
        count = self.outputs * lower.shape[1]
        slopes = rows[:, :count, :2].reshape(len(lower), self.outputs, lower.shape[1], 2)
        may_break = ~(rows[:, count:, 0] > 0) @ needs
        return slopes, ~may_break

    def _at_points(self, points: ArrayLike, radius: float) -> Floats:
        points, _ = self._checked(points, points)
        machine = self._machine("point", self._nodes, 1, at_point=True)
        return machine.models(points, points, points, np.full(points.shape, radius))

    def _checked(self, lower: ArrayLike, upper: ArrayLike) -> tuple[Floats, Floats]:
        lower, upper = np.asarray(lower, dtype=float), np.asarray(upper, dtype=float)
        least, greatest = self._corners
        if lower.shape != upper.shape or lower.shape[1:] != least.shape:
            raise InputError(
                f"Give each corner or point as a row of {len(least)} numbers, in arrays of shape "
                f"(count, {len(least)}). These have the shapes {lower.shape} and {upper.shape}."
            )
        if not (is_inside := (least <= lower) & (lower <= upper) & (upper <= greatest)).all():
            row = is_inside.all(axis=1).argmin()
            raise InputError(
                f"Row {row}, from {lower[row]} to {upper[row]}, is empty or leaves {self.box}, on which the "
                "function was traced."
            )
        return lower, upper

    def _machine(self, name: str, nodes: list[Node], degree: int, at_point: bool = False) -> BatchMachine:
        machines: dict[str, BatchMachine] = vars(self._machines)
        if name not in machines:
            machines[name] = BatchMachine(nodes, len(self._corners[0]), degree, at_point)
        return machines[name]

    @cached_property
    def _nodes(self) -> list[Node]:
        return unroll(self._tape.nodes()[0])

    @cached_property
    def _gradient(self) -> tuple[list[Node], NDArray[np.bool_]]:
        return _slopes_and_margins(self._nodes, len(self._corners[0]))


@attrs.frozen
class _Formula:
    """What a `TracedFunction` sends to another process."""

    fingerprint: str
    objection: str | None
    box: Box
    tape: Tape = attrs.field(eq=False)
    guards: list[Guard] = attrs.field(eq=False)


@lru_cache(maxsize=4)
def _restored(formula: _Formula) -> TracedFunction:
    """A worker gets the function anew with each task, and keeps its machines through this cache."""
    return object.__new__(TracedFunction)._adopt(formula.tape, formula.box, formula.guards)


def _some_corners(box: Box) -> Floats:
    """Return corners to check. They are often whole numbers, at which NumPy's powers follow other rules."""
    is_upper = np.random.default_rng(0).random((_CORNERS, len(box.lower))) < 0.5
    is_upper[:4] = [[False], [True], [False], [True]]
    is_upper[2:4, ::2] ^= True
    return np.unique(np.where(is_upper, box.upper, box.lower), axis=0)


def _describe(point: Floats) -> str:
    return f"x = [{', '.join(f'{coordinate:.12g}' for coordinate in point)}]"


def _check_box(box: Box) -> None:
    if not isinstance(box, Box) or not len(box.lower):
        raise InputError(f"Give the ranges as a bnbframe.Box(lower, upper) with a side or more, not {box!r}.")
    if max(np.abs(box.lower).max(), np.abs(box.upper).max()) > _LARGEST:
        raise InputError(f"{box} reaches beyond {_LARGEST:g}. Give narrower ranges.")
    check_degree(1, len(box.lower))


def _slopes_and_margins(outputs: list[Node], variables: int) -> tuple[list[Node], NDArray[np.bool_]]:
    """Return nodes for the slope of each output's entries by each variable, followed by the margins.

    The table, of shape (entries of the margins, entries of the outputs), says which margins each one needs.
    """
    slopes: list[Node] = []
    needed_by: dict[Node, list[int]] = {}
    entries = 0
    for output in outputs:
        nodes = in_order(output)
        seeds = {node.data: node for node in nodes if node.op is Op.VARIABLE}
        slopes += _by_entry([_slope(output, seeds.get(side)) for side in range(variables)], output.length)
        for node in nodes:
            needed_by.setdefault(node, []).extend(range(entries, entries + output.length))
        entries += output.length

    margins = {node: found for node in needed_by if (found := margin(node)) is not None}
    needs = np.zeros((len(margins), entries), bool)
    for row, node in zip(needs, margins, strict=True):
        row[needed_by[node]] = True
    return [*slopes, *margins.values()], needs.repeat([found.length for found in margins.values()], axis=0)


def _slope(output: Node, seed: Node | None) -> Node:
    try:
        return formulas.ZERO if seed is None else differentiate(output, seed)
    except InputError:  # an operation without a derivative, such as a filter
        return formulas.number(math.nan)


def _by_entry(slopes: list[Node], length: int) -> list[Node]:
    """Reorder an array's slopes by each variable, so that those of one entry come together."""
    if length == 1:
        return slopes
    places = np.arange(len(slopes) * length).reshape(len(slopes), length).T.ravel()
    return [Node(Op.GATHER, len(places), tuple(formulas.as_long(slope, length) for slope in slopes), places)]
