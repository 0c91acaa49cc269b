"""Checks how the user wants the box searched, and chooses the logarithmic sides if the user does not."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from bnbframe import Box, InputError

from .._graph.nodes import Tape
from .._kernels.layout import Op

_WIDE = 30.0  # the ratio of a range's ends from which it spans decades


def logarithmic_sides(
    given: Iterable[str] | None, ranges: Mapping[str, tuple[float, float]], tape: Tape
) -> list[int]:
    """Return the numbers of the logarithmic sides. `ranges` holds the fixed parameters too."""
    free = [name for name, (low, high) in ranges.items() if low < high]
    if given is None:
        sizes = _sizes(tape)
        return [side for side, name in enumerate(free) if side in sizes and _spans_decades(*ranges[name])]
    names = [given] if isinstance(given, str) else list(given)
    for name in names:
        if name not in ranges:
            raise InputError(f"`logarithmic` names {name!r}, but the parameters are {', '.join(ranges)}.")
        if ranges[name][0] < 0 < ranges[name][1]:
            raise InputError(f"The range of {name} has both signs, so it cannot be searched in logarithms.")
    return [side for side, name in enumerate(free) if name in names]


def _spans_decades(low: float, high: float) -> bool:
    return 0 <= _WIDE * low <= high or low <= _WIDE * high <= 0


def _sizes(tape: Tape) -> set[int]:
    """Return the variables that act as sizes, such as rates and widths, and not as places or frequencies.

    A place is subtracted from the data or compared with them, and a frequency reaches a sine or a delay.
    """
    bare: list[set[int]] = []  # for each entry, the variable that it is, up to a sign or a constant factor
    within: list[set[int]] = []
    others: set[int] = set()
    for entry in tape.entries:
        own = {entry.data} if entry.op is Op.VARIABLE else set()
        arguments = [tape.entries[place] for place in entry.arguments]
        within.append(own.union(*(within[place] for place in entry.arguments)))
        carried = set().union(*(bare[place] for place in entry.arguments))
        is_negation = (
            entry.op is Op.SUBTRACT and arguments[0].op is Op.CONSTANT and not arguments[0].data.any()
        )
        is_multiple = entry.op is Op.MULTIPLY and entry.length == 1 and not all(a.varies for a in arguments)
        bare.append(carried if is_negation or is_multiple else own)
        if entry.op is Op.SUBTRACT and not is_negation:
            others |= carried
        elif entry.op in (Op.SIN, Op.COS):
            others |= within[-1]
        elif entry.op in (Op.DELAY, Op.DELAY_REMAINDER):
            others |= within[entry.arguments[-1]]
    return set().union(*within) - others


def checked_cuts(
    given: Mapping[str, Iterable[float]] | None, names: Sequence[str], root: Box
) -> dict[int, list[float]]:
    """Return the sorted cuts that lie inside the box, by side. Those of other parameters are refused."""
    cuts = {}
    for name, places in (given or {}).items():
        if name not in names:
            raise InputError(f"`cuts` names {name!r}, but the free parameters are {', '.join(names)}.")
        side = names.index(name)
        try:
            numbers = np.unique(np.fromiter(places, float))
        except (TypeError, ValueError):
            raise InputError(f"The cuts of {name} must be a list of numbers, not {places!r}.") from None
        cuts[side] = numbers[(root.lower[side] < numbers) & (numbers < root.upper[side])].tolist()
    return cuts
