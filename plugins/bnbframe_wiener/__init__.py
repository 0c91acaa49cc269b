"""Certified identification of Wiener models: linear dynamics followed by a monotone nonlinearity."""

from ._catalog import BoxCox, Exponential, Kink, Linear, Logarithm, Logistic, MichaelisMenten, Power, Tanh
from ._check import check_nonlinearity
from ._evaluation import Evaluation, Score
from ._fit import WienerFit
from ._hill import Hill, RisingHill
from ._identify import identify
from ._model import WienerModel
from ._nonlinearity import Nonlinearity
from ._one_step import one_step_problem
from ._selection import Candidate, Selection, select_order

__all__ = [
    "BoxCox",
    "Candidate",
    "Evaluation",
    "Exponential",
    "Hill",
    "Kink",
    "Linear",
    "Logarithm",
    "Logistic",
    "MichaelisMenten",
    "Nonlinearity",
    "Power",
    "RisingHill",
    "Score",
    "Selection",
    "Tanh",
    "WienerFit",
    "WienerModel",
    "check_nonlinearity",
    "identify",
    "one_step_problem",
    "select_order",
]
