"""The names and units in which a plant is reported."""

from collections.abc import Sequence
from typing import Any

import attrs

from bnbframe import InputError


@attrs.frozen
class Labels:
    """What the user calls the inputs and the output, units included, and the unit of time if it is known."""

    inputs: tuple[str, ...]
    output: str
    time_unit: str


def labels_for(u: Any, y: Any, inputs: int, names: Sequence[str] | None, time_unit: str) -> Labels:
    """Return the labels that were given, or else those of pandas objects, or else u and y."""
    if names is None:
        u, y = (each[0] if isinstance(each, list | tuple) else each for each in (u, y))
        plain = ["u"] if inputs == 1 else [f"u{number}" for number in range(1, inputs + 1)]
        own = [*getattr(u, "columns", [getattr(u, "name", None)] * inputs), getattr(y, "name", None)]
        names = [
            name if isinstance(name, str) else other for name, other in zip(own, [*plain, "y"], strict=True)
        ]
    if isinstance(names, str) or len(names) != inputs + 1:
        raise InputError(f"`names` needs one name for each of the {inputs} inputs, and then the output's.")
    return Labels(tuple(map(str, names[:-1])), str(names[-1]), str(time_unit))
