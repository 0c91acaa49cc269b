"""The recursions of the drifting residual agree with dense matrices."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from anesthesia.reference import drift_covariance
from bnbframe_anesthesia._response.drift import DriftFilter, draw_drift, variance_bound

STEPS = st.lists(st.sampled_from([0, 0.01, 1, 7.3, 10, 300, 50_000]), min_size=1, max_size=40)


@settings(max_examples=30)
@given(steps=STEPS)
def test_whitening_is_the_inverse_of_the_cholesky_factor(steps):
    time = np.cumsum(steps, dtype=float)
    expected, drift = np.linalg.inv(np.linalg.cholesky(drift_covariance(time))), DriftFilter(time)
    assert drift.whiten(np.eye(len(time))) == pytest.approx(expected, abs=1e-11)
    assert drift.whiten_transposed(np.eye(len(time))) == pytest.approx(expected.T, abs=1e-11)


@settings(max_examples=30)
@given(steps=STEPS, seed=st.integers(0, 1000), columns=st.integers(1, 4))
def test_the_variance_bound_is_no_less_than_the_largest_eigenvalue(steps, seed, columns):
    time = np.cumsum(steps, dtype=float)
    directions = np.random.default_rng(seed).standard_normal((len(time), columns))
    largest = np.linalg.eigvalsh(directions.T @ drift_covariance(time) @ directions).max()
    assert largest <= variance_bound(time, directions) <= np.sqrt(columns) * largest * (1 + 1e-9)


def test_draws_have_the_stated_covariance():
    time, random = np.array([0.0, 10, 100, 1000]), np.random.default_rng(0)
    draws = np.array([draw_drift(random, time) for _ in range(3000)])
    assert np.cov(draws.T) == pytest.approx(drift_covariance(time), abs=5)  # This is 3 standard errors.
