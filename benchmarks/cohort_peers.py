"""The cohort's 26 one-step fits, orders 2 and 3, by `identify` and by its peers.

Every peer gets the same rows and box, with alpha and beta eliminated. The global ones minimise log f, on
which their tolerances work; least_squares starts at the centre with tolerances tight enough for f near 1e-21.
"""

import time
import warnings
from collections import defaultdict

import numpy as np
from scipy import optimize

from bnbframe import BnbWarning
from bnbframe_anesthesia import COHORT
from bnbframe_wiener import Hill, identify

RESOLUTION = {2: 0.0, 3: 1e-4}
REPEATS = 3


class Case:
    """One fit, written with NumPy alone."""

    def __init__(self, member, order):
        self.member, self.order = member, order
        self.u, self.y = member.induction()
        self.depth = self.y[0] - self.y
        lags = np.arange(order, len(self.y))[:, None] - np.r_[1 : order + 1, 0]
        self.lags = lags[((self.depth[lags] >= RESOLUTION[order]) | (lags == 0)).all(axis=1)]
        self.inputs = -self.u[self.lags[:, :-1]]
        self.box = [(1.0, 8.0), (max(40.0, self.depth.max() + 1e-9), 160.0)]

    def matrix(self, p):
        return np.hstack([self.inputs, ((self.depth / (p[1] - self.depth)) ** (1 / p[0]))[self.lags]])

    def log_objective(self, p):
        return np.log(np.linalg.qr(self.matrix(p), "r")[-1, -1] ** 2)

    def residuals(self, p):
        matrix = self.matrix(p)
        return matrix[:, -1] - matrix[:, :-1] @ np.linalg.lstsq(matrix[:, :-1], matrix[:, -1], 1e-15)[0]

    def identify(self):
        return identify(self.u, self.y, Hill(resolution=RESOLUTION[self.order]), self.order).result

    def is_optimal(self, p, result):
        """Whether p is as good as the certified point, to the certificate's tolerance."""
        return np.exp(self.log_objective(p)) <= result.value * (1 + result.rtol) + result.atol


def ours(case):
    result = case.identify()
    return result.point, result.stats.bounds, result.certified


def differential_evolution(case):
    found = optimize.differential_evolution(case.log_objective, case.box, seed=case.member.number)
    return found.x, found.nfev, False


def direct(case):
    found = optimize.direct(case.log_objective, case.box)
    return found.x, found.nfev, False


def least_squares(case):
    low, high = np.transpose(case.box)
    options = {"bounds": (low, high), "x_scale": high - low, "xtol": 1e-12, "ftol": 1e-8, "gtol": None}
    found = optimize.least_squares(case.residuals, (low + high) / 2, "3-point", **options)
    return found.x, found.nfev + 4 * found.njev, False


def cases():
    warnings.simplefilter("ignore", BnbWarning)
    return [Case(member, order) for order in RESOLUTION for member in COHORT]


def measure():
    """By solver and order, the totals of seconds (the least of interleaved runs), work, optima, proofs."""
    solvers = {"bnbframe": ours} | {
        peer.__name__: peer for peer in (differential_evolution, direct, least_squares)
    }
    totals = defaultdict(lambda: np.zeros(4))
    for case in cases():
        certified, seconds, answers = case.identify(), defaultdict(list), {}
        for name, solver in [*solvers.items()] * REPEATS:
            started = time.process_time()
            answers[name] = solver(case)
            seconds[name].append(time.process_time() - started)
        for name, (point, work, proved) in answers.items():
            totals[name, case.order] += min(seconds[name]), work, case.is_optimal(point, certified), proved
    return dict(totals)


def profile():
    """The shares of the time of our 26 fits by part, and the most bounds that one takes."""
    seconds, most, every = defaultdict(float), 0, cases()
    every[0].identify()
    for case in every * REPEATS:
        started = time.perf_counter()
        stats = case.identify().stats
        seconds["all"] += time.perf_counter() - started
        seconds["search"] += stats.seconds
        for part, spent in stats.seconds_by_part.items():
            seconds[part] += spent
        most = max(most, stats.bounds)
    return {part: spent / seconds["all"] for part, spent in seconds.items()}, most


if __name__ == "__main__":
    for key, figures in measure().items():
        print(*key, "{:.3f} s, {:.0f} evaluations, {:.0f} optima, {:.0f} proofs".format(*figures))
