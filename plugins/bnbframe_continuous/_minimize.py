"""The entry point."""

from collections.abc import Callable
from typing import Any, Unpack

from bnbframe import InputError, Result, SearchOptions, solve

from ._polisher import Polisher
from ._problem import Minimization
from ._values import Floats

_ADVICE = {
    "x0": "No starting point is needed. To give one, pass incumbent=bnbframe.WarmStart([x0]).",
    "jac": "Derivatives come from the traced formula.",
    "hess": "Derivatives come from the traced formula.",
    "method": "The parts of the search are bounder, brancher, selector, incumbent and polisher.",
    "tol": "The tolerances are rtol and atol.",
    "maxiter": "The limits are max_nodes and time_limit.",
    "callback": "Use observers.",
    "integrality": "All variables are continuous.",
}


def minimize(
    function: Callable[..., Any],
    bounds: Any,
    constraints: Any = (),
    *,
    args: Any = (),
    polisher: Polisher | None = None,
    **search: Unpack[SearchOptions],
) -> Result[Floats]:
    """Find the global minimum of `function` within `bounds`, and prove it.

    Parameters
    ----------
    function
        ``function(x, *args)`` is NumPy code that turns the 1-D array x into one number. It is traced once.
    bounds
        A finite (low, high) pair for each variable, a `scipy.optimize.Bounds` or a `Box`.
    constraints
        Functions g that mean g(x) >= 0, and may return arrays. scipy's dictionaries of the type "ineq", its
        `NonlinearConstraint` and its `LinearConstraint` work too. Equalities are refused.
    args
        More arguments for `function`.
    polisher
        What improves each new best point. By default `Polisher()`.
    **search
        The keywords of `bnbframe.solve`, such as `rtol` and `time_limit`. By default `atol` is 1e-8, or less
        for a function whose values are small.

    Returns
    -------
    Result
        Its `point` provably meets the constraints, and its `value` is at least the function's exact value
        there. No feasible point is below its `bound`. If none is feasible, the status is `infeasible`.

    Raises
    ------
    InputError
        If an argument cannot be used, or a function cannot be traced or differs from its traced formula.

    Examples
    --------
    >>> import numpy as np
    >>> result = minimize(lambda x: np.sum(x**4 - x), [(-2, 2), (-2, 2)], [lambda x: x[0] + x[1] - 1.5])
    >>> result.point.round(4), round(result.value, 6), result.certified
    (array([0.75, 0.75]), -0.867187, True)
    """
    for keyword in sorted(search.keys() - SearchOptions.__annotations__.keys()):
        advice = _ADVICE.get(keyword, f"It takes args, polisher, {', '.join(SearchOptions.__annotations__)}.")
        raise InputError(f"minimize has no keyword {keyword!r}. {advice}")
    return solve(Minimization(function, bounds, constraints, args=args, polisher=polisher), **search)
