"""Generalised least squares under the drifting residual, and its lower bound.

With e = BIS − E0 r(p) and Σ the residual's covariance, the cost is

    f(p) = min over E0 of  eᵀΣ⁻¹e + the prior's squares.

For any matrix V with VᵀΣV ≤ I, the Cauchy–Schwarz inequality gives eᵀΣ⁻¹e ≥ |Vᵀe|². So the ordinary
regression with the few rows Vᵀe lies below f everywhere, and its bounds hold for f. It equals f wherever
Σ⁻¹e lies in the span of V. That span starts with the data, the curve and its slopes at a local fit, and
grows if the search meets a point at which it is too small. The choice of V affects speed, never validity.
"""

import hashlib
import math
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple, Unpack, final

import attrs
import numpy as np

from bnbframe import BestPoint, Bound, Box, LowerBounder, Polished, Problem, Result, SearchOptions, solve
from bnbframe_regression import ProjectionBound, Regression, exact
from bnbframe_regression._shared import write_correlated_certificate

from .._response.drift import DEVIATIONS, TIME_CONSTANTS, WHITE_DEVIATION, DriftFilter, variance_bound
from .._response.learnt import LEARNT_SPREADS
from .._response.surface import BOUNDS, Exposure
from .._types import Floats

_MAX_NODES = 250_000
_DEGREE = 5  # It needs a fifth fewer bounds than 4, in the same time.
_ROUNDING = 1e-10  # The cost is raised by this share, which is hundreds of times its rounding error.
_NEW_DIRECTION = 1e-7  # A vector adds to the span if more than this share of it lies outside.
_LAX = 1e-6  # The span grows only at a point where it hides more than this share of the cost.


class Projection(NamedTuple):
    """The regression on the rows Vᵀe, for V = `directions` = Wᵀ `basis`, shrunk by the factor `shrinkage`."""

    regression: Regression
    basis: Floats
    directions: Floats
    shrinkage: float


