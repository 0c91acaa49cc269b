"""Other matrices whose least residual is no larger, for boxes on which the given one is hard to bound.

Each form replaces some of the given models, which are the columns and then the target.
"""

import math
import operator
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import reduce
from typing import Any

import numpy as np
from flint import arb, arb_series

from ._certificate import Certificate
from ._formula import Evaluation, Node
from ._functions import FUNCTIONS
from ._models import Model, of_interval, of_numbers, of_polynomial
from ._rounding import Balls, Floats, Interval, magnitudes, padded

_DEPTH = 5  # Factors are sought this far into a column's formula.
_MOST_TWINS = 4


def forms(claim: Certificate, values: Evaluation) -> Iterator[tuple[list[Model], Floats]]:
    """Yield the given matrix and then the others, with their limits. A column that is replaced loses its."""
    given = [values.models[place] for place in (*claim.columns, claim.target)]
    limits = np.reshape(claim.limits, (-1, 2))
    yield given, limits
    for form in (_levelled, _cleared, _separated):
        if (columns := form(claim, values, given.copy())) != given:
            is_kept = np.array([*map(operator.is_, columns, given)])[:-1, None]
            yield columns, np.where(is_kept, limits, (-np.inf, np.inf))


def _levelled(claim: Certificate, values: Evaluation, columns: list[Model]) -> list[Model]:
    """Divide each factor exp(g) by its largest entry, and drop scalar factors. No column then spans less."""

    def level(place: int) -> Model:
        if claim.formula[place].op != "exp":
            return values.models[place]
        g = values.models[claim.formula[place].arguments[0]]
        peak = g[[np.argmax(np.where(np.isfinite(g.remainder), g.coefficients[0].astype(float), -np.inf))]]
        return (g - of_polynomial(peak.terms, np.vectorize(arb.mid)(peak.coefficients), g.degree)).through(
            FUNCTIONS["exp"]
        )

    for j, column in enumerate(claim.columns):
        factors = [place for place in _factors(claim.formula, column) if claim.formula[place].length > 1]
        if any(claim.formula[place].op == "exp" and claim.formula[place].sides for place in factors):
            columns[j] = reduce(operator.mul, map(level, factors))
    return columns


def _cleared(claim: Certificate, values: Evaluation, columns: list[Model]) -> list[Model]:
    """Multiply each row by D / max |D|, which is in [-1, 1], if every column has a factor 1 / D."""
    if claim.covariance.times:  # Shrinking a row can raise the cost of correlated residuals.
        return columns
    factors = [_factors(claim.formula, column) for column in claim.columns]
    for place in factors[0] if factors else ():
        node = claim.formula[place]
        if (
            node.op == "reciprocal"
            and node.sides
            and node.length > 1
            and all(place in each for each in factors)
        ):
            denominator = values.models[node.arguments[0]]
            largest = padded(padded(denominator.range.magnitude) + 1e-150)
            weight, columns = of_numbers(1 / largest, values.degree), []
            for each in factors:
                each.remove(place)
                columns.append(reduce(operator.mul, (values.models[factor] for factor in each), weight))
            return [*columns, weight * denominator * values.models[claim.target]]
    return columns


def _factors(formula: Sequence[Node], place: int, depth: int = _DEPTH) -> list[int]:
    """Return nodes whose product is this one. A negation, 0 − x, counts as x: the callers ignore signs."""
    node = formula[place]
    if depth and node.op == "multiply":
        return [factor for each in node.arguments for factor in _factors(formula, each, depth - 1)]
    if (
        depth
        and node.op == "subtract"
        and (zero := formula[node.arguments[0]]).op == "constant"
        and zero.length == 1
        and not zero.data[0]
    ):
        return _factors(formula, node.arguments[1], depth - 1)
    return [place]


