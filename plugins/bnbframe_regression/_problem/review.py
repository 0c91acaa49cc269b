"""The last look at a search, which withdraws a bound that may not hold for the user's own function."""

import attrs

from bnbframe import Result, Status

from .._graph.nodes import Tape
from .._kernels.layout import Floats, Op


def may_hide_nan(tape: Tape) -> bool:
    """Whether the formula has a choice or a sum, which NumPy or pandas may compute in spite of a NaN."""
    return any(entry.varies and entry.op in (Op.SELECT, Op.SUM) for entry in tape.entries)


def withdrawn(result: Result[Floats], objection: str) -> Result[Floats]:
    """`result` with the bound 0, which holds for every sum of squares."""
    history = tuple(attrs.evolve(snapshot, bound=min(snapshot.bound, 0.0)) for snapshot in result.history)
    plain = attrs.evolve(result, bound=0.0, history=history)
    if plain.certified:  # the fit is exact, and nothing can be better
        return plain
    return attrs.evolve(plain, status=Status.UNPROVEN, message=f"Not certified. {objection}")
