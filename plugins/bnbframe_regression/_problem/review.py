"""The last look at a search, which withdraws a bound that may not hold for the user's own function."""

import attrs
import numpy as np

from bnbframe import Result, Status

from .._graph.nodes import Tape
from .._kernels.layout import Floats, Op

# Only plants have delays, and their boxes keep those within the domain.
_ALWAYS_DEFINED = {Op.VARIABLE, Op.GATHER, Op.SUM, Op.ADD, Op.SUBTRACT, Op.MULTIPLY, Op.DELAY_REMAINDER}


def may_hide_nan(tape: Tape) -> bool:
    """Whether a part that may be undefined enters a choice or a sum, which NumPy or pandas may yet compute."""
    in_doubt: set[int] = set()
    for place, entry in enumerate(tape.entries):
        if in_doubt.intersection(entry.arguments):
            if entry.varies and entry.op in (Op.SELECT, Op.SUM):
                return True
            in_doubt.add(place)
        elif not (np.isfinite(entry.data).all() if entry.op is Op.CONSTANT else entry.op in _ALWAYS_DEFINED):
            in_doubt.add(place)
    return False


def withdrawn(result: Result[Floats], objection: str) -> Result[Floats]:
    """`result` with the bound 0, which holds for every sum of squares."""
    history = tuple(attrs.evolve(snapshot, bound=min(snapshot.bound, 0.0)) for snapshot in result.history)
    plain = attrs.evolve(result, bound=0.0, history=history)
    if plain.certified:  # the fit is exact, and nothing can be better
        return plain
    return attrs.evolve(plain, status=Status.UNPROVEN, message=f"Not certified. {objection}")
