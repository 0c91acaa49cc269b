"""Chooses the parameters of a whole model that need no search, and converts them to and from coefficients.

Once the formula is multiplied out, each product of parameters is the coefficient of one column. Treating
the coefficients as independent can only lower the minimum, so a bound stays valid. It loses nothing if the
parameters can be solved back from any coefficients within the limits. Three patterns allow that:

- a parameter that is a coefficient itself;
- a parameter times others that are already solved, as b in ``a * (1 - b * s)``, found by division;
- an amplitude and a phase, as in ``a * sin(u + phase)``, found as the polar form of two coefficients.

Every other parameter is searched.
"""

import math
from collections.abc import Mapping, Sequence

import attrs
import numpy as np

from ..._graph.nodes import Node
from ..._kernels.layout import Floats
from .ranges import UNLIMITED, Range, Ranges, is_finite
from .terms import Factor, NotLinearError, Product, multiply_out, names_in

_POSITIVE, _NEGATIVE = (0.0, math.inf), (-math.inf, 0.0)
_TURN = 2 * math.pi
_VALUES = {"": float, "cos": math.cos, "sin": math.sin}
_SLOPES = {"": lambda value: 1.0, "cos": lambda value: -math.sin(value), "sin": math.cos}


@attrs.frozen
class _Quotient:
    """The parameter `name` is the coefficient of `product` divided by the other factors."""

    name: str
    product: Product
    limits: Range

    @property
    def coefficient_limits(self) -> dict[Product, Range]:
        return {self.product: self.limits}

    def solve(self, coefficients: Mapping[Product, float], solved: Mapping[str, float]) -> dict[str, float]:
        value = np.float64(coefficients[self.product])
        with np.errstate(divide="ignore", over="ignore"):
            return {self.name: value and float(value / _value(self.product - {Factor(self.name)}, solved))}


@attrs.frozen
class _Polar:
    """Two coefficients are amplitude * cos(phase) and amplitude * sin(phase)."""

    amplitude: str
    phase: str
    lowest_phase: float

    @property
    def coefficient_limits(self) -> dict[Product, Range]:
        waves = Factor(self.phase, "cos"), Factor(self.phase, "sin")
        return {frozenset([Factor(self.amplitude), wave]): UNLIMITED for wave in waves}

    def solve(self, coefficients: Mapping[Product, float], solved: Mapping[str, float]) -> dict[str, float]:
        cosine, sine = (coefficients[product] for product in self.coefficient_limits)
        phase = self.lowest_phase + (math.atan2(sine, cosine) - self.lowest_phase) % _TURN
        return {self.amplitude: math.hypot(cosine, sine), self.phase: phase}


@attrs.frozen
class Separation:
    """The coefficients of a whole model's columns, in terms of its parameters.

    Attributes
    ----------
    names
        The parameters that follow from the coefficients, in the model's order.
    products
        What each coefficient is.
    limits
        What the ranges of the parameters allow each coefficient to be.
    """

    names: tuple[str, ...]
    products: tuple[Product, ...]
    limits: tuple[Range, ...]
    _steps: tuple[_Quotient | _Polar, ...]

    @property
    def labels(self) -> list[str]:
        """A name for each coefficient, such as "a" or "a*cos(phase)"."""
        ordered = (
            sorted(product, key=lambda f: (f.form, self.names.index(f.name))) for product in self.products
        )
        return ["*".join(map(str, factors)) for factors in ordered]

    def coefficients(self, parameters: Mapping[str, float]) -> Floats:
        return np.array([_value(product, parameters) for product in self.products])

    def parameters(self, coefficients: Floats) -> dict[str, float]:
        by_product = dict(zip(self.products, coefficients.tolist(), strict=True))
        solved: dict[str, float] = {}
        for step in self._steps:
            solved |= step.solve(by_product, solved)
        return {name: float(solved[name]) for name in self.names}

    def slopes(self, parameters: Mapping[str, float]) -> Floats:
        """The derivative of each coefficient by each of `names`, shape (coefficients, names)."""
        slopes = np.zeros((len(self.products), len(self.names)))
        for row, product in zip(slopes, self.products, strict=True):
            for factor in product:
                slope = _SLOPES[factor.form](parameters[factor.name])
                row[self.names.index(factor.name)] = slope * _value(product - {factor}, parameters)
        return slopes


