"""The recursion of the linear part."""

import numpy as np

from .._types import Array


def all_pole(alpha: Array, forcing: Array) -> Array:
    """Solve c(k) + Σ alpha_i c(k − i) = forcing(k), with c = 0 before k = 0, for each column of `forcing`.

    The recursion is a banded triangular system. LAPACK solves it as fast as scipy.signal would, which
    takes several times as long to import.
    """
    from scipy.linalg.lapack import dtbtrs

    bands = np.full((len(forcing), 1 + len(alpha)), [1.0, *alpha]).T
    solution, _ = dtbtrs(bands, forcing.reshape(len(forcing), -1), uplo="L", diag="U")
    return np.reshape(solution, forcing.shape)


def delayed(signal: Array, count: int) -> Array:
    """Return the columns signal(k − 1), ..., signal(k − count), with 0 before k = 0."""
    columns = np.zeros((len(signal), count))
    for lag in range(1, count + 1):
        columns[lag:, lag - 1] = signal[:-lag]
    return columns


def free_responses(alpha: Array, samples: int) -> Array:
    """Return a basis of the responses to an initial state, with the shape (samples, N)."""
    return all_pole(alpha, np.eye(samples, len(alpha)))
