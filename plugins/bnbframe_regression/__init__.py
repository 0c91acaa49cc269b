"""Certified least squares in which a few parameters are nonlinear: min |A(p) [1; x]|²."""

from ._bounds.projection import ProjectionBound
from ._bounds.vertex import VertexBound
from ._curves.fit import CurveFit
from ._curves.fitting import fit_curve
from ._problem.regression import Regression
from ._tracing.enclose import TaylorModel, enclose
from ._tracing.filters import linear_filter
from ._tracing.functions import derivative, exprel, lag
from ._tracing.traced import exact
from ._tracing.traced_function import TaylorModels, TracedFunction
from ._uncertainty.intervals import Intervals, intervals

__all__ = [
    "CurveFit",
    "Intervals",
    "ProjectionBound",
    "Regression",
    "TaylorModel",
    "TaylorModels",
    "TracedFunction",
    "VertexBound",
    "derivative",
    "enclose",
    "exact",
    "exprel",
    "fit_curve",
    "intervals",
    "lag",
    "linear_filter",
]
