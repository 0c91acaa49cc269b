"""The part of BIS that the drugs do not explain: three drifting processes and white noise.

Each process is an Ornstein–Uhlenbeck process, so samples at the times s and t have the covariance

    Σ(s, t) = Σⱼ σⱼ² exp(−|s − t| / τⱼ),

and each sample has the white noise's variance besides. The constants were learnt on 280 cases of VitalDB
(Lee et al., Sci Data 9:279, 2022). Everything here is exact for any times, gaps and repeated stamps
included, and takes time in proportion to the number of rows.
"""

from typing import final

import numpy as np

from .._types import Floats

TIME_CONSTANTS = np.array([20.0, 246.0, 1596.0])
"""The τⱼ, in seconds."""
DEVIATIONS = np.array([3.4, 5.1, 5.3])
"""The σⱼ, in BIS units."""
WHITE_DEVIATION = 1.0

_PROCESSES = 3
_UNKNOWNS = _PROCESSES + 1  # Each row has the forecast of each process, and the forecast's error.


@final
class DriftFilter:
    """The Kalman filter that forecasts the residual in each row from the observed rows before it.

    The filter's gains do not depend on the residuals. Once they are known, its recursion is a banded
    triangular system, which LAPACK solves for many columns at once. All arrays have one row for each time.

    Attributes
    ----------
    variance
        The variance of the error of each row's forecast.
    """

    def __init__(self, time: Floats, observed: np.ndarray | None = None) -> None:
        decays = _decays(time)
        gains, self.variance = _gains(decays, np.ones(len(time), bool) if observed is None else observed)
        # With x the processes' forecasts, v the error and e the residual, the equations of row k are
        # v[k] + Σⱼ x[k, j] = e[k]  and  x[k + 1, j] = decays[k, j] (x[k, j] + gains[k, j] v[k]).
        # LAPACK keeps the entry that lies d places below the diagonal in row d of the band.
        band = np.zeros((len(time), _UNKNOWNS, _UNKNOWNS + 1))
        for process in range(_PROCESSES):
            band[:, process, _PROCESSES - process] = 1
            band[:, process, _UNKNOWNS] = -decays[:, process]
            band[:, _PROCESSES, process + 1] = -decays[:, process] * gains[:, process]
        self._band = band.reshape(-1, _UNKNOWNS + 1).T

    def forecast_errors(self, residuals: Floats) -> Floats:
        """Return each residual less its forecast. Rows that are not observed may hold any finite number."""
        return self._solve(residuals, "N")

    def whiten(self, residuals: Floats) -> Floats:
        """Return W e, where WᵀW = Σ⁻¹. Every row must be observed."""
        return np.asarray((self._solve(residuals, "N").T / np.sqrt(self.variance)).T)

    def whiten_transposed(self, columns: Floats) -> Floats:
        """Return Wᵀ times the columns."""
        return self._solve((columns.T / np.sqrt(self.variance)).T, "T")

    def _solve(self, columns: Floats, transposed: str) -> Floats:
        from scipy.linalg.lapack import dtbtrs

        right = np.zeros((_UNKNOWNS * len(columns), columns.size // len(columns)), order="F")
        right[_PROCESSES::_UNKNOWNS] = columns.reshape(len(columns), -1)
        solution, _ = dtbtrs(self._band, right, uplo="L", trans=transposed, diag="U", overwrite_b=True)
        return np.array(solution[_PROCESSES::_UNKNOWNS]).reshape(columns.shape)


def variance_bound(time: Floats, columns: Floats) -> float:
    """Return a number that is at least the largest eigenvalue of VᵀΣV, for the matrix V of `columns`.

    By Gershgorin's theorem the largest sum of a row's magnitudes is one. Each term of an entry passes
    through at most n decays and 3 n other operations. With `exp` good to 8 ulp, and an argument of up to
    T / τ in all, the entry's error is under (16 n + 4 T / τ + 64) eps times that entry of |V|ᵀΣ|V|.
    """
    gram = columns.T @ _covariance_times(time, columns)
    magnitudes = np.abs(columns).T @ _covariance_times(time, np.abs(columns))
    rounding = (16 * len(time) + 4 * np.ptp(time) / TIME_CONSTANTS.min() + 64) * np.finfo(float).eps
    return float((np.abs(gram) + rounding * magnitudes).sum(axis=1).max() * (1 + 1e-12))


def draw_drift(random: np.random.Generator, time: Floats) -> Floats:
    """Draw the residual at each time."""
    decays = _decays(time)
    total = WHITE_DEVIATION * random.standard_normal(len(time))
    for decay, deviation in zip(decays.T, DEVIATIONS, strict=True):
        steps = deviation * np.sqrt(np.append(1, 1 - decay[:-1] ** 2)) * random.standard_normal(len(time))
        total += _accumulate(decay, steps[:, None], "N")[:, 0]
    return total


def _decays(time: Floats) -> Floats:
    """Return the factor by which each process shrinks from each row to the next, and 1 in the last row."""
    return np.asarray(np.exp(-np.diff(time, append=time[-1])[:, None] / TIME_CONSTANTS))


def _gains(decays: Floats, observed: np.ndarray) -> tuple[Floats, Floats]:
    """Run the filter's covariance recursion, and return each row's gains and the variance of its error.

    The six numbers are the covariances of the errors in the processes a, b and c. Plain floats take a
    tenth of the time that 3 × 3 arrays would.
    """
    own_a, own_b, own_c = aa, bb, cc = (DEVIATIONS**2).tolist()
    ab = ac = bc = 0.0
    rows = []
    for (decay_a, decay_b, decay_c), seen in zip(decays.tolist(), observed.tolist(), strict=True):
        a, b, c = aa + ab + ac, ab + bb + bc, ac + bc + cc  # Each is the covariance with the sample.
        variance = a + b + c + WHITE_DEVIATION**2
        gain_a, gain_b, gain_c = (a / variance, b / variance, c / variance) if seen else (0.0, 0.0, 0.0)
        rows.append((gain_a, gain_b, gain_c, variance))
        aa = own_a + decay_a * decay_a * (aa - gain_a * a - own_a)
        bb = own_b + decay_b * decay_b * (bb - gain_b * b - own_b)
        cc = own_c + decay_c * decay_c * (cc - gain_c * c - own_c)
        ab = decay_a * decay_b * (ab - gain_a * b)
        ac = decay_a * decay_c * (ac - gain_a * c)
        bc = decay_b * decay_c * (bc - gain_b * c)
    table = np.array(rows)
    return table[:, :_PROCESSES], table[:, _PROCESSES]


def _covariance_times(time: Floats, columns: Floats) -> Floats:
    """Return Σ times the columns. Each process adds a sum over the earlier rows and one over the later."""
    product = WHITE_DEVIATION**2 * columns
    for decay, deviation in zip(_decays(time).T, DEVIATIONS, strict=True):
        both = _accumulate(decay, columns, "N")
        both[:-1] += decay[:-1, None] * _accumulate(decay, columns, "T")[1:]
        product += deviation**2 * both
    return product


def _accumulate(decay: Floats, columns: Floats, transposed: str) -> Floats:
    """Return s with s[k + 1] = decay[k] s[k] + columns[k + 1], or with "T" the same backwards."""
    from scipy.linalg.lapack import dtbtrs

    band = np.array([np.ones(len(decay)), -decay])
    return np.asarray(dtbtrs(band, columns, uplo="L", trans=transposed, diag="U")[0])
