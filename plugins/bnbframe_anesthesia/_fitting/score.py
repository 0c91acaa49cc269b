"""How well a fit describes a part of a recording."""

from typing import final

import attrs
import numpy as np

from .._types import Floats


@final
@attrs.frozen
class Score:
    """The number of valid `samples`, and their root-mean-square errors in BIS units.

    `rmse` is the fit's, and `population_rmse` that of Eleveld's population model.
    """

    samples: int
    rmse: float
    population_rmse: float


def score(bis: Floats, fitted: Floats, population: Floats) -> Score:
    errors = np.array([fitted, population]) - bis
    return Score(len(bis), *np.sqrt(np.mean(errors**2, axis=1)).tolist())
