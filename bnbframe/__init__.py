"""Branch and bound that returns the best answer and a lower bound that proves it."""

from ._basic_selectors import BestFirst, BreadthFirst, DepthFirst
from ._best_point import BestPoint, Polished
from ._bounder import Bound, LowerBounder
from ._bounders import BestOf, Cascade
from ._box import Box
from ._box_branchers import KWay, RoundRobin, Smear, WidestRelativeSide
from ._brancher import Brancher
from ._compare import Comparison, compare
from ._errors import BnbError, BnbWarning, ContractError, InputError
from ._executors import parallel_map
from ._incumbent import Incumbent
from ._incumbents import KnownCutoff, Pool, WarmStart
from ._learning_branchers import Pseudocost, StrongBranching
from ._longest_side import LongestSide
from ._node import Fate, Node
from ._observer import Observer
from ._open_nodes import OpenNodes
from ._options import Executor, SearchOptions
from ._problem import Problem
from ._result import Result, Status
from ._selector import NodeSelector
from ._selectors import BestEstimate, ByKey, CyclicBestFirst, Diving, MemoryCapped, RandomOrder
from ._solve import solve
from ._stats import Snapshot, Stats
from ._trace import Trace

__all__ = [
    "BestEstimate",
    "BestFirst",
    "BestOf",
    "BestPoint",
    "BnbError",
    "BnbWarning",
    "Bound",
    "Box",
    "Brancher",
    "BreadthFirst",
    "ByKey",
    "Cascade",
    "Comparison",
    "ContractError",
    "CyclicBestFirst",
    "DepthFirst",
    "Diving",
    "Executor",
    "Fate",
    "Incumbent",
    "InputError",
    "KWay",
    "KnownCutoff",
    "LongestSide",
    "LowerBounder",
    "MemoryCapped",
    "Node",
    "NodeSelector",
    "Observer",
    "OpenNodes",
    "Polished",
    "Pool",
    "Problem",
    "Pseudocost",
    "RandomOrder",
    "Result",
    "RoundRobin",
    "SearchOptions",
    "Smear",
    "Snapshot",
    "Stats",
    "Status",
    "StrongBranching",
    "Trace",
    "WarmStart",
    "WidestRelativeSide",
    "compare",
    "parallel_map",
    "solve",
]
