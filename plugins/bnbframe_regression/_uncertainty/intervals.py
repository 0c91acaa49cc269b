"""How well the data pin down each nonlinear parameter."""

import itertools
import math
import warnings
from numbers import Real
from time import perf_counter
from typing import final

import attrs
import numpy as np
from numpy.typing import ArrayLike

from bnbframe import BnbWarning, Box, Brancher, InputError, Status, WarmStart, solve

from .._kernels.layout import Floats
from .._problem.regression import MAX_NODES, Regression, objection_to
from .reach import RTOL, CutThenHalve, FarFace, Reach
from .threshold import allowed_rise

_LEAST_RISE = 50  # times the round-off, below which no bound could place an end within RTOL


@final
@attrs.frozen
class Intervals:
    """What `intervals` returns.

    Attributes
    ----------
    ranges : dict of str to (float, float)
        For each free parameter, ends between which lies every point of the box that costs up to `threshold`.
    threshold : float
        A value of the objective.
    on_edge : tuple of str
        The parameters whose range ends at an edge of the box, so that the box limits it and not the data.
    sharp : bool
        Whether each end is proven to lie within 1 % of the range from the true one. If a limit stopped the
        search, the ranges hold but may be too wide.
    """

    ranges: dict[str, tuple[float, float]]
    threshold: float
    on_edge: tuple[str, ...]
    sharp: bool


def intervals(
    problem: Regression,
    point: ArrayLike,
    *,
    confidence: float = 0.95,
    times: ArrayLike | None = None,
    prior_noise: float | None = None,
    threshold: float | None = None,
    brancher: Brancher[Box, Floats] | None = None,
    max_nodes: int | None = None,
    time_limit: float | None = None,
) -> Intervals:
    """Profile-likelihood intervals of the nonlinear parameters, each end proven by branch and bound.

    That they hold every point up to the threshold is a proof, and takes in distant minima too. That the
    threshold has the stated confidence is an approximation, for a correct model and Gaussian noise.

    Parameters
    ----------
    problem, point
        A regression and its best point.
    confidence
        The nominal level of each interval.
    times
        The time of each sample, if the noise may be correlated; there may be gaps. The noise is then fitted
        as white noise plus noise whose correlation decays exponentially. By default it is independent, and
        the threshold is that of the F test.
    prior_noise
        The standard deviation of the rows after the first ``len(times)``, which are a prior and not samples.
    threshold
        The highest cost to include, in place of the one that follows from `confidence`.
    brancher
        Splits the boxes, in place of the regression's own. It does not learn from their bounds.
    max_nodes, time_limit
        For all the ends together; 250,000 nodes if neither is given.

    Examples
    --------
    >>> t = np.arange(6.0)
    >>> y = np.array([2.0, 1.2, 0.75, 0.45, 0.25, 0.17])
    >>> problem = Regression(lambda rate: [y, -np.exp(-rate * t)], {"rate": (0.01, 10)})
    >>> found = intervals(problem, problem.search().point)
    >>> np.round(found.ranges["rate"], 2), found.sharp
    (array([0.48, 0.52]), True)
    """
    if not isinstance(problem, Regression):
        raise InputError(f"intervals needs a Regression, not {type(problem).__name__}.")
    root = problem.root()
    if not isinstance(point, np.ndarray | list | tuple) or (best := np.array(point, dtype=float)) not in root:
        raise InputError(f"intervals needs the best point, within {root}, not {point!r}.")
    if threshold is None:
        threshold = _threshold(problem, best, confidence, times, prior_noise)
    if not (isinstance(threshold, Real) and problem.objective(best) <= threshold < math.inf):
        value = problem.objective(best)
        raise InputError(
            f"The threshold must be finite and at least the point's {value:g}, not {threshold!r}."
        )
    if max_nodes is None and time_limit is None:
        max_nodes = MAX_NODES
    if not (brancher is None or isinstance(brancher, Brancher)):
        raise InputError(f"brancher must be an instance of bnbframe.Brancher, not {brancher!r}.")
    brancher = brancher or problem.default_brancher()
    if objection := objection_to(problem, best):
        warnings.warn(f"The intervals are the whole box, as none can be proved. {objection}", BnbWarning, 2)
        hull, sharp = root, False
    else:
        hull, sharp = _hull(problem, best, float(threshold), brancher, max_nodes, time_limit)
    cut = (hull.lower == root.lower) | (hull.upper == root.upper)
    return Intervals(
        dict(zip(problem.names, zip(hull.lower.tolist(), hull.upper.tolist(), strict=True), strict=True)),
        float(threshold),
        tuple(itertools.compress(problem.names, cut)),
        sharp,
    )


def _threshold(
    problem: Regression, best: Floats, confidence: float, times: ArrayLike | None, prior_noise: float | None
) -> float:
    if not (isinstance(confidence, Real) and 0 < confidence < 1):
        raise InputError(f"The confidence must lie between 0 and 1, such as 0.95, not {confidence!r}.")
    residuals, value = problem.residuals(best), problem.objective(best)
    stamps = None if times is None else _stamps(times, len(residuals))
    if stamps is None or len(stamps) == len(residuals):
        prior_noise = 0.0
    elif not (isinstance(prior_noise, Real) and 0 <= prior_noise < math.inf):
        raise InputError(
            f"There are {len(stamps)} times for {len(residuals)} rows. If the other rows are a prior, give "
            f"their standard deviation as prior_noise, not {prior_noise!r}."
        )
    if not problem.names:
        return value
    rise = allowed_rise(residuals, problem.jacobian(best), len(best), confidence, stamps, float(prior_noise))
    return value + max(rise, _LEAST_RISE * problem.round_off(best, value))


def _stamps(times: ArrayLike, rows: int) -> Floats:
    try:
        stamps = np.array(times, dtype=float)
    except (TypeError, ValueError):
        stamps = np.array(math.nan)
    if stamps.ndim != 1 or not 0 < len(stamps) <= rows or not np.isfinite(stamps).all():
        raise InputError(
            f"The times must be a flat list of finite numbers, one for each sample of {rows} rows."
        )
    return stamps


def _hull(
    problem: Regression,
    best: Floats,
    threshold: float,
    brancher: Brancher[Box, Floats],
    max_nodes: int | None,
    time_limit: float | None,
) -> tuple[Box, bool]:
    """Move each face of the box inwards in turn. Each search gets an equal share of what is left to spend."""
    for name, limit in (("max_nodes", max_nodes), ("time_limit", time_limit)):
        if not (limit is None or (isinstance(limit, Real) and limit >= 0)):
            raise InputError(f"{name} must be a number of at least 0, not {limit!r}.")
    nodes = math.inf if max_nodes is None else max_nodes
    deadline = perf_counter() + (math.inf if time_limit is None else time_limit)
    box, sharp = problem.root(), True
    for done, (side, sign) in enumerate(itertools.product(range(len(best)), (-1, 1))):
        reach, left = Reach(problem, box, best, threshold, side, sign), 2 * len(best) - done
        result = solve(
            reach,
            bounder=FarFace(reach),
            brancher=CutThenHalve(reach, brancher),
            incumbent=WarmStart([best]),
            rtol=RTOL,
            atol=reach.atol,
            max_nodes=int(nodes // left) if nodes < math.inf else None,
            time_limit=max(deadline - perf_counter(), 0.0) / left,
            progress=False,
        )
        if result.status is Status.INTERRUPTED:
            raise KeyboardInterrupt
        box = box.split(side, reach.coordinate(result.bound))[sign < 0]
        nodes, sharp = nodes - result.stats.nodes, sharp and result.certified
    return box, sharp
