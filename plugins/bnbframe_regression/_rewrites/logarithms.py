"""Writes a formula in the logarithms of some parameters.

A power, a ratio or a decay time is nearly a polynomial in log p on a range where it is far from one in p.
"""

from collections.abc import Sequence

from .._graph import formulas as f
from .._graph.nodes import Node, Tape
from .._kernels.layout import Op


def in_logarithms(tape: Tape, signs: Sequence[int]) -> Tape:
    """Return the tape in which variable j stands for u = log(signs[j] × p_j), unless that sign is 0."""
    if not any(signs):
        return tape
    nodes: list[Node] = []
    logarithms: dict[Node, Node] = {}  # of the nodes that are exp(u) or exp(-u)
    for entry in tape.entries:
        node = Node(entry.op, entry.length, tuple(nodes[place] for place in entry.arguments), entry.data)
        known = logarithms.get(node.arguments[0]) if node.arguments else None
        if entry.op is Op.VARIABLE and signs[entry.data]:
            logarithms[size := f.exp(node)] = node
            node = size if signs[entry.data] > 0 else f.negative(size)
        elif known and entry.op is Op.RECIPROCAL:
            node = f.exp(exponent := f.negative(known))
            logarithms[node] = exponent
        elif known and entry.op is Op.LOG:
            node = known
        elif entry.op is Op.LOG:
            node = _log_of_product(node.arguments[0], logarithms) or node
        nodes.append(node)
    return Tape.record([nodes[place] for place in tape.outputs])


def _log_of_product(product: Node, logarithms: dict[Node, Node]) -> Node | None:
    """Return log(c) + u for the product c exp(u). Both are -inf at c = 0, and undefined below."""
    if product.op is Op.MULTIPLY:
        for factor, other in (product.arguments, product.arguments[::-1]):
            if factor in logarithms:
                return f.add(f.log(other), logarithms[factor])
    return None
