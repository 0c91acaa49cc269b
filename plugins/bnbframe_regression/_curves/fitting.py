"""From measurements to a certified curve."""

import math
import os
import warnings
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, Literal, Unpack

import numpy as np
from numpy.typing import ArrayLike

from bnbframe import BnbError, BnbWarning, InputError, Result, SearchOptions, Status

from .._kernels.layout import Floats
from .._problem.regression import Regression
from .._problem.review import withdrawn
from .._tracing.guard import scattered
from .data import CurveData
from .estimates import Estimates
from .fit import CurveFit, assemble_fit
from .models.base import CurveModel
from .models.choice import prepare_model
from .models.ranges import given_start
from .models.whole import WholeModel
from .notes import notes_on
from .open_ranges import close_ranges
from .report import describe_problem
from .searching import in_expected_order, search_curve

_SCANNED = 48  # points at which the guard looks for parts of the box that the proof left out
_LOCAL_OPTIONS = {"maxfev", "max_nfev", "method", "jac", "ftol", "xtol", "gtol", "x_scale", "full_output"}


def fit_curve(
    columns: Callable[..., Any] | str,
    x: Any,
    y: ArrayLike,
    bounds: Any = None,
    *,
    weights: ArrayLike | None = None,
    fixed_term: Callable[..., Any] | None = None,
    sigma: ArrayLike | None = None,
    absolute_sigma: bool = False,
    p0: ArrayLike | Mapping[str, float] | None = None,
    nan_policy: Literal["raise", "omit"] | None = None,
    limits: Sequence[tuple[float, float] | None] | None = None,
    **search: Unpack[SearchOptions],
) -> CurveFit:
    """Fit a curve by least squares, and prove that no parameters in a box fit better.

    It needs no starting values, and no range for a parameter that enters the model linearly.

    Parameters
    ----------
    columns
        The model, in one of four forms:

        - the name of a ready model, such as ``"dose_response"``, which needs no `bounds`;
        - a formula in x, such as ``"a*exp(-x/tau) + c"``;
        - a function ``f(x, a, tau, c)`` in plain NumPy, as for `scipy.optimize.curve_fit`;
        - a function ``f(x, **p)`` of the nonlinear parameters that returns a list of columns, or a 2-D
          array. The curve is then the sum of the columns, each times a coefficient.
    x
        The predictors, which reach the model as floats: one array of any shape, or several by name in a
        dict or a data frame. Dates become days since the earliest.
    y
        The measurements, shape (samples,).
    bounds
        A dict with ``(low, high)`` for each nonlinear parameter. Equal ends fix it. A range for a linear
        parameter is obeyed too, and may be open at one end. A whole model also takes scipy's
        ``(lows, highs)`` and lmfit's ``Parameters``. Where it lacks a finite range for a nonlinear
        parameter, one is chosen around a local fit, with a warning.
    weights
        What each squared residual is multiplied by, such as 1 / σ². A sample with weight 0 is left out,
        and may be NaN.
    fixed_term
        With a list of columns: ``fixed_term(x, **p)`` gives a term whose coefficient is fixed at 1.
    sigma
        The standard deviation of each y, in the place of `weights`.
    absolute_sigma
        Whether the standard errors take `sigma` or `weights` as known. Otherwise they are relative, and
        the residuals set their scale.
    p0
        A point to try first, in the order of the parameters or by name. It does not change the optimum.
    nan_policy
        With "omit", a sample whose x or y is NaN is left out. By default it is an error.
    limits
        With a list of columns: ``(low, high)`` or None for each coefficient. By default there are none.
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
    >>> fit = fit_curve(lambda t, a, tau, c: a * np.exp(-t / tau) + c, t, y, {"tau": (0, 100)})
    >>> fit.certified, {name: round(value, 1) for name, value in fit.parameters.items()}
    (True, {'a': 2.0, 'tau': 2.0, 'c': 1.0})
    >>> round(fit_curve("exponential", t, y).derived["half_life"], 1)
    1.4
    """
    if needless := sorted(_LOCAL_OPTIONS & search.keys()):
        raise InputError(
            f"Leave out {', '.join(needless)}. This search takes rtol, time_limit and max_nodes."
        )
    data = CurveData.checked(x, y, weights, sigma, absolute_sigma, nan_policy)
    model = prepare_model(columns, data, bounds, p0=p0, fixed_term=fixed_term, limits=limits)
    if guesses := sorted(search.keys() & model.ranges.keys() - SearchOptions.__annotations__.keys()):
        raise InputError(f"Leave out {', '.join(guesses)}. If you have starting values, give them as p0.")
    fit = fit_model(model, search, given_start(p0, bounds, list(model.ranges)))
    for note in fit.notes if fit.certified else (fit.result.message, *fit.notes):
        warnings.warn(note, BnbWarning, stacklevel=2)
    return fit


def fit_model(model: CurveModel, search: SearchOptions, start: Mapping[str, float]) -> CurveFit:
    """Search, check and describe. The caller warns of the notes."""
    notes: tuple[str, ...] = ()
    if isinstance(model, WholeModel):
        model, start, notes = close_ranges(model, start)
    problem = Regression(model.matrix, model.searched, limits=model.limits)
    problem.description = describe_problem(model, len(problem.limits))
    starts = _starting_points(problem, start)
    problem, result = search_curve(model, problem, starts, search)
    result = in_expected_order(problem, result, starts, model.description.ascending)
    if result.status is Status.INFEASIBLE:
        raise InputError(f"Nowhere in the box {dict(model.searched)} is the model finite at every sample.")
    if result.point is None:
        raise BnbError(f"No parameters were found at which the model is finite. {result.message}")

    estimates = Estimates.at(model, problem, point := result.point)
    result = _guarded(estimates, problem, result, search.get("certificate"))
    return assemble_fit(estimates, problem, result, [*notes, *notes_on(estimates, problem, point)])


def _starting_points(problem: Regression, start: Mapping[str, float]) -> list[Floats]:
    if not start.keys() & set(problem.names):
        return []
    root = problem.root()
    point = [start.get(name, middle) for name, middle in zip(problem.names, root.center, strict=True)]
    return [problem.polish(np.clip(point, root.lower, root.upper))]


def _guarded(
    estimates: Estimates,
    problem: Regression,
    result: Result[Floats],
    certificate: str | os.PathLike[str] | None,
) -> Result[Floats]:
    """Withdraw the bound, and the file that states it, unless it holds for the user's own function."""
    points = (point for point in scattered(problem.root(), _SCANNED) if problem.objective(point) == math.inf)
    is_upheld = False
    try:
        objection = estimates.model.objection(estimates.parameters, map(problem.parameters, points))
        is_upheld = objection is None
    finally:
        if certificate is not None and not is_upheld and result.status is not Status.UNPROVEN:
            Path(certificate).unlink(missing_ok=True)
    return result if objection is None else withdrawn(result, objection)