@final
class DriftProblem(Problem[Box, Floats]):
    """The cost of BIS at some times, over the logarithms of those of ke0, Ce50 and γ that `box` leaves free.

    It offers the methods of a `Regression` that a fit needs.
    """

    def __init__(
        self,
        time: Floats,
        bis: Floats,
        exposed: Exposure,
        centre: Mapping[str, float],
        box: Mapping[str, tuple[float, float]],
        description: str,
    ) -> None:
        self._description = description
        self._time, self._bis, self._exposed, self._box = time, bis, exposed, dict(box)
        self._filter = DriftFilter(time)
        self._whitened_bis = self._filter.whiten(bis)
        self._lower, upper = np.array([box[f"log_{name}"] for name in BOUNDS]).T
        self._free = self._lower < upper
        self._root = Box(self._lower[self._free], upper[self._free])
        self._centre = np.log([centre[name] for name in BOUNDS])
        self._weights = 1 / np.array([LEARNT_SPREADS[name] for name in BOUNDS])
        self._e0_centre, self._e0_weight = centre["e0"], 1 / LEARNT_SPREADS["e0"]
        self.start = self.polish(self._centre[self._free])
        self.projection = self._project(self._extended(np.zeros((len(time), 0)), self.start))

    def search(self, **options: Unpack[SearchOptions]) -> Result[Floats]:
        if options.get("max_nodes") is None and options.get("time_limit") is None:
            options["max_nodes"] = _MAX_NODES
        return solve(self, **options)

    def parameters(self, point: Floats) -> dict[str, float]:
        return self.projection.regression.parameters(point)

    def coefficients(self, point: Floats) -> Floats:
        """Return the best E0, as an array of one."""
        return np.array([self._fit_e0(point)[0]])

    def on_edge(self, point: Floats) -> tuple[str, ...]:
        return self.projection.regression.on_edge(point)

    def covariance(self, point: Floats) -> Floats:
        """Return the linearised covariance of log ke0, log Ce50, log γ and E0. A fixed parameter has 0."""
        varied = np.append(self._free, True)
        slopes = self._exposed.bis_slopes(self._logarithms(point), self._fit_e0(point)[0])[:, varied]
        whitened, weights = self._filter.whiten(slopes), np.append(self._weights, self._e0_weight)[varied]
        covariance = np.zeros((len(varied), len(varied)))
        covariance[np.ix_(varied, varied)] = np.linalg.inv(whitened.T @ whitened + np.diag(weights**2))
        return covariance

    def tighten(self, point: Floats, cutoff: float) -> None:
        """Let the span grow if the projected cost at `point` keeps its box open, and the cost would not."""
        projection = self.projection
        if projection.regression.objective(point) < cutoff * (1 - _LAX) and cutoff <= self.objective(point):
            basis = self._extended(projection.basis, point)
            if basis.shape != projection.basis.shape:
                self.projection = self._project(basis)

    def root(self) -> Box:
        return self._root

    def objective(self, point: Floats) -> float:
        residuals = self._residuals(point)
        return float(residuals @ residuals) * (1 + _ROUNDING)

    def candidates(self, region: Box) -> list[Floats]:
        return [region.center]

    def polish(self, point: Floats) -> Floats:
        from scipy.optimize import least_squares

        if not len(point):
            return point
        ends = self._root.lower, self._root.upper
        fit = least_squares(self._residuals, np.clip(point, *ends), bounds=ends, ftol=1e-12)
        # That method stays strictly inside the box, so an optimum on the edge has to be put there.
        near = [np.abs(fit.x - end) <= 1e-6 * self._root.width for end in ends]
        return np.select(near, ends, fit.x)

    def round_off(self, point: Floats, value: float) -> float:
        return value * 4 * (_ROUNDING + 1 - self.projection.shrinkage)

    def fingerprint(self) -> str:
        exposed = self._exposed
        numbers = [self._time, self._bis, exposed.plasma, exposed.positions, exposed.opioid, self._centre]
        numbers += [np.ravel([*self._box.values()]), np.array([exposed.step, self._e0_centre])]
        return hashlib.sha256(np.concatenate(numbers).tobytes()).hexdigest()

    def write_certificate(
        self, path: Path, result: Result[Floats], cuts: Sequence[tuple[int, float] | None]
    ) -> None:
        """Write the cost itself, with its covariance, so that the checker need not trust the projection."""
        assert result.point is not None
        write_correlated_certificate(
            path,
            result,
            cuts,
            matrix=lambda **logarithms: self._columns(logarithms, lambda rows: rows),
            bounds=self._box,
            coefficients=self.coefficients(result.point),
            covariance={
                "times": self._time,
                "deviations": DEVIATIONS,
                "time_constants": TIME_CONSTANTS,
                "white": WHITE_DEVIATION,
            },
            description=self._description,
        )

    def default_bounder(self) -> "DriftBound":
        return DriftBound()

    def default_incumbent(self) -> Polished[Box, Floats]:
        return Polished(BestPoint())

    def _logarithms(self, point: Floats) -> Floats:
        logarithms = self._lower.copy()
        logarithms[self._free] = point
        return np.asarray(logarithms)

    def _residuals(self, point: Floats) -> Floats:
        return self._fit_e0(point)[1]

    def _fit_e0(self, point: Floats) -> tuple[float, Floats]:
        """Return the best E0, and the whitened residuals with the prior's rows after them."""
        logarithms = self._logarithms(point)
        column = np.append(self._filter.whiten(self._exposed.remaining(*logarithms)), self._e0_weight)
        target = np.append(self._whitened_bis, self._e0_weight * self._e0_centre)
        e0 = float(column @ target / (column @ column))
        return e0, np.append(target - e0 * column, (self._weights * (logarithms - self._centre))[self._free])

    def _extended(self, basis: Floats, point: Floats) -> Floats:
        """Return an orthonormal basis that also spans the whitened curve, its slopes and the data."""
        slopes = self._exposed.bis_slopes(self._logarithms(point), 1.0)[:, np.append(self._free, True)]
        for vector in [*self._filter.whiten(slopes).T[::-1], self._whitened_bis]:
            rest = vector - basis @ (vector @ basis)
            if rest @ rest > _NEW_DIRECTION**2 * (vector @ vector):
                rest -= basis @ (rest @ basis)  # A second pass removes what rounding left of the first.
                basis = np.column_stack([basis, rest / np.linalg.norm(rest)])
        return basis

    def _project(self, basis: Floats) -> Projection:
        directions, shrinkage = self._filter.whiten_transposed(basis), 1.0
        while (eigenvalue := variance_bound(self._time, directions)) > 1:
            factor = (1 - 1e-12) / eigenvalue
            directions, shrinkage = directions * factor, shrinkage * factor
        assert eigenvalue <= 1  # It would not be if it were NaN.

        def matrix(**logarithms: Any) -> list[Any]:
            return self._columns(logarithms, lambda rows: np.stack([np.sum(v * rows) for v in directions.T]))

        return Projection(Regression(matrix, self._box, logarithmic=()), basis, directions, shrinkage)

    def _columns(self, named: Mapping[str, Any], project: Callable[[Any], Any]) -> list[Any]:
        """Return the target and the column of E0: what `project` makes of the samples, and then the prior."""
        logarithms = [named[f"log_{name}"] for name in BOUNDS]
        prior = [self._e0_weight * exact(self._e0_centre)]
        prior += [self._weights[k] * (logarithms[k] - self._centre[k]) for k in np.flatnonzero(self._free)]
        curve = project(self._exposed.remaining(*logarithms))
        return [
            np.concatenate([project(exact(self._bis)), np.stack(prior)]),
            -np.concatenate([curve, [self._e0_weight], np.zeros(len(prior) - 1)]),
        ]


@final
@attrs.frozen
class DriftBound(LowerBounder[Box, Floats]):
    """Bounds a `DriftProblem` by the projection bound of its projected regression."""

    def bound(self, problem: Problem[Box, Floats], region: Box) -> Bound[Box, Floats]:
        return self.bound_batch(problem, [region], math.inf)[0]

    def bound_batch(
        self, problem: Problem[Box, Floats], regions: Sequence[Box], cutoff: float
    ) -> list[Bound[Box, Floats]]:
        assert isinstance(problem, DriftProblem)
        bounds = ProjectionBound(_DEGREE).bound_batch(problem.projection.regression, regions, cutoff)
        for region, bound in zip(regions, bounds, strict=True):
            if cutoff < math.inf:
                for point in bound.points or ():
                    problem.tighten(point, cutoff)
            elif np.all((region.lower <= problem.start) & (problem.start <= region.upper)):
                bound.points = [problem.start]
        return bounds
