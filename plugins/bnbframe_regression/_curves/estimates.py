"""The estimates of a fit, and what follows from them and their covariance."""

import math
from collections.abc import Callable
from numbers import Real
from typing import Any

import attrs
import numpy as np

from bnbframe import InputError

from .._kernels.layout import Floats
from .._problem.regression import Regression
from .._uncertainty.covariance import covariance_of
from .data import Predictors
from .models.base import CurveModel, as_doubles
from .models.formula import Formula

_STEP = 1e-3  # of a standard error, for differences
_SMALLEST_STEP, _LARGEST_STEP = 1e-10, 1e-4  # of the estimate


@attrs.frozen(eq=False)
class Estimates:
    """The covariance is of the parameters and then the coefficients."""

    model: CurveModel
    parameters: dict[str, float]
    coefficients: Floats
    covariance: Floats
    degrees_of_freedom: int

    @classmethod
    def at(cls, model: CurveModel, problem: Regression, point: Floats) -> "Estimates":
        parameters, coefficients = model.estimates(problem.parameters(point), problem.coefficients(point))
        is_free = [low < high for low, high in model.ranges.values()]
        is_free += [low < high for low, high in problem.limits[: len(coefficients)]]
        jacobian = _jacobian(model, problem, point, parameters)[:, is_free]
        # With known standard deviations, the weighted noise has the variance 1 whatever the residuals.
        residuals = problem.residuals(point)
        is_known = model.data.has_absolute_weights
        of_free, freedom = covariance_of(jacobian, np.ones_like(residuals) if is_known else residuals)
        covariance = np.zeros((len(is_free), len(is_free)))
        covariance[np.ix_(is_free, is_free)] = of_free * (freedom / len(residuals) if is_known else 1)
        return cls(model, parameters, coefficients, covariance, freedom)

    @property
    def errors(self) -> Floats:
        return np.sqrt(self.covariance.diagonal())

    def curve(self, x: Predictors) -> Floats:
        return self.model.values(x, self.parameters, self.coefficients)

    def residuals(self, problem: Regression, point: Floats) -> Floats:
        """Return y less the curve. The traced formula stands in for code that fails on plain numbers."""
        data = self.model.data
        try:
            with np.errstate(all="ignore"):
                return data.y - self.curve(data.x)
        except Exception:
            residuals = np.full(len(data.y), math.nan)
            residuals[data.used] = -problem.residuals(point) / np.sqrt(data.weights[data.used])
            return residuals

    def band(self, x: Predictors, confidence: float) -> tuple[Floats, Floats]:
        """Return the curve less and plus a multiple of its standard error, at each x."""
        from scipy import special

        if not (isinstance(confidence, Real) and 0 < confidence < 1):
            raise InputError(f"The confidence must lie between 0 and 1, such as 0.95, not {confidence!r}.")
        freedom = math.inf if self.model.data.has_absolute_weights else self.degrees_of_freedom
        factor = special.stdtrit(freedom, (1 + confidence) / 2)
        reach = factor * self._error_of(lambda *estimates: self.model.values(x, *estimates))
        curve = self.curve(x)
        return curve - reach, curve + reach

    def derived(self) -> dict[str, tuple[float, float]]:
        """Return the value and standard error of each derived quantity that exists for this fit."""
        found = {}
        for name, text in self.model.description.derived.items():
            quantity = _as_function(Formula.parse(text))
            if np.isfinite(value := quantity(self.parameters, self.coefficients)):
                found[name] = float(value), float(self._error_of(quantity))
        return found

    def _error_of(self, quantity: Callable[[dict[str, float], Floats], Any]) -> Floats:
        """Return the standard error of a function of the estimates. Its slopes are central differences."""
        values, count = np.array([*self.parameters.values(), *self.coefficients]), len(self.parameters)

        def at(estimates: Floats) -> Floats:
            return np.asarray(
                quantity(dict(zip(self.parameters, estimates, strict=False)), estimates[count:])
            )

        steps = _steps(values, self.errors)
        with np.errstate(all="ignore"):
            slopes = np.array([at(values + step) - at(values - step) for step in np.diag(steps)]).T
            # What a quantity does not depend on cannot spoil its error, even with an infinite variance.
            matters = np.flatnonzero((slopes != 0).reshape(-1, len(steps)).any(axis=0))
            slopes = slopes[..., matters] / (2 * steps[matters])
            variance = np.einsum("...i,ij,...j", slopes, self.covariance[np.ix_(matters, matters)], slopes)
            return np.asarray(np.sqrt(np.maximum(variance, 0))).T


def _steps(values: Floats, errors: Floats) -> Floats:
    """Return a step for each estimate that is far above its rounding and small beside it and its error."""
    sizes = np.abs(values)
    usable = np.where(np.isfinite(errors), _STEP * errors, _LARGEST_STEP * np.maximum(sizes, 1e-100))
    clipped = np.clip(
        usable, _SMALLEST_STEP * sizes, np.where(sizes > _STEP * usable, _LARGEST_STEP * sizes, np.inf)
    )
    return np.where(errors == 0, 0.0, clipped)


def _as_function(formula: Formula) -> Callable[[dict[str, float], Floats], Any]:
    def quantity(parameters: dict[str, float], coefficients: Floats) -> Any:
        with np.errstate(all="ignore"):
            return formula(as_doubles(parameters))

    return quantity


def _jacobian(model: CurveModel, problem: Regression, point: Floats, parameters: dict[str, float]) -> Floats:
    """Return the slopes of the weighted residuals by each estimate, by the chain rule."""
    by_searched, by_coefficient = np.hsplit(problem.jacobian(point), [len(point)])
    jacobian: Floats = by_coefficient @ model.coefficient_slopes(parameters, by_coefficient.shape[1])
    jacobian[:, [list(parameters).index(name) for name in problem.names]] = by_searched
    return jacobian
