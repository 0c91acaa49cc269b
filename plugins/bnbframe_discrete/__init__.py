"""The 0/1 knapsack and the symmetric travelling salesman: two problems whose regions are not boxes."""

from ._knapsack import CardinalityBound, FractionalBound, Knapsack, Packing
from ._readers import read_knapsack, read_tsplib
from ._salesman import Tour, TravellingSalesman

__all__ = [
    "CardinalityBound",
    "FractionalBound",
    "Knapsack",
    "Packing",
    "Tour",
    "TravellingSalesman",
    "read_knapsack",
    "read_tsplib",
]
