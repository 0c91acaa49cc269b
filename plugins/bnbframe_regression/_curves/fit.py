"""A fitted curve."""

import math
from typing import Any, final

import attrs
import numpy as np
from numpy.typing import ArrayLike

from bnbframe import InputError, Result

from .._kernels.layout import Floats, Integers
from .._problem.regression import Regression
from .._uncertainty.intervals import Intervals, intervals
from .data import numbers, predictors
from .model import CurveModel


@final
@attrs.frozen(kw_only=True, eq=False)
class CurveFit:
    """What `fit_curve` returns. Print it for a summary.

    Attributes
    ----------
    parameters : dict
        The nonlinear parameters by name, the fixed ones too.
    coefficients : ndarray
        One for each column.
    parameter_errors : dict
    coefficient_errors : ndarray
        Standard errors, from the slopes at the fit. They are 0 for a fixed parameter, +inf for what the data
        do not determine, and NaN if no degree of freedom is left. They are not certified.
    covariance : ndarray
        Of the parameters and then the coefficients.
    residuals : ndarray
        y less the curve, without the weights.
    degrees_of_freedom : int
        The samples that have a weight, less the numbers that they determine.
    result : bnbframe.Result
        Its `value` is the weighted sum of squares, and no curve in the box has less than its `bound`.
    problem : Regression
        What was searched.
    notes : tuple of str
        What was worth a warning.
    """

    parameters: dict[str, float]
    coefficients: Floats
    covariance: Floats = attrs.field(repr=False)
    residuals: Floats = attrs.field(repr=False)
    degrees_of_freedom: int
    result: Result[Floats] = attrs.field(repr=False)
    problem: Regression = attrs.field(repr=False)
    notes: tuple[str, ...]
    _model: CurveModel = attrs.field(repr=False)
    _used: Integers = attrs.field(repr=False)

    @property
    def certified(self) -> bool:
        """Whether no curve in the box is better by more than the tolerance."""
        return self.result.certified

    @property
    def parameter_errors(self) -> dict[str, float]:
        return dict(zip(self.parameters, np.sqrt(self.covariance.diagonal()).tolist(), strict=False))

    @property
    def coefficient_errors(self) -> Floats:
        return np.sqrt(self.covariance.diagonal()[len(self.parameters) :])

    def predict(self, x: Any) -> Floats:
        """The curve at `x`, which is laid out as it was for the fit."""
        return self._model.values(predictors(x), self.parameters, self.coefficients)

    def intervals(
        self,
        confidence: float = 0.95,
        *,
        times: ArrayLike | None = None,
        max_nodes: int | None = None,
        time_limit: float | None = None,
    ) -> Intervals:
        """Profile-likelihood intervals of the nonlinear parameters, with proven ends; see `intervals`.

        Unlike standard errors, they follow a curved valley and take in distant minima. If the noise may be
        correlated, give the `times` of the samples.
        """
        if times is not None:
            if (times := numbers("times", times)).shape != self.residuals.shape:
                raise InputError(f"There are {len(self.residuals)} samples, but times has {times.shape}.")
            times = times[self._used]
        point = [self.parameters[name] for name in self.problem.names]
        return intervals(
            self.problem,
            point,
            confidence=confidence,
            times=times,
            max_nodes=max_nodes,
            time_limit=time_limit,
        )

    def __str__(self) -> str:
        names = [*self.parameters, *(f"coefficient {number}" for number in range(len(self.coefficients)))]
        values = [*self.parameters.values(), *self.coefficients]
        errors = [f"{math.sqrt(variance):.3g}" for variance in self.covariance.diagonal()]
        for place, name in enumerate(self.parameters):
            if name not in self.problem.names:
                errors[place] = "fixed"
        width, result = max(map(len, names)), self.result
        return "\n".join(
            [
                f"{'':{width}}  {'estimate':>13}  standard error",
                *(f"{n:{width}}  {v:13.7g}  {e:>14}" for n, v, e in zip(names, values, errors, strict=True)),
                f"Sum of squares {result.value:.7g}, bound {result.bound:.7g}, "
                f"{self.degrees_of_freedom} degrees of freedom.",
                result.message,
                *(f"Note: {note}" for note in self.notes),
            ]
        )
