"""Standard problems with known minima."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, final

import numpy as np

from bnbframe import InputError

from . import _standard_functions as f
from ._problem import Minimization

_Function = Callable[[Any], Any]
_Bounds = Sequence[tuple[float, float]]

# The function, its bounds, its constraints, the minimum, and a point near which that is reached.
_PROBLEMS: dict[str, tuple[_Function, _Bounds, _Function | None, float, Sequence[float]]] = {
    "six_hump_camel": (f.six_hump_camel, [(-3, 3), (-2, 2)], None, -1.03162845349, [0.089842, -0.712656]),
    "goldstein_price": (f.goldstein_price, [(-2, 2)] * 2, None, 3, [0, -1]),
    "branin": (f.branin, [(-5, 10), (0, 15)], None, 0.397887357730, [3.141593, 2.275]),
    "hartmann_3": (f.hartmann, [(0, 1)] * 3, None, -3.86278214782, [0.114614, 0.555649, 0.852547]),
    "hartmann_6": (
        f.hartmann,
        [(0, 1)] * 6,
        None,
        -3.32236801142,
        [0.20169, 0.150011, 0.476874, 0.275332, 0.311652, 0.657301],
    ),
    "shekel_5": (partial(f.shekel, wells=5), [(0, 10)] * 4, None, -10.1531996791, [4.000037, 4.000133] * 2),
    "shekel_7": (
        partial(f.shekel, wells=7),
        [(0, 10)] * 4,
        None,
        -10.4029405668,
        [4.000573, 4.000689, 3.99949, 3.999606],
    ),
    "shekel_10": (
        partial(f.shekel, wells=10),
        [(0, 10)] * 4,
        None,
        -10.5364098167,
        [4.000747, 4.000593, 3.999663, 3.99951],
    ),
    "rastrigin_5": (f.rastrigin, [(-5.12, 5.12)] * 5, None, 0, [0] * 5),
    "rosenbrock_5": (f.rosenbrock, [(-5, 10)] * 5, None, 0, [1] * 5),
    "ackley_5": (f.ackley, [(-15, 30)] * 5, None, 0, [0] * 5),
    "shubert": (f.shubert, [(-10, 10)] * 2, None, -186.730908831, [-7.083506, 4.858057]),
    "eggholder": (f.eggholder, [(-512, 512)] * 2, None, -959.640662721, [512, 404.231805]),
    "michalewicz_5": (
        f.michalewicz,
        [(0, np.pi)] * 5,
        None,
        -4.68765817909,
        [2.202906, 1.570796, 1.284992, 1.923058, 1.72047],
    ),
    "styblinski_tang_5": (f.styblinski_tang, [(-5, 5)] * 5, None, -195.830828519, [-2.903534] * 5),
    "g04": (
        f.g04,
        [(78, 102), (33, 45), *[(27, 45)] * 3],
        f.g04_constraints,
        -30665.5386718,
        [78, 33, 29.995256, 45, 36.775813],
    ),
    "g06": (f.g06, [(13, 100), (0, 100)], f.g06_constraints, -6961.81387558, [14.095, 0.842961]),
    "g08": (f.g08, [(0, 10)] * 2, f.g08_constraints, -0.0958250414180, [1.227971, 4.245373]),
    "g09": (
        f.g09,
        [(-10, 10)] * 7,
        f.g09_constraints,
        680.630057374,
        [2.330499, 1.951372, -0.477541, 4.365726, -0.624487, 1.038131, 1.594227],
    ),
    "g24": (f.g24, [(0, 3), (0, 4)], f.g24_constraints, -5.50801327160, [2.32952, 3.178493]),
    "pressure_vessel": (
        f.pressure_vessel,
        [(0, 99)] * 2 + [(10, 200)] * 2,
        f.pressure_vessel_constraints,
        5885.33277362,
        [0.778169, 0.384649, 40.319619, 200],
    ),
}


@final
class StandardProblem(Minimization):
    """One of the standard problems, by its name in `standard_problems`.

    Attributes
    ----------
    function, bounds, constraints
        The arguments for `minimize`, or for another solver. `constraints` is a list of functions.
    minimum : float
        The known minimum, to 12 digits.
    minimizer : ndarray
        A point where it is reached, to 6 decimals. So it may just miss an active constraint.
    """

    def __init__(self, name: str) -> None:
        if name not in _PROBLEMS:
            raise InputError(f"There is no standard problem {name!r}. Choose from {', '.join(_PROBLEMS)}.")
        self.function, bounds, constraints, minimum, minimizer = _PROBLEMS[name]
        self.bounds, self.constraints = list(bounds), [constraints] if constraints else []
        self.minimum, self.minimizer = float(minimum), np.array(minimizer, dtype=float)
        super().__init__(self.function, self.bounds, self.constraints)


def standard_problems() -> dict[str, StandardProblem]:
    """Return 21 problems with known minima by name, ready for `compare`. Six have constraints."""
    return {name: StandardProblem(name) for name in _PROBLEMS}
