"""Certified least squares in which a few parameters are nonlinear: min |A(p) [1; x]|²."""

from ._curve import fit_curve
from ._curve_fit import CurveFit
from ._enclose import TaylorModel, enclose
from ._functions import derivative, exprel, lag
from ._intervals import Intervals, intervals
from ._projection import ProjectionBound
from ._regression import Regression
from ._tracing.traced import exact
from ._vertex import VertexBound

__all__ = [
    "CurveFit",
    "Intervals",
    "ProjectionBound",
    "Regression",
    "TaylorModel",
    "VertexBound",
    "derivative",
    "enclose",
    "exact",
    "exprel",
    "fit_curve",
    "intervals",
    "lag",
]
