"""Checks for your own parts. Each is seeded, and raises `ContractError` with a counterexample.

They sample, so they can show that a part is wrong but not prove that it is right.
"""

from ._debug import KnownSolution
from ._order_checks import check_incumbent, check_selector
from ._region_checks import check_bounder, check_brancher
from ._strategies import boxes, points

__all__ = [
    "KnownSolution",
    "boxes",
    "check_bounder",
    "check_brancher",
    "check_incumbent",
    "check_selector",
    "points",
]
