"""From measurements to a certified curve."""

import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike

from bnbframe import BnbError, BnbWarning, InputError, SearchOptions, Status, WarmStart

from .._kernels.layout import Floats
from .._problem.regression import Regression
from .._problem.starts import local_fits
from .._tracing.parameters import Bounds, Parameters
from .._uncertainty.covariance import covariance_of
from .data import CurveData
from .fit import CurveFit
from .model import CurveModel

_CANCELLATION = 1e3  # how many times the largest term may exceed the curve


def fit_curve(
    columns: Callable[..., Any],
    x: Any,
    y: ArrayLike,
    bounds: Bounds,
    *,
    weights: ArrayLike | None = None,
    fixed_term: Callable[..., Any] | None = None,
    **search: Unpack[SearchOptions],
) -> CurveFit:
    """Fit y ≈ Σ coefficient × column(x, p) by least squares, and prove that no p in the box is better.

    It takes no starting values, and no bounds on the coefficients.

    Parameters
    ----------
    columns
        ``columns(x, **p)`` gives a list with one column per coefficient, in plain NumPy. A single number
        fills its column. A 2-D array of shape (samples, coefficients) will do too.
    x
        The predictors, which reach `columns` as floats: one array of any shape, or several by name in a
        dict or a data frame.
    y
        The measurements, shape (samples,).
    bounds
        ``(low, high)`` for each nonlinear parameter p. Equal ends fix it.
    weights
        What each squared residual is multiplied by, such as 1 / σ². A sample with weight 0 is left out,
        and may be NaN.
    fixed_term
        ``fixed_term(x, **p)`` gives a term of the curve whose coefficient is fixed at 1.
    **search
        Options of `bnbframe.solve`. Without a limit, the search stops after 250,000 nodes.

    Raises
    ------
    InputError
        If the data, the bounds or the model cannot be used.

    Warns
    -----
    BnbWarning
        If the fit is not certified, and for each of its `notes`: an optimum on the edge of the box, a flat
        valley, dependent columns.

    Examples
    --------
    >>> t = np.arange(6.0)
    >>> y = [3.0, 2.2, 1.75, 1.45, 1.25, 1.17]
    >>> fit = fit_curve(lambda t, rate: [np.exp(-rate * t), 1], t, y, bounds={"rate": (0.01, 10)})
    >>> fit.certified, round(fit.parameters["rate"], 2), fit.coefficients.round(1)
    (True, 0.5, array([2., 1.]))
    """
    data, model = CurveData.checked(x, y, weights), CurveModel(columns, fixed_term)
    model.check_signatures(Parameters(bounds).bounds)
    problem = Regression(partial(model.matrix, data), bounds)
    if search.get("incumbent") is None:
        search["incumbent"] = WarmStart(local_fits(problem, search.get("time_limit")))
    result = problem.search(**search)
    if result.status is Status.INFEASIBLE:
        raise InputError(f"Nowhere in the box {dict(bounds)} is the model finite at every sample.")
    if result.point is None:
        raise BnbError(f"No parameters were found at which the model is finite. {result.message}")

    parameters, coefficients = problem.parameters(result.point), problem.coefficients(result.point)
    covariance, degrees_of_freedom = _covariance(problem, result.point)
    with np.errstate(all="ignore"):
        residuals = data.y - model.values(data.x, parameters, coefficients)
    fit = CurveFit(
        parameters=parameters,
        coefficients=coefficients,
        covariance=covariance,
        residuals=residuals,
        degrees_of_freedom=degrees_of_freedom,
        result=result,
        problem=problem,
        notes=tuple(_notes(problem, result.point, degrees_of_freedom)),
        model=model,
        used=data.used,
    )
    for note in fit.notes if fit.certified else (result.message, *fit.notes):
        warnings.warn(note, BnbWarning, stacklevel=2)
    return fit


def _covariance(problem: Regression, point: Floats) -> tuple[Floats, int]:
    """With zeros for the fixed parameters."""
    of_free, degrees_of_freedom = covariance_of(problem.jacobian(point), problem.residuals(point))
    free = [name in problem.names for name in problem.parameters(point)]
    free += [True] * (len(of_free) - len(problem.names))
    covariance = np.zeros((len(free), len(free)))
    covariance[np.ix_(free, free)] = of_free
    return covariance, degrees_of_freedom


def _notes(problem: Regression, point: Floats, freedom: int) -> Iterator[str]:
    if names := problem.on_edge(point):
        yield f"The fit is on the edge of the range of {', '.join(names)}. A better one may lie beyond it."
    if names := problem.unidentifiable(point):
        yield (
            f"The data do not determine {', '.join(names)}: very different values fit as well. Fix a "
            "parameter, or leave out one that only rescales a column."
        )
    for number in problem.dependent:
        yield f"Column {number} is a combination of earlier ones, so its coefficient is held at 0."
    terms = problem.jacobian(point)[:, len(point) :] * problem.coefficients(point)
    sizes = np.linalg.norm(terms, axis=0)
    if len(large := np.flatnonzero(sizes > _CANCELLATION * np.linalg.norm(terms.sum(axis=1)))):
        yield (
            f"Columns {', '.join(map(str, large))} are nearly dependent at the fit: their terms are large "
            "and cancel, so their coefficients mean little. Fewer columns may fit as well."
        )
    if not freedom:
        yield "There are no more samples than unknowns, so there are no standard errors."
