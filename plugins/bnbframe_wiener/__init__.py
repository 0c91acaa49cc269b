"""Certified identification of Wiener models: linear dynamics followed by a monotone nonlinearity."""

from ._fitting.check import check_nonlinearity
from ._fitting.fit import WienerFit
from ._fitting.identify import identify
from ._fitting.selection import Candidate, Selection, select_order
from ._model.evaluation import Evaluation, Score
from ._model.model import WienerModel
from ._nonlinearities.base import Nonlinearity
from ._nonlinearities.catalog import (
    BoxCox,
    Exponential,
    Kink,
    Linear,
    Logarithm,
    Logistic,
    MichaelisMenten,
    Power,
    Tanh,
)
from ._nonlinearities.hill import Hill, RisingHill
from ._one_step.equations import one_step_problem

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
