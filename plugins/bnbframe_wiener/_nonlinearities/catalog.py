"""The nonlinearities that ship with the package, and their names in commands and files."""

# ruff: noqa: RUF012 (`bounds` is replaced, never changed in place)

import math
from typing import Any, Self, final

import numpy as np

from bnbframe import InputError
from bnbframe_regression import exprel

from .._types import Array, Mask
from .base import Nonlinearity, box_of, require_positive
from .hill import Hill, RisingHill


@final
class Linear(Nonlinearity):
    """y = c: a plain ARX model, the baseline for any other nonlinearity."""

    def forward(self, c: Any) -> Any:
        return c

    def inverse(self, y: Any) -> Any:
        return y


@final
class Power(Nonlinearity):
    """y = c**exponent for c >= 0. Negative outputs have no inverse and are left out.

    Examples
    --------
    >>> Power(exponent=(0.5, 8)).inverse(9.0, exponent=2.0)
    3.0
    """

    bounds = {"exponent": (0.25, 8.0)}
    domain = (0.0, math.inf)

    def forward(self, c: Any, exponent: Any) -> Any:
        return c**exponent

    def inverse(self, y: Any, exponent: Any) -> Any:
        return y ** (1 / exponent)

    def bind(self, y: Array) -> Self:
        return require_positive(self, "exponent")

    def usable(self, y: Array) -> Mask:
        return y >= 0


@final
class BoxCox(Nonlinearity):
    """c = (y**lmbda − 1) / lmbda, which is log(y) at lmbda = 0. Outputs of 0 or less are left out."""

    bounds = {"lmbda": (-2.0, 2.0)}

    def forward(self, c: Any, lmbda: Any) -> Any:
        return np.exp(c / exprel(np.log1p(np.maximum(lmbda * c, -1))))  # It has no 0 / 0 at lmbda = 0.

    def inverse(self, y: Any, lmbda: Any) -> Any:
        return np.log(y) * exprel(lmbda * np.log(y))

    def usable(self, y: Array) -> Mask:
        return y > 0


@final
class MichaelisMenten(Nonlinearity):
    """y = vmax c / (vmax + c) for c >= 0. By default `vmax` is 1 to 100 times the highest output."""

    bounds = {"vmax": None}
    domain = (0.0, math.inf)

    def forward(self, c: Any, vmax: Any) -> Any:
        return vmax * c / (vmax + c)

    def inverse(self, y: Any, vmax: Any) -> Any:
        return y / (1 - y / vmax)

    def bind(self, y: Array) -> Self:
        return self.narrow("vmax", above=max(y.max(), 0), default=(0, 100 * np.abs(y).max()))

    def usable(self, y: Array) -> Mask:
        return y >= 0


@final
class Logistic(Nonlinearity):
    """y = bottom + (top − bottom) / (1 + exp(−c)).

    By default each asymptote lies beyond the outputs by up to 5 times their range.
    """

    bounds = {"bottom": None, "top": None}

    def forward(self, c: Any, bottom: Any, top: Any) -> Any:
        from scipy.special import expit

        return bottom + (top - bottom) * expit(c)

    def inverse(self, y: Any, bottom: Any, top: Any) -> Any:
        return np.log(y - bottom) - np.log(top - y)

    def bind(self, y: Array) -> Self:
        around = (y.min() - 5 * np.ptp(y), y.max() + 5 * np.ptp(y))
        return self.narrow("bottom", below=y.min(), default=around).narrow(
            "top", above=y.max(), default=around
        )


@final
class Tanh(Nonlinearity):
    """y = limit tanh(c / limit): a soft saturation. By default `limit` is 1 to 20 times the largest |y|."""

    bounds = {"limit": None}

    def forward(self, c: Any, limit: Any) -> Any:
        return limit * np.tanh(c / limit)

    def inverse(self, y: Any, limit: Any) -> Any:
        return limit * np.arctanh(y / limit)

    def bind(self, y: Array) -> Self:
        return self.narrow("limit", above=np.abs(y).max(), default=(0, 20 * np.abs(y).max()))


@final
class Exponential(Nonlinearity):
    """y = (exp(rate c) − 1) / rate, with rate > 0. By default `rate` is 0.01 to 100 over the largest |y|."""

    bounds = {"rate": None}

    def forward(self, c: Any, rate: Any) -> Any:
        return np.expm1(rate * c) / rate

    def inverse(self, y: Any, rate: Any) -> Any:
        return np.log1p(rate * y) / rate

    def bind(self, y: Array) -> Self:
        size, steepest = np.abs(y).max(), -1 / y.min() if y.min() < 0 else math.inf
        return require_positive(self, "rate").narrow(
            "rate", below=steepest, default=(0.01 / size, 100 / size)
        )


@final
class Logarithm(Nonlinearity):
    """y = log(1 + knee c) / knee, with knee > 0. By default `knee` is 0.01 to 10 over the largest |y|."""

    bounds = {"knee": None}

    def forward(self, c: Any, knee: Any) -> Any:
        return np.log1p(knee * c) / knee

    def inverse(self, y: Any, knee: Any) -> Any:
        return np.expm1(knee * y) / knee

    def bind(self, y: Array) -> Self:
        size = np.abs(y).max()
        return require_positive(self, "knee").narrow("knee", default=(0.01 / size, 10 / size))


@final
class Kink(Nonlinearity):
    """y = c above `corner`, and a line of another `slope` below it: a leaky rectifier.

    The corner is fixed at 0 unless it is given another value or a range.
    """

    bounds = {"slope": (0.05, 20.0), "corner": (0.0, 0.0)}

    def forward(self, c: Any, slope: Any, corner: Any) -> Any:
        return c + (slope - 1) * np.minimum(c - corner, 0)

    def inverse(self, y: Any, slope: Any, corner: Any) -> Any:
        return y + (1 / slope - 1) * np.minimum(y - corner, 0)

    def bind(self, y: Array) -> Self:
        (flattest, steepest), (first, last) = box_of(self).values()
        if flattest < steepest and (y.min() >= last or y.max() <= first):
            raise InputError(
                f"The outputs, {y.min():g} to {y.max():g}, lie on one side of the corner, so the slope "
                "cannot be identified. Give `corner` a value or a range among them."
            )
        return require_positive(self, "slope")


CATALOG: dict[str, type[Nonlinearity]] = {
    "hill": Hill,
    "rising-hill": RisingHill,
    "power": Power,
    "box-cox": BoxCox,
    "michaelis-menten": MichaelisMenten,
    "logistic": Logistic,
    "tanh": Tanh,
    "exponential": Exponential,
    "logarithm": Logarithm,
    "kink": Kink,
    "linear": Linear,
}


def is_shipped(nonlinearity: Nonlinearity) -> bool:
    """Return whether the class is one of ours. Those suit any box that `bind` accepts, and need no checks."""
    return type(nonlinearity) in CATALOG.values()
