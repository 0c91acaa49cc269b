"""Certified least squares in which a few parameters are nonlinear: min |A(p) [1; x]|²."""

from ._enclose import TaylorModel, enclose
from ._functions import derivative, exprel, lag
from ._projection import ProjectionBound
from ._regression import Regression
from ._tracing.traced import exact

__all__ = [
    "ProjectionBound",
    "Regression",
    "TaylorModel",
    "derivative",
    "enclose",
    "exact",
    "exprel",
    "lag",
]
