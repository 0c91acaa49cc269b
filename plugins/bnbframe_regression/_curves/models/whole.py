"""A model that the user has written whole, as for scipy: one function of x and all the parameters."""

import math
from collections.abc import Iterable, Mapping, Sequence
from functools import reduce
from typing import Any

import attrs
import numpy as np

from bnbframe import Box, InputError

from ..._graph import formulas
from ..._graph.nodes import Node, Tape, in_order, is_data
from ..._kernels.layout import Floats, Op
from ..._taylor.values import values_of
from ..._tracing.expression import of_node
from ..._tracing.guard import Guard, MismatchError
from ..._tracing.parameters import MAX_PARAMETERS
from ..._tracing.scope import tracing
from ..._tracing.traced import Traced, as_floats, expression_of, is_plain_call, numbers_of, variable
from ..data import CurveData, Predictors
from .base import CurveModel, Description, as_doubles
from .functions import ModelFunction, PythonFunction
from .ranges import UNLIMITED, Range, Ranges, is_finite
from .separation import Separation, is_phase, separate
from .terms import NO_FACTOR, Factor, NotLinearError, Terms, multiply_out, names_in

_HALF_TURN = math.nextafter(math.pi, 4)  # The double nearest to π is below it.
_GUARDED_REACH = 3  # times its estimate: how far the guard varies a linear parameter


@attrs.frozen(eq=False)
class WholeModel(CurveModel):
    """The columns are found by multiplying the traced function out, and the coefficients have names.

    Attributes
    ----------
    places
        The parameters that are subtracted from data, as a peak's centre is from x, with the extent of those.
    """

    _function: ModelFunction
    _separation: Separation
    _limits: tuple[Range, ...]
    places: Ranges

    @classmethod
    def separated(
        cls, data: CurveData, function: ModelFunction, given: Ranges, description: Description
    ) -> "WholeModel":
        """`given` may also limit a coefficient that is a product of parameters, under its label."""
        ranges = {name: given.get(name, UNLIMITED) for name in function.names}
        if isinstance(function, PythonFunction):
            function = function.traceable(lambda form: _trace_with_every_parameter(form, data, ranges))
        output, variables = _trace_with_every_parameter(function, data, ranges)
        separation = separate(output, variables, ranges)
        phases = frozenset(
            name
            for name, node in variables.items()
            if name not in separation.names and np.ptp(ranges[name]) >= 2 * math.pi and is_phase(output, node)
        )
        ranges |= {name: _one_turn(ranges[name]) for name in phases if not is_finite(ranges[name])}
        limits = _limits_with(separation, {label: given[label] for label in given if label not in ranges})
        places = _places(output, variables)
        return cls(data, ranges, function, separation, limits, places, description=description, phases=phases)

    @property
    def searched(self) -> Ranges:
        return {name: ends for name, ends in self.ranges.items() if name not in self._separation.names}

    @property
    def limits(self) -> tuple[Range, ...]:
        return self._limits

    def coefficient_labels(self, count: int) -> list[str]:
        return self._separation.labels

    def parts(self, x: Predictors, searched: Mapping[str, Any]) -> tuple[Any, list[Any]]:
        # These variables are numbered beyond the sides of any box. None of them is left in the terms.
        stand_ins = _stand_ins(self._separation.names, first=MAX_PARAMETERS)
        try:
            output = _trace(self._function, self.data, {**searched, **stand_ins})
        except InputError:
            if not is_plain_call():
                raise
            # Code such as np.piecewise may take only parameters that are all plain or all traced. Then it
            # is `objection` alone that compares the formula with NumPy.
            traced = {name: as_floats(value) for name, value in searched.items()}
            output = _trace(self._function, self.data, traced | stand_ins)
        terms = self._terms(output, _nodes(stand_ins))
        term, *columns = (
            Traced(of_node(terms.get(product, formulas.ZERO), self.data.y.shape))
            for product in (NO_FACTOR, *self._separation.products)
        )
        return term if NO_FACTOR in terms else None, columns

    def estimates(
        self, searched: Mapping[str, float], coefficients: Floats
    ) -> tuple[dict[str, float], Floats]:
        found = {**searched, **self._separation.parameters(coefficients)}
        if infinite := [name for name, value in found.items() if not math.isfinite(value)]:
            raise InputError(
                f"The best fit needs an infinite {infinite[0]}, because a parameter that multiplies it is 0 "
                f"there. Give {infinite[0]} a finite range."
            )
        return {name: found[name] for name in self.ranges}, np.empty(0)

    def coefficient_slopes(self, parameters: Mapping[str, float], count: int) -> Floats:
        slopes = np.zeros((count, len(parameters)))
        places = [list(parameters).index(name) for name in self._separation.names]
        slopes[:, places] = self._separation.slopes(parameters)
        return slopes

    def values(self, x: Predictors, parameters: Mapping[str, float], coefficients: Floats) -> Floats:
        # Infinities on the way are fine, as at a dose of 0.
        with np.errstate(divide="ignore", over="ignore"):
            return np.asarray(numbers_of(self._function(x, as_doubles(parameters))), dtype=float)

    def objection(
        self, parameters: Mapping[str, float], undefined: Iterable[Mapping[str, float]]
    ) -> str | None:
        """Hold the user's own function against the sum of the terms, across the box and at `parameters`.

        A `Regression` checks only the columns, and to get those the linear parameters stay stand-ins. Here
        they are plain numbers too, so neither a wrong split nor code that treats them specially gets by.
        """
        if not self._separation.names:
            return None
        output, variables = _trace_with_every_parameter(self._function, self.data, self.ranges)
        total = _sum_of(self._terms(output, variables), variables)
        # Adding output - output changes no value. It widens the enclosure by the rounding of the formula as
        # it was written, which may cancel where the terms do not.
        total = formulas.add(total, formulas.subtract(output, output))
        used = self.data.used
        tape = Tape.record([Traced(of_node(total, self.data.y.shape))[used].expression.full_node()])

        def at(point: Floats) -> dict[str, float]:
            return {**parameters, **dict(zip(variables, point.tolist(), strict=True))}

        def evaluate(point: Floats) -> list[Floats]:
            return [
                np.broadcast_to(self.values(self.data.x, at(point), np.empty(0)), self.data.y.shape)[used]
            ]

        def describe(point: Floats) -> str:
            return ", ".join(f"{name} = {value:.9g}" for name, value in at(point).items())

        sides = [self._guarded_range(name, parameters[name]) for name in variables]
        guard = Guard(evaluate, tape, Box(*np.transpose(sides)), describe)
        guard.check(np.array([parameters[name] for name in variables]))
        for searched in undefined:
            guard.check(np.array([{**parameters, **searched}[name] for name in variables]), is_defined=False)
        return guard.objection

    def _guarded_range(self, name: str, estimate: float) -> Range:
        low, high = self.ranges[name]
        if is_finite((low, high)):
            return low, high
        reach = _GUARDED_REACH * (abs(estimate) or 1.0)
        return max(low, estimate - reach), min(high, estimate + reach)

    def _terms(self, output: Node, variables: Mapping[str, Node]) -> Terms:
        """Multiply a new trace out, which must have the form of the first."""
        try:
            terms = multiply_out(output, {variables[name]: name for name in self._separation.names})
            changed = names_in(terms.keys() - set(self._separation.products))
        except NotLinearError as error:
            changed = error.names
        if changed:
            raise MismatchError(
                f"The model was linear in {', '.join(sorted(changed))} on one call, and not on the next. "
                "It must compute the same formula every time."
            )
        return terms


