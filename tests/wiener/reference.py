"""The one-step objective from its definition, without the code under test."""

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import boxcox, logit

INVERSES = {
    "hill": lambda y, gamma, emax, e0: ((e0 - y) / (emax - (e0 - y))) ** (1 / gamma),
    "rising-hill": lambda y, gamma, emax, e0: ((y - e0) / (emax - (y - e0))) ** (1 / gamma),
    "power": lambda y, exponent: y ** (1 / exponent),
    "box-cox": lambda y, lmbda: boxcox(y, lmbda),
    "michaelis-menten": lambda y, vmax: vmax * y / (vmax - y),
    "logistic": lambda y, bottom, top: logit((y - bottom) / (top - bottom)),
    "tanh": lambda y, limit: limit / 2 * np.log((limit + y) / (limit - y)),
    "exponential": lambda y, rate: np.log(1 + rate * y) / rate,
    "logarithm": lambda y, knee: (np.exp(knee * y) - 1) / knee,
    "kink": lambda y, slope, corner: np.where(y > corner, y, corner + (y - corner) / slope),
}


def objective(c, u, order, *, offset=False, slope=None, rows=None):
    """Rows that read a NaN are left out. With `slope`, dc/dy at each sample, it is normalised."""
    rows = np.arange(order, len(c)) if rows is None else np.asarray(rows)
    columns = [signal[rows - lag] for signal in (c, u) for lag in range(1, order + 1)]
    matrix = np.column_stack([c[rows], *columns, *[np.ones(len(rows))] * offset])
    kept = ~np.isnan(matrix).any(axis=1)
    target, others = matrix[kept, 0], matrix[kept, 1:] / np.abs(matrix[kept, 1:]).max(axis=0)
    residuals = target - others @ np.linalg.lstsq(others, target)[0]
    return residuals @ residuals / (1 if slope is None else np.exp(2 * np.log(slope[rows][kept]).mean()))


def minimum(function, low, high):
    """The least value of a function of one number and its place, by a grid and then a local search."""
    grid = np.linspace(low, high, 200)
    best = np.argmin([function(point) for point in grid])
    around = grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)]
    found = minimize_scalar(function, bounds=around, options={"xatol": 1e-10})
    return min((found.fun, found.x), (function(grid[best]), grid[best]))


def assert_certified_at(fit, value):
    assert fit.certified
    assert fit.result.bound <= value * (1 + 1e-9)
    assert value * (1 - 1e-6) <= fit.result.value <= value * (1 + 1e-3)
