"""Branch and bound that returns the best answer and a lower bound that proves it."""

from ._basic_selectors import BestFirst, BreadthFirst, DepthFirst
from ._best_point import BestPoint, Polished
from ._bounder import Bound, LowerBounder
from ._box import Box
from ._brancher import Brancher
from ._errors import BnbError, BnbWarning, ContractError, InputError
from ._executors import parallel_map
from ._incumbent import Incumbent
from ._longest_side import LongestSide
from ._node import Fate, Node
from ._observer import Observer
from ._open_nodes import OpenNodes
from ._options import Executor, SearchOptions
from ._problem import Problem
from ._result import Result, Status
from ._selector import NodeSelector
from ._solve import solve
from ._stats import Snapshot, Stats

__all__ = [
    "BestFirst",
    "BestPoint",
    "BnbError",
    "BnbWarning",
    "Bound",
    "Box",
    "Brancher",
    "BreadthFirst",
    "ContractError",
    "DepthFirst",
    "Executor",
    "Fate",
    "Incumbent",
    "InputError",
    "LongestSide",
    "LowerBounder",
    "Node",
    "NodeSelector",
    "Observer",
    "OpenNodes",
    "Polished",
    "Problem",
    "Result",
    "SearchOptions",
    "Snapshot",
    "Stats",
    "Status",
    "parallel_map",
    "solve",
]