def _separated(claim: Certificate, values: Evaluation, columns: list[Model]) -> list[Model]:
    """Replace columns F(θ0), F(θ1), … by the divided differences F[θ0], F[θ0, θ1], …, which span as much."""
    for group in _meetings(claim, values):
        numbers, sides = zip(*group, strict=True)
        low, high = min(values.box[side][0] for side in sides), max(values.box[side][1] for side in sides)
        points, formula = [*map(values.parameter, sides)], claim.columns[numbers[0]]
        if max(low, -high) <= high - low and (equal := _equal_at_zero(claim, formula)) is not None:
            # F(0) is then spanned already, so 0 is one more point. The column that spans it loses its limits.
            points, low, high = [of_numbers(0, values.degree), *points], min(low, 0), max(high, 0)
            for j in equal:
                columns[j] = replace(columns[j])
        if len(points) == 1:
            continue
        center, order = low / 2 + high / 2, values.degree + len(points)
        hull = arb(low).union(arb(high)).union(arb(center))
        at_center, on_hull = (_series(claim.formula, formula, at, order) for at in (arb(center), hull))

        # The m-th divided difference of (θ − center)^(m + k) is sums[k], the sum of products of k offsets.
        sums = [of_numbers(k == 0, values.degree) for k in range(values.degree + 1)]
        for m, point in enumerate(points):
            offset = point - of_numbers(center, values.degree)
            for k in range(1, len(sums)):
                sums[k] += offset * sums[k - 1]
            # That of the series' error is a mean of its m-th derivative / m!, which Lagrange's form bounds.
            missed = magnitudes(
                on_hull[m + len(sums)]
                * (math.comb(m + len(sums), m) * abs(hull - center).upper() ** len(sums))
            )
            terms = (
                of_polynomial(((),), at_center[[m + k]], values.degree) * each for k, each in enumerate(sums)
            )
            if (place := m + len(numbers) - len(points)) >= 0:
                columns[numbers[place]] = sum(terms, of_interval(Interval(-missed, missed), values.degree))
    return columns


def _equal_at_zero(claim: Certificate, place: int) -> list[int] | None:
    """Return a constant column that the node equals exactly at 0, none if it is 0 there, and else None."""
    (at_zero,) = _series(claim.formula, place, arb(0), 0)
    if (at_zero == 0).all():  # Balls are equal only if both are exact.
        return []
    for j, column in enumerate(claim.columns):
        if (
            not claim.formula[column].sides
            and (at_zero == _series(claim.formula, column, arb(0), 0)[0]).all()
        ):
            return [j]
    return None


def _meetings(claim: Certificate, values: Evaluation) -> list[list[tuple[int, int]]]:
    """Return groups of (column, side) that are one formula in one parameter each, on nearby ranges."""
    known: dict[object, int] = {}
    shapes: list[int] = []
    for node in claim.formula:  # Two nodes get one number if they differ in nothing but their parameters.
        data = (
            None
            if node.op == "parameter"
            else np.asarray(node.data or 0 if np.ndim(node.data) == 0 else node.data).tobytes()
        )
        shapes.append(
            known.setdefault((node.op, data, *(shapes[each] for each in node.arguments)), len(known))
        )
    twins = defaultdict(list)
    for j, place in enumerate(claim.columns):
        if len(claim.formula[place].sides) == 1:
            twins[shapes[place]].append((j, *claim.formula[place].sides))

    groups: list[list[tuple[int, int]]] = []
    for members in twins.values():
        reach = -math.inf
        for j, side in sorted(members, key=lambda member: values.box[member[1]]):
            low, high = values.box[side]
            if low - (high - low) > reach:
                groups.append([])
            groups[-1].append((j, side))
            reach = max(reach, high + (high - low))
    return [group for group in groups if len(group) <= _MOST_TWINS]


def _series(formula: Sequence[Node], output: int, at: arb, order: int) -> Balls:
    """Return a node's Taylor coefficients in its one parameter. They are finite only where it is smooth."""
    needed = {output}
    for place in range(output, -1, -1):
        needed.update(formula[place].arguments if place in needed else ())
    series: dict[int, Any] = {}
    try:
        for place in sorted(needed):
            node = formula[place]
            arguments = [series[each] for each in node.arguments]
            if node.op in ("constant", "parameter"):
                starts: Any = [[x] for x in node.data.tolist()] if node.op == "constant" else [[at, 1]]
                series[place] = np.fromiter((arb_series(start, prec=order + 1) for start in starts), object)
            elif node.op in ("add", "subtract", "multiply"):
                series[place] = getattr(np, node.op)(*arguments)
            else:
                series[place] = np.fromiter(map(FUNCTIONS[node.op].series, arguments[0]), object)
            if not all(each[order].is_finite() and each[0].is_finite() for each in series[place]):
                raise ValueError("The formula is not smooth here.")
    except (KeyError, ValueError, ZeroDivisionError):
        return np.full((order + 1, formula[output].length), arb.nan())
    return np.array([[each[k] for each in series[output]] for k in range(order + 1)])
