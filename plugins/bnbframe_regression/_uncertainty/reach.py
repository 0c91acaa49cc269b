"""How far one parameter can go while the cost stays within a threshold, as a problem for the engine."""

import math
from collections.abc import Iterable, Sequence
from typing import final

import attrs
import numpy as np

from bnbframe import Bound, Box, Brancher, LowerBounder, Node, Problem

from .._kernels.layout import Floats
from .._problem.regression import Regression

RTOL = 0.01
_AIM = 0.998  # of the rise, so that a local search that overshoots a little still ends inside


@final
@attrs.frozen(eq=False)
class Reach(Problem[Box, Floats]):
    """Minimises minus the distance from `best` along `side` towards `sign`, at costs up to `threshold`."""

    regression: Regression
    box: Box
    best: Floats
    threshold: float
    side: int
    sign: int

    @property
    def atol(self) -> float:
        return float(1e-12 * abs(self.best[self.side]) + 1e-15 * self._widths(self.best)[self.side])

    def score(self, coordinate: float) -> float:
        return float(self.sign * (self.best[self.side] - coordinate))

    def coordinate(self, score: float) -> float:
        """Within the box, at or beyond every coordinate whose rounded score is at least this."""
        reached = self.best[self.side] - self.sign * math.nextafter(score, -math.inf)
        outward = math.nextafter(reached, self.sign * math.inf)
        return float(min(max(outward, self.box.lower[self.side]), self.box.upper[self.side]))

    def root(self) -> Box:
        return self.box

    def objective(self, point: Floats) -> float:
        return (
            self.score(point[self.side]) if self.regression.objective(point) <= self.threshold else math.inf
        )

    def candidates(self, region: Box) -> list[Floats]:
        return [region.center]

    def polish(self, point: Floats) -> Floats:
        """The farthest point within the threshold that sequential quadratic programming comes upon."""
        from scipy.optimize import minimize

        regression, lower, upper = self.regression, self.box.lower, self.box.upper
        rise = self.threshold - min(map(regression.objective, (self.best, point)))
        if not rise > 0 or (axes := self._axes(point, rise)) is None:
            return point
        found = [point]

        def at(z: Floats) -> Floats:
            return np.clip(point + axes @ z, lower, upper)

        def slack(z: Floats) -> float:
            if (value := regression.objective(at(z))) <= self.threshold:
                found.append(at(z))
            return max((self.threshold - value) / rise - (1 - _AIM), -1e6)

        def slope(z: Floats) -> Floats:
            if regression.objective(trial := at(z)) == math.inf:
                return np.zeros(len(z))
            return -2 / rise * regression.residuals(trial) @ regression.jacobian(trial)[:, : len(z)] @ axes

        norms = np.linalg.norm(axes, axis=1)
        goal, walls = (
            -self.sign * axes[self.side] / norms[self.side],
            np.vstack([axes, -axes] / norms[:, None]),
        )
        room = np.concatenate([point - lower, upper - point] / norms)
        constraints = [
            {"type": "ineq", "fun": slack, "jac": slope},
            {"type": "ineq", "fun": lambda z: room + walls @ z, "jac": lambda z: walls},
        ]
        minimize(  # type: ignore[call-overload]
            lambda z: (goal @ z, goal),
            np.zeros(len(point)),
            jac=True,
            method="SLSQP",
            constraints=constraints,
            options={"ftol": (1 - _AIM) / 4, "maxiter": 30},
        )
        return min(found, key=lambda trial: self.score(trial[self.side]))

    def _widths(self, point: Floats) -> Floats:
        """Return the sides of the box. One that spans decades counts for no more than the value itself."""
        regression, widths = self.regression, self.regression.root().width
        is_relative = np.isin(regression.names, regression.logarithmic) & (point != 0)
        return np.where(is_relative, np.minimum(widths, np.abs(point)), widths)

    def _axes(self, point: Floats, rise: float) -> Floats | None:
        """Of the ellipsoid in which the Gauss-Newton model gains `rise`, kept to about the box's size."""
        jacobian, widths = self.regression.jacobian(point), self._widths(point)
        if not np.isfinite(jacobian).all():
            return None
        slopes, columns = np.hsplit(jacobian, [len(point)])
        basis = np.linalg.qr(columns[:, columns.any(axis=0)])[0]
        slopes = (slopes - basis @ (basis.T @ slopes)) * widths / math.sqrt(rise)
        triangle = np.linalg.qr(np.vstack([slopes, np.eye(len(point))]), mode="r")
        return np.asarray(widths[:, None] * np.linalg.inv(triangle))


@final
@attrs.frozen
class FarFace(LowerBounder[Box, Floats]):
    """A box reaches as far as its far face, unless the regression's bound puts it above the threshold.

    Its hint is the regression's, and where to cut off the part that is within tolerance of the cutoff.
    """

    reach: Reach

    def bound(self, problem: Problem[Box, Floats], region: Box) -> Bound[Box, Floats]:
        return self.bound_batch(problem, [region], math.inf)[0]

    def bound_batch(
        self, problem: Problem[Box, Floats], regions: Sequence[Box], cutoff: float
    ) -> list[Bound[Box, Floats]]:
        reach, bounds = self.reach, []
        above = math.nextafter(reach.threshold, math.inf)
        costs = reach.regression.default_bounder().bound_batch(reach.regression, regions, above)
        cut = (
            reach.coordinate(cutoff - 0.9 * (RTOL * abs(cutoff) + reach.atol)) if cutoff < math.inf else None
        )
        for region, cost in zip(regions, costs, strict=True):
            if cost.value >= above:
                bounds.append(Bound[Box, Floats](math.inf, ()))
                continue
            kept = cost.region or region
            score = reach.score((kept.upper if reach.sign > 0 else kept.lower)[reach.side])
            points = [point for point in cost.points or () if reach.score(point[reach.side]) < cutoff]
            bounds.append(Bound(score, points, (cost.hint, cut), None, cost.region))
        return bounds


@final
@attrs.frozen
class CutThenHalve(Brancher[Box, Floats]):
    """Cuts off what cannot matter, and lets `inner` split the rest as it would for the regression."""

    reach: Reach
    inner: Brancher[Box, Floats]

    def start(self, problem: Problem[Box, Floats], bounder: LowerBounder[Box, Floats]) -> None:
        self.inner.start(self.reach.regression, self.reach.regression.default_bounder())

    def branch(self, problem: Problem[Box, Floats], node: Node[Box]) -> Iterable[Box]:
        (hint, cut), box, side = node.hint, node.region, self.reach.side
        if cut is not None and box.lower[side] < cut < box.upper[side]:
            return box.split(side, cut)
        return self.inner.branch(self.reach.regression, attrs.evolve(node, hint=hint))
