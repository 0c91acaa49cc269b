"""The covariance C of the residuals e, whose cost is eᵀC⁻¹e. It is the identity but for the first rows."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from flint import arb

from ._rounding import Balls, Floats, balls, upper


@dataclass(frozen=True)
class Covariance:
    """Among the rows that have `times`, which never fall, C = white² I + Σ σ² exp(−|t − t′| / τ)."""

    times: tuple[float, ...] = ()
    processes: tuple[tuple[float, float], ...] = ()
    """Pairs (σ, τ)."""
    white: float = 1.0

    def product(self, V: Balls) -> Balls:
        """Return C V. Balls do not overflow, so exp(−|t − t′| / τ) can be split into two factors."""
        head, tail = np.split(V, [len(self.times)])
        total = head * arb(self.white) ** 2
        for deviation, time_constant in self.processes:
            growth = np.array([(arb(time) / time_constant).exp() for time in self.times], object)[:, None]
            earlier, later = (head * growth).cumsum(axis=0), (head / growth)[::-1].cumsum(axis=0)[::-1]
            total += (earlier / growth + later * growth - head) * arb(deviation) ** 2
        return np.vstack([total, tail])

    def cost(self, e: Balls) -> float:
        """Bound the cost from above. For any w and d = e − C w, it is wᵀ(e + d) + dᵀC⁻¹d."""
        w = balls(self.whitened(self.whitened(e.astype(float)), transposed=True))
        d = e - self.product(w[:, None])[:, 0]
        return float(upper((w * (e + d) + d * d / arb(min(self.white, 1)) ** 2).sum(keepdims=True))[0])

    def whitened(self, A: Floats, transposed: bool = False) -> Floats:
        """Return about L⁻¹A, or L⁻ᵀA, where C = L Lᵀ. It serves only to find hints."""
        if not self.times:
            return A
        from scipy.linalg import solve_triangular

        head, tail = np.split(A, [len(self.times)])
        solved = solve_triangular(
            self._factor, head, "T" if transposed else "N", lower=True, check_finite=False
        )
        return np.concatenate([solved, tail])

    @cached_property
    def _factor(self) -> Floats:
        lags = abs(np.subtract.outer(self.times, self.times))
        parts = (np.square(sigma) * np.exp(-lags / tau) for sigma, tau in self.processes)
        return np.linalg.cholesky(sum(parts, np.square(self.white) * np.eye(len(lags)))).astype(float)
