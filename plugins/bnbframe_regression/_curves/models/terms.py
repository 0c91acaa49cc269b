"""Multiplies a traced formula out, so that chosen parameters stand only in front of its terms.

For ``bottom + (top - bottom) * s`` and the parameters bottom and top, the result is
``bottom * (1 - s) + top * s``. Each step is an identity of real numbers: the distributive law, the
linearity of choosing, moving and summing entries, and the sine and cosine of a sum.
"""

from collections.abc import Callable, Iterable, Mapping
from typing import Literal, NamedTuple

import numpy as np

from ..._graph import formulas
from ..._graph.nodes import Node, constant, in_order
from ..._kernels.layout import Op

_MAX_TERMS = 1000


class Factor(NamedTuple):
    """A parameter itself, or its cosine or sine."""

    name: str
    form: Literal["", "cos", "sin"] = ""

    def __str__(self) -> str:
        return f"{self.form}({self.name})" if self.form else self.name


Product = frozenset[Factor]
"""The factors in front of a term. No parameter occurs in it twice."""

Terms = dict[Product, Node]
"""The sum of each product times its node. None of the nodes depends on the chosen parameters."""

NO_FACTOR: Product = frozenset()


class NotLinearError(Exception):
    """The formula cannot be multiplied out for the parameters in `names`."""

    def __init__(self, names: Iterable[str]) -> None:
        self.names = set(names)
        super().__init__(", ".join(sorted(self.names)))


def names_in(products: Iterable[Product]) -> set[str]:
    return {factor.name for product in products for factor in product}


def multiply_out(output: Node, chosen: Mapping[Node, str]) -> Terms:
    """Return `output` as a sum of terms. `chosen` has the variables of the parameters, with their names."""
    terms: dict[Node, Terms] = {
        node: {frozenset([Factor(name)]): formulas.ONE} for node, name in chosen.items()
    }
    for node in in_order(output):
        if node not in chosen:
            arguments = [terms[argument] for argument in node.arguments]
            terms[node] = _apply(node, arguments) if any(map(names_in, arguments)) else {NO_FACTOR: node}
    return terms[output]


def _apply(node: Node, arguments: list[Terms]) -> Terms:
    if node.op is Op.ADD:
        return _collect([*arguments[0].items(), *arguments[1].items()])
    if node.op is Op.SUBTRACT:
        negated = [(product, formulas.negative(part)) for product, part in arguments[1].items()]
        return _collect([*arguments[0].items(), *negated])
    if node.op is Op.MULTIPLY:
        return _multiply(*arguments)
    if node.op is Op.SELECT:
        return _select(node.arguments[2], *arguments)
    if node.op in (Op.GATHER, Op.SUM):
        return _term_by_term(lambda *parts: _rearranged(node, parts), arguments)
    if node.op in (Op.SIN, Op.COS):
        return _shifted_wave(node.op, arguments[0])
    raise NotLinearError(set().union(*map(names_in, arguments)))


def _collect(terms: Iterable[tuple[Product, Node]]) -> Terms:
    """Add up the terms that have the same product."""
    collected: Terms = {}
    for product, part in terms:
        if part is not formulas.ZERO:
            collected[product] = formulas.add(collected[product], part) if product in collected else part
    return collected


def _multiply(first: Terms, second: Terms) -> Terms:
    if squared := names_in(first) & names_in(second):
        raise NotLinearError(squared)
    if len(first) * len(second) > _MAX_TERMS:
        raise NotLinearError(names_in(first) | names_in(second))
    return _collect((p | q, _times(a, b)) for p, a in first.items() for q, b in second.items())


def _times(first: Node, second: Node) -> Node:
    """Leave out a factor of 1, so that columns with one formula are recognised as such."""
    for factor, other in (first, second), (second, first):
        if sign := _sign_if_unit(factor):
            return other if sign > 0 else formulas.negative(other)
    return formulas.multiply(first, second)


def _sign_if_unit(node: Node) -> int:
    """Return 1 or -1 if the node is that single number, and otherwise 0."""
    is_unit = node.op is Op.CONSTANT and node.length == 1 and abs(node.data[0]) == 1
    return int(node.data[0]) if is_unit else 0


def _select(test: Node, positive: Terms, otherwise: Terms, test_terms: Terms) -> Terms:
    if deciding := names_in(test_terms):
        raise NotLinearError(deciding)
    return _term_by_term(lambda a, b: a if a is b else formulas.select(test, a, b), [positive, otherwise])


def _term_by_term(operation: Callable[..., Node], arguments: list[Terms]) -> Terms:
    """Apply an operation that is linear in all of its arguments together."""
    products = dict.fromkeys(product for terms in arguments for product in terms)
    return {p: operation(*(terms.get(p, formulas.ZERO) for terms in arguments)) for p in products}


def _rearranged(node: Node, parts: Iterable[Node]) -> Node:
    """Return the gather or the sum `node` with other arguments, each as long as the one it replaces."""
    arguments = tuple(
        constant(np.broadcast_to(part.data, old.length))
        if part.op is Op.CONSTANT
        else formulas.as_long(part, old.length)
        for part, old in zip(parts, node.arguments, strict=True)
    )
    return Node(node.op, node.length, arguments, node.data)


def _shifted_wave(op: Op, angle: Terms) -> Terms:
    """Expand the sine or cosine of u + phase, or of u - phase, where the phase is one parameter."""
    signs = {
        factor.name: _sign_if_unit(part)
        for product, part in angle.items()
        for factor in product
        if len(product) == 1 and not factor.form and _sign_if_unit(part)
    }
    phase = min(signs, default="")
    others = [product for product in angle if product != {Factor(phase)}]
    if names_in(others):
        raise NotLinearError(names_in(others))
    rest = angle.get(NO_FACTOR, formulas.ZERO)
    sine, cosine = formulas.sin(rest), formulas.cos(rest)
    # With s = ±1, sin(u + s φ) = cos φ sin u + s sin φ cos u, and cos(u + s φ) = cos φ cos u - s sin φ sin u.
    in_phase, quadrature, sign = (
        (sine, cosine, signs[phase]) if op is Op.SIN else (cosine, sine, -signs[phase])
    )
    return {
        frozenset([Factor(phase, "cos")]): in_phase,
        frozenset([Factor(phase, "sin")]): quadrature if sign > 0 else formulas.negative(quadrature),
    }