def _value(product: Product, parameters: Mapping[str, float]) -> float:
    return math.prod(_VALUES[factor.form](parameters[factor.name]) for factor in sorted(product))


def separate(output: Node, variables: Mapping[str, Node], ranges: Ranges) -> Separation:
    """Find as many parameters as possible that follow from coefficients. `variables` are the free ones."""
    names = list(variables)
    while True:
        try:
            terms = multiply_out(output, {variables[name]: name for name in names})
        except NotLinearError as error:
            names = [name for name in names if name not in error.names]
            continue
        names = [name for name in names if name in names_in(terms)]
        steps, unsolved = _solve_back([product for product in terms if product], ranges)
        if not unsolved:
            limits = {product: ends for step in steps for product, ends in step.coefficient_limits.items()}
            products = sorted(limits, key=lambda p: sorted((names.index(f.name), f.form) for f in p))
            return Separation(tuple(names), tuple(products), tuple(limits[p] for p in products), tuple(steps))
        names.remove(_best_to_search(names, unsolved, ranges))


def is_phase(output: Node, variable: Node) -> bool:
    """Whether the formula repeats itself whenever `variable` grows by 2π."""
    try:
        factors = [factor for product in multiply_out(output, {variable: "phase"}) for factor in product]
    except NotLinearError:
        return False
    return bool(factors) and all(factor.form for factor in factors)


def _solve_back(
    products: Sequence[Product], ranges: Ranges
) -> tuple[list[_Quotient | _Polar], list[Product]]:
    """Return the steps that give parameters from coefficients, and the products that no step accounts for."""
    steps: list[_Quotient | _Polar] = []
    solved: set[str] = set()
    unsolved = sorted(products, key=len)
    for product in list(unsolved):
        step = _quotient(product, solved, ranges) or _polar(product, unsolved, solved, ranges)
        if step:
            steps.append(step)
            solved |= names_in([product])
            unsolved = [other for other in unsolved if other not in step.coefficient_limits]
    return steps, unsolved


def _quotient(product: Product, solved: set[str], ranges: Ranges) -> _Quotient | None:
    unknown = names_in([product]) - solved
    if len(unknown) != 1 or any(factor.form for factor in product):
        return None
    (name,) = unknown
    if len(product) == 1 or ranges[name] == UNLIMITED:
        return _Quotient(name, product, ranges[name])
    # Of the limits on a factor, only its sign can be stated as a limit on the product.
    sign = math.prod(_sign(ranges[factor.name]) for factor in product)
    if sign and ranges[name] in (_POSITIVE, _NEGATIVE):
        return _Quotient(name, product, _POSITIVE if sign > 0 else _NEGATIVE)
    return None


def _sign(ends: Range) -> int:
    return 1 if ends[0] >= 0 else -1 if ends[1] <= 0 else 0


def _polar(product: Product, unsolved: Sequence[Product], solved: set[str], ranges: Ranges) -> _Polar | None:
    forms = {factor.form: factor.name for factor in product}
    if len(product) != 2 or forms.keys() != {"", "cos"} or solved & set(forms.values()):
        return None
    low, high = ranges[forms["cos"]]
    if ranges[forms[""]] not in (UNLIMITED, _POSITIVE) or high - low < _TURN:
        return None
    step = _Polar(forms[""], forms["cos"], max(low, min(-math.pi, high - _TURN)))
    return step if all(needed in unsolved for needed in step.coefficient_limits) else None


def _best_to_search(names: Sequence[str], unsolved: Sequence[Product], ranges: Ranges) -> str:
    """Prefer a phase, then a parameter with a finite range, then the one that frees the most products."""

    def merit(name: str) -> tuple[bool, bool, int]:
        factors = [factor for product in unsolved for factor in product if factor.name == name]
        return any(factor.form for factor in factors), is_finite(ranges[name]), len(factors)

    return max(reversed([name for name in names if name in names_in(unsolved)]), key=merit)