def _stand_ins(names: Sequence[str], first: int = 0) -> dict[str, Traced]:
    return {name: variable(number) for number, name in enumerate(names, first)}


def _nodes(stand_ins: Mapping[str, Traced]) -> dict[str, Node]:
    return {name: stand_in.expression.full_node() for name, stand_in in stand_ins.items()}


def _trace_with_every_parameter(
    function: ModelFunction, data: CurveData, ranges: Ranges
) -> tuple[Node, dict[str, Node]]:
    """Return the curve, and the variable of each parameter that is not fixed."""
    stand_ins = _stand_ins([name for name, (low, high) in ranges.items() if low < high])
    fixed = {name: as_floats(low) for name, (low, high) in ranges.items() if low == high}
    return _trace(function, data, fixed | stand_ins), _nodes(stand_ins)


def _trace(function: ModelFunction, data: CurveData, parameters: Mapping[str, Any]) -> Node:
    with np.errstate(all="ignore"), tracing():
        curve = function(data.x, parameters)
    if curve is None:
        raise InputError("The model returned None. It must return the curve at each x.")
    expression = expression_of(curve)
    if expression.shape not in ((), (1,), data.y.shape):
        advice = " Flatten x or the result with numpy.ravel." if expression.size == len(data.y) else ""
        raise InputError(f"The model returns the shape {expression.shape}, and y has {data.y.shape}.{advice}")
    return expression.node(data.y.shape)


def _places(output: Node, variables: Mapping[str, Node]) -> dict[str, Range]:
    names, found = {node: name for name, node in variables.items()}, {}
    for node in in_order(output):
        if node.op is Op.SUBTRACT:
            for parameter, other in node.arguments, node.arguments[::-1]:
                if parameter in names and other.length > 1 and is_data(other):
                    values = values_of(other)
                    if len(values := np.unique(values[np.isfinite(values)])) > 1:
                        found[names[parameter]] = float(values[0]), float(values[-1])
    return found


def _sum_of(terms: Terms, variables: Mapping[str, Node]) -> Node:
    def node_of(factor: Factor) -> Node:
        node = variables[factor.name]
        return {"": node, "cos": formulas.cos(node), "sin": formulas.sin(node)}[factor.form]

    summands = (
        reduce(formulas.multiply, map(node_of, sorted(product)), part) for product, part in terms.items()
    )
    return reduce(formulas.add, summands, formulas.ZERO)


def _one_turn(ends: Range) -> Range:
    """Return one period within a range that is open at one end or both."""
    low, high = ends
    if low <= -_HALF_TURN and high >= _HALF_TURN:
        return -_HALF_TURN, _HALF_TURN
    turn = 6.2832  # It is rounded up, so that rounding the other end cannot leave a gap.
    return (low, low + turn) if math.isfinite(low) else (high - turn, high)


def _limits_with(separation: Separation, by_label: Ranges) -> tuple[Range, ...]:
    labels = separation.labels
    if unknown := by_label.keys() - set(labels):
        raise InputError(
            f"There is a range for {min(unknown)!r}, but the coefficients are {', '.join(labels)}."
        )
    given = [by_label.get(label, UNLIMITED) for label in labels]
    return tuple((max(a[0], b[0]), min(a[1], b[1])) for a, b in zip(separation.limits, given, strict=True))
