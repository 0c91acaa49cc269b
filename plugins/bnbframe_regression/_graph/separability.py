"""Whether a formula is a sum of functions of one variable each."""

from collections.abc import Sequence

from .._kernels.layout import Op
from .nodes import Node, in_order

_LINEAR = {Op.ADD, Op.SUBTRACT, Op.SUM, Op.GATHER}


def is_separable(outputs: Sequence[Node]) -> bool:
    """Tell whether every entry is written as such a sum. No product is multiplied out to find one."""
    variables: dict[Node, frozenset[int]] = {}
    for node in in_order(*outputs):
        used = [variables[argument] for argument in node.arguments]
        variables[node] = frozenset([node.data]) if node.op is Op.VARIABLE else frozenset().union(*used)
        is_linear = node.op in _LINEAR or (node.op is Op.MULTIPLY and not all(used))
        if len(variables[node]) > 1 and not is_linear:
            return False
    return True
