"""The proven global minimum of a NumPy function on a box, subject to inequalities."""

from ._bounds.base import BoxBounder, BoxBounds
from ._bounds.intervals import IntervalBound, MeanValueBound
from ._bounds.monotonicity import Monotonicity
from ._bounds.separable import SeparableBound
from ._bounds.taylor import LagrangianBound, TaylorBound
from ._minimize import minimize
from ._polisher import Polisher
from ._problem import Minimization
from ._standard_problems import StandardProblem, standard_problems

__all__ = [
    "BoxBounder",
    "BoxBounds",
    "IntervalBound",
    "LagrangianBound",
    "MeanValueBound",
    "Minimization",
    "Monotonicity",
    "Polisher",
    "SeparableBound",
    "StandardProblem",
    "TaylorBound",
    "minimize",
    "standard_problems",
]
