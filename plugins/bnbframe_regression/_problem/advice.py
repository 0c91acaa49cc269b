"""What to change so that a search that stalled is certified."""

from typing import NamedTuple


class Advice(NamedTuple):
    """The ranges and the limits to put in the place of the present ones. The others stay."""

    bounds: dict[str, tuple[float, float]]
    limits: dict[int, tuple[float, float]]
    """By the number of the coefficient."""
