"""The projection bound holds for any directions W, because it is divided by λ, an eigenvalue of WᵀW.

The product's W is orthonormal but for rounding, and larger allowances would hide a missing λ. So this test
compiles the kernel once more, with a W whose last column is too long.
"""

import types

import numpy as np
import pytest

from bnbframe import Box
from bnbframe_regression import ProjectionBound, Regression
from bnbframe_regression._kernels import jit
from bnbframe_regression._kernels.least_squares import projection
from bnbframe_regression._kernels.least_squares.vectors import set_multiple
from bnbframe_regression._kernels.least_squares.whitening import turn_last_direction

T = np.linspace(0, 4, 12)
Y = 2 * np.exp(-T) + 1 + 0.1 * np.sin(9 * T)


@jit.inner
def stretched(models, tall, whitening, free):
    """The first sample of y is the factor, so that one compilation serves every case."""
    shrinkage, last = turn_last_direction(models, tall, whitening, free), len(models.columns) - 1
    set_multiple(tall.basis[last], tall.centers[last, 0], tall.basis[last])
    return shrinkage


@pytest.fixture(scope="module")
def project():
    names = vars(projection) | {"turn_last_direction": stretched}
    function = types.FunctionType(projection.project.py_func.__code__, names)
    return jit.numba.njit(**jit._OPTIONS)(function)


@pytest.mark.parametrize("stretch", [1 + 1e-7, 1.01, 3.0])
def test_a_long_direction_neither_lifts_the_bound_nor_loses_it(project, monkeypatch, stretch):
    y = np.append(stretch, Y[1:])
    problem = Regression(lambda rate: [y, np.exp(-rate * T), 1], {"rate": (0.1, 3)})
    least = np.linalg.lstsq(np.column_stack([np.exp(-T), T**0]), y)[1][0]
    monkeypatch.setattr(projection, "project", project)
    assert (1 - 1e-8) * least <= ProjectionBound().bound(problem, Box([1], [1])).value <= least
