"""Certified identification of plants and Wiener models: linear dynamics followed by a static curve."""

from ._fitting.check import check_nonlinearity
from ._fitting.fit import WienerFit
from ._fitting.identify import identify
from ._fitting.selection import Candidate, Selection, select_order
from ._model.evaluation import Evaluation, Score
from ._model.model import WienerModel
from ._model.plant import PlantModel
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
from ._nonlinearities.scale_free import Absolute, Polynomial
from ._one_step.equations import one_step_problem
from ._plants.fit import PlantFit
from ._plants.fitting import fit_plant
from ._plants.selection import PlantSelection, select_plant

__all__ = [
    "Absolute",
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
    "PlantFit",
    "PlantModel",
    "PlantSelection",
    "Polynomial",
    "Power",
    "RisingHill",
    "Score",
    "Selection",
    "Tanh",
    "WienerFit",
    "WienerModel",
    "check_nonlinearity",
    "fit_plant",
    "identify",
    "one_step_problem",
    "select_order",
    "select_plant",
]
