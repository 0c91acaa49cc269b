"""Plants simulated and fitted with SciPy alone, without the code under test."""

import math

import attrs
import numpy as np
from scipy.linalg import expm
from scipy.optimize import least_squares
from scipy.signal import lfilter

NAMES = {
    1: ["time_constant"],
    2: ["frequency", "damping"],
    3: ["time_constant", "frequency", "damping"],
    4: ["frequency", "damping", "frequency_2", "damping_2"],
}


def denominator(dynamics, period=1.0):
    """A(s) in falling powers, with time in samples."""
    product = np.array([dynamics["time_constant"] / period, 1.0] if "time_constant" in dynamics else [1.0])
    for suffix in ("", "_2"):
        if f"frequency{suffix}" in dynamics:
            time = 1 / (dynamics[f"frequency{suffix}"] * period)
            product = np.convolve(product, [time**2, 2 * dynamics[f"damping{suffix}"] * time, 1.0])
    return product


def sampled(polynomial, delay, zeros=0):
    """The numerators of sʲ / A(s) with a held input, their denominator, and the delay rounded up."""
    order, whole = len(polynomial) - 1, math.ceil(delay)
    system = np.eye(order + 1, k=1)
    system[order - 1] = np.append(-polynomial[:0:-1], 1.0) / polynomial[0]
    step, rest = expm(system), expm(system * (whole - delay))
    rows = np.array([(np.linalg.matrix_power(system, j) @ rest)[0] for j in range(zeros + 1)])
    states = [np.eye(order + 1)[-1], np.append(step[:-1, -1], 0.0)]
    for _ in range(order - 1):
        states.append(step @ states[-1])
    bottom = np.poly(step[:-1, :-1])
    return (
        [np.convolve(impulse, bottom)[: order + 1] for impulse in rows @ np.transpose(states)],
        bottom,
        whole,
    )


def responses(dynamics, u, delay=0.0, zeros=0, period=1.0):
    """The response of sʲ / A(s) from rest, for each j, with s per sample."""
    tops, bottom, whole = sampled(denominator(dynamics, period), delay / period, zeros)
    return [lfilter(top, bottom, np.pad(u, (whole, 0))[: len(u)]) for top in tops]


@attrs.frozen
class Objective:
    """The least sum of squares at a point of the poles' parameters, in logarithms, and the delay."""

    u: np.ndarray
    y: np.ndarray
    poles: int
    zeros: int = 0
    start: str = "steady"
    period: float = 1.0
    curve: object = None  # It maps c to a list of columns.

    def residuals(self, point):
        dynamics = dict(zip(NAMES[self.poles], np.exp(point[:-1]), strict=True))
        tops, bottom, whole = sampled(denominator(dynamics, self.period), point[-1] / self.period, self.zeros)
        u = self.u.reshape(len(self.y), -1).T
        before = u[:, :1] * (self.start != "rest")
        late = np.zeros_like(u)
        late[:, whole:] = (u - before)[:, : len(self.y) - whole]
        columns = [column for top in tops for column in lfilter(top, bottom, late)]
        if self.curve:
            columns = self.curve(columns[0] + before[0])
        if self.start == "free":
            columns += list(lfilter([1.0], bottom, np.eye(self.poles, len(self.y))))
        known = ~np.isnan(self.y)
        matrix = np.column_stack([np.ones(len(self.y)), *columns])[known]
        return self.y[known] - matrix @ np.linalg.lstsq(matrix, self.y[known])[0]

    def __call__(self, point):
        residuals = self.residuals(point)
        return residuals @ residuals

    def box(self, fit):
        return [*(np.log(fit.box[name]) for name in NAMES[self.poles]), fit.box["delay"]]

    def point(self, fit):
        return [*(math.log(fit.parameters[name]) for name in NAMES[self.poles]), fit.parameters["delay"]]

    def multistart(self, fit, starts, seed=0):
        """The least value of local fits from random starts in the fit's box."""
        low, high = np.transpose(self.box(fit))
        points = np.random.default_rng(seed).uniform(low, high, (starts, len(low)))
        limits = (low, np.maximum(high, low + 1e-13))
        return min(2 * least_squares(self.residuals, x, bounds=limits, max_nfev=60).cost for x in points)


def steps(random, samples, longest=30):
    """Random levels that are held for random times."""
    return np.repeat(random.uniform(-1, 1, samples), random.integers(3, longest, samples))[:samples]


def random_plant(seed, samples=200):
    """The objective of a noisy plant with one or two poles and perhaps a curve, and that curve's name."""
    random = np.random.default_rng(seed)
    poles, name = int(random.integers(1, 3)), str(random.choice(["none", "none", "polynomial", "absolute"]))
    time, damping = np.exp(random.uniform(np.log([1.5, 0.2]), np.log([15, 3])))
    dynamics = {"time_constant": time} if poles == 1 else {"frequency": 1 / time, "damping": damping}
    u = steps(random, samples)
    c = u[0] + responses(dynamics, u - u[0], random.uniform(0, 4))[0]
    y = {"none": c, "polynomial": np.tanh(1.5 * c + 0.3), "absolute": np.abs(c)}[name]
    y = y + random.uniform(0.02, 0.2) * y.std() * random.normal(size=samples)
    curve = {"none": None, "polynomial": lambda c: [c, c**2, c**3], "absolute": lambda c: [np.abs(c)]}[name]
    return Objective(u, y, poles, curve=curve), name
