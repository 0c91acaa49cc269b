"""Branch and bound that returns the best answer and a lower bound that proves it."""

from ._compare import Comparison, compare
from ._core.bounder import Bound, LowerBounder
from ._core.box import Box
from ._core.brancher import Brancher
from ._core.incumbent import Incumbent
from ._core.node import Fate, Node
from ._core.open_nodes import OpenNodes
from ._core.problem import Problem
from ._core.selector import NodeSelector
from ._errors import BnbError, BnbWarning, ContractError, InputError
from ._results.observer import Observer
from ._results.result import Result, Status
from ._results.stats import Snapshot, Stats
from ._results.trace import Trace
from ._run.executors import parallel_map
from ._run.options import Executor, SearchOptions
from ._solve import solve
from ._strategies.best_point import BestPoint, Polished
from ._strategies.bounders import BestOf, Cascade
from ._strategies.box_branchers import KWay, LongestSide, RoundRobin, Smear, WidestRelativeSide
from ._strategies.incumbents import KnownCutoff, Pool, WarmStart
from ._strategies.learning_branchers import Pseudocost, StrongBranching
from ._strategies.selectors import (
    BestEstimate,
    BestFirst,
    BreadthFirst,
    ByKey,
    CyclicBestFirst,
    DepthFirst,
    Diving,
    MemoryCapped,
    RandomOrder,
)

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
