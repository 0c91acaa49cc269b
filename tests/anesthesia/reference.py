"""The cost of a recording written again from the manual, in plain NumPy, and searched by brute force."""

import itertools

import numpy as np
from scipy.linalg import cholesky, solve_triangular
from scipy.optimize import brentq, differential_evolution, minimize
from scipy.signal import lfilter

from bnbframe_anesthesia import Eleveld, Minto, Recording

NAMES = ("ke0", "ce50", "gamma")
BOX = np.log([(0.05, 3), (0.5, 20), (1, 8)])
STEP = 2.0


def rows(recording, which):
    fields = ("time", "bis", "propofol", "remifentanil")
    return Recording(**{field: getattr(recording, field)[which] for field in fields})


class ReferenceCost:
    """The default model's cost as a function of log(ke0, Ce50, gamma), for rates in mg/s and µg/s."""

    def __init__(self, recording, patient, *, prior=True, free_emax=False, delay=None):
        valid = np.isfinite(recording.bis)
        time, self.bis, self.free_emax = recording.time[valid], recording.bis[valid], free_emax
        self.at = time - (delay or 15 + np.exp(0.0517 * patient.age))
        self.opioid = np.zeros(len(time))
        if recording.remifentanil is not None:
            rate, grid = self._rate_and_grid(recording.time, recording.remifentanil)
            ce = Minto().compartments(patient).effect_site(recording.time, rate, at=grid)
            self.opioid = np.interp(self.at, grid, ce) / 19.3
        kinetics = Eleveld(opioids=recording.remifentanil is not None).compartments(patient)
        rate, self.grid = self._rate_and_grid(recording.time, recording.propofol)
        self.plasma = np.diff(kinetics.exposure(recording.time, rate, at=self.grid)) / STEP
        self.centre = np.log([kinetics.ke0, 3.08 * np.exp(-0.00635 * (patient.age - 35)), 1.7])
        rho = 0.86 ** (np.diff(time) / 10)
        self.weights = prior * 8.03 / np.sqrt(np.mean((1 - rho) / (1 + rho))) / np.array([0.84, 0.49, 0.30])

    def _rate_and_grid(self, time, readings):
        _, *held = itertools.accumulate(readings, lambda a, b: a if np.isnan(b) else b, initial=0)
        rate = np.array(held)
        return rate, np.arange(time[rate > 0][0], self.at[-1] + 2 * STEP, STEP)

    def shape(self, logs):
        ke0, ce50, gamma = np.exp(logs)
        pole = np.exp(-ke0 * STEP / 60)
        ce = np.interp(self.at, self.grid, np.append(0, lfilter([1 - pole], [1, -pole], self.plasma)))
        return 1 / (1 + (ce / ce50 + self.opioid) ** gamma)

    def __call__(self, logs):
        shape, bis = self.shape(logs), self.bis
        if self.free_emax:
            shape, bis = shape - shape.mean(), bis - bis.mean()
        residuals = bis - shape * (shape @ bis) / (shape @ shape)
        return residuals @ residuals + np.sum((self.weights * (logs - self.centre)) ** 2)

    def evolve(self, seed):
        """The least value that differential evolution finds."""
        return differential_evolution(self, BOX, seed=seed, tol=1e-6).fun

    def profile(self, index, value):
        """The least cost with one logarithm held: a grid over the other two, then a local search."""
        others = np.delete(BOX, index, axis=0)

        def cost(rest):
            return self(np.insert(rest, index, value))

        start = min(itertools.product(*np.linspace(*others.T, 7).T), key=cost)
        return minimize(cost, start, bounds=others).fun

    def interval(self, index, threshold, best):
        """The outermost logarithms at which the profile is at `threshold`; `best` is one inside."""

        def excess(value):
            return self.profile(index, value) - threshold

        def end(edge):
            scan = np.linspace(edge, best, 12)
            first = next(k for k, value in enumerate(scan) if excess(value) <= 0)
            return edge if first == 0 else brentq(excess, scan[first - 1], scan[first], xtol=1e-4)

        return end(BOX[index, 0]), end(BOX[index, 1])


def drift_covariance(time):
    """The covariance of the drifting residual, as a dense matrix."""
    apart = np.abs(np.subtract.outer(time, time))
    drifts = (sd**2 * np.exp(-apart / tau) for sd, tau in ((3.4, 20), (5.1, 246), (5.3, 1596)))
    return sum(drifts) + np.eye(len(time))


class ReferenceDriftCost(ReferenceCost):
    """The cost behind a forecast, on every valid sample, by a dense Cholesky factor."""

    def __init__(self, recording, patient):
        super().__init__(recording, patient, delay=30)
        self.factor = cholesky(drift_covariance(self.at), lower=True)
        older = (patient.age - 55) / 20
        self.centre = np.log([0.144, 3.66, 1.63]) + older * np.array([-0.065, 0.025, -0.122])
        self.weights, self.e0 = 1 / np.array([0.69, 0.24, 0.32]), 94 + 0.42 * older

    def __call__(self, logs):
        whitened = solve_triangular(self.factor, np.column_stack([self.shape(logs), self.bis]), lower=True)
        shape, bis = np.vstack([whitened, [1 / 3.5, self.e0 / 3.5]]).T
        residuals = bis - shape * (shape @ bis) / (shape @ shape)
        return residuals @ residuals + np.sum((self.weights * (logs - self.centre)) ** 2)
