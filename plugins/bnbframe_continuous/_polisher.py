"""Local descent to a point that is proved feasible."""

import warnings
from typing import Any

import attrs
import numpy as np

from bnbframe import Box
from bnbframe_regression import TracedFunction

from ._values import UNDERFLOW, Floats, proven_values

_STEPS = 4.0 ** -np.arange(2, 30)  # as shares of the box
_NEARLY_ACTIVE = 1e-6  # the distance from a constraint's boundary, as a share of the box
_DECIMALS = range(0, 16, 3)
_UNDEFINED = 1e30  # what the local solver is told where a function has no value


@attrs.frozen
class Polisher:
    """Descends with scipy's SLSQP, and then moves inside the constraints until they provably hold.

    To polish in another way, override `descend`. Whatever it returns is checked.

    Parameters
    ----------
    iterations
        The most iterations of one descent.
    """

    iterations: int = 100

    def polish(self, functions: TracedFunction, point: Floats, box: Box) -> Floats:
        """Return the best provably feasible point of `box` that was found from `point`, or else `point`."""
        with np.errstate(all="ignore"):
            end = np.asarray(self.descend(functions, point, box), dtype=float)
            end = np.clip(np.where(np.isfinite(end), end, point), box.lower, box.upper)
            # A minimum at a kink or a corner often lies on round numbers, which descent only comes near.
            tried = [point, *(end.round(decimals) for decimals in _DECIMALS), end]
            if functions.outputs > 1:
                for direction in (_inward(functions, end, box), point - end):
                    tried += [*(end + np.outer(_STEPS, direction))]
        points = np.clip(tried, box.lower, box.upper)
        return np.asarray(points[proven_values(functions, points).argmin()] + 0.0)  # which turns -0 into 0

    def descend(self, functions: TracedFunction, point: Floats, box: Box) -> Floats:
        """Return a local minimum in `box` near `point`. Either may violate the constraints."""
        from scipy.optimize import minimize

        scaled = _Scaled(functions, point, box)
        constraints: Any = {
            "type": "ineq",
            "fun": lambda step: scaled.at(step)[0][1:],
            "jac": lambda step: scaled.at(step)[1][1:],
        }
        options: Any = {"maxiter": self.iterations, "ftol": 1e-15}
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", RuntimeWarning)  # of steps that leave the box by a rounding
            found = minimize(  # type: ignore[call-overload]
                lambda step: scaled.at(step)[0][0],
                np.zeros(len(point)),
                jac=lambda step: scaled.at(step)[1][0],
                method="SLSQP",
                bounds=scaled.bounds,
                constraints=[constraints] * (functions.outputs > 1),
                options=options,
            )
        return scaled.point(found.x)


class _Scaled:
    """The functions of a step from `start`, in units of the box's sides and of their slopes at the start."""

    def __init__(self, functions: TracedFunction, start: Floats, box: Box) -> None:
        self._functions, self._start, self._corners = functions, start, (box.lower, box.upper)
        self._units = np.where(box.width > 0, box.width, 1.0)
        self.bounds = [
            *zip((box.lower - start) / self._units, (box.upper - start) / self._units, strict=True)
        ]
        slopes = np.abs(functions.linearize([start])[1][0] * self._units).sum(axis=1)
        self._scales = np.where(slopes > UNDERFLOW, slopes, 1.0)
        self._undefined = np.where(np.arange(functions.outputs), -_UNDEFINED, _UNDEFINED)
        self._latest: dict[bytes, tuple[Floats, Floats]] = {}

    def point(self, step: Floats) -> Floats:
        return np.fmin(np.fmax(self._start + step * self._units, self._corners[0]), self._corners[1])

    def at(self, step: Floats) -> tuple[Floats, Floats]:
        """Return the values and the gradients. The solver asks for them in four calls."""
        if (key := step.tobytes()) not in self._latest:
            (values,), (gradients,) = self._functions.linearize(self.point(step)[None])
            values = np.where(np.isnan(values), self._undefined, values / self._scales)
            self._latest = {key: (values, gradients * self._units / self._scales[:, None])}
        return self._latest[key]


def _inward(functions: TracedFunction, point: Floats, box: Box) -> Floats:
    """Return a direction in which every nearly active constraint rises, and which stays in the box."""
    from scipy.optimize import nnls

    (values,), (gradients,) = functions.linearize([point])
    normals = gradients[1:] * box.width
    lengths = np.linalg.norm(normals, axis=1)
    is_active = (values[1:] < _NEARLY_ACTIVE * lengths) & (lengths > 0) & (lengths < np.inf)
    if not is_active.any():
        return np.zeros(len(point))
    sides, near = np.eye(len(point)), _NEARLY_ACTIVE * box.width
    faces = [sides[point - box.lower < near], -sides[box.upper - point < near]]
    rows = np.concatenate([normals[is_active] / lengths[is_active, None], *faces])

    # The shortest d with rows · d >= rises is a multiple of the residual of this problem (Lawson and Hanson).
    rises = np.arange(len(rows)) < is_active.sum()
    try:
        weights, _ = nnls(np.vstack([rows.T, rises]), np.append(np.zeros(len(point)), 1.0))
    except RuntimeError:  # it did not converge
        return np.zeros(len(point))
    direction = weights @ rows
    return np.asarray(direction / (np.abs(direction).max() + UNDERFLOW) * box.width)
