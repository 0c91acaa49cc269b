"""Curves whose own coefficients absorb the gain of the dynamics, so that no gain has to be searched."""

from numbers import Integral
from typing import Any, final

import numpy as np

from bnbframe import InputError

from .base import Nonlinearity

MAX_DEGREE = 9


@final
class Polynomial(Nonlinearity):
    """y = offset + a₁ c + ... + aₙ cⁿ, for `fit_plant`: a smooth curve of unknown form.

    The fit finds the coefficients, and keeps them in ``fit.model.coefficients``. `forward` takes them as 1.

    Parameters
    ----------
    degree
        The highest power n, from 1 to 9.
    """

    def __init__(self, degree: int = 3) -> None:
        super().__init__()
        if not (isinstance(degree, Integral) and 1 <= degree <= MAX_DEGREE):
            raise InputError(f"The degree must be a whole number from 1 to {MAX_DEGREE}, not {degree!r}.")
        self.degree: int = int(degree)

    def forward(self, c: Any) -> Any:
        return sum(c**power for power in range(1, self.degree + 1))

    def __repr__(self) -> str:
        return f"Polynomial({self.degree})"


@final
class Absolute(Nonlinearity):
    """y = offset ± |c|, for `fit_plant`: a sensor that cannot tell the direction."""

    def forward(self, c: Any) -> Any:
        return np.abs(c)
