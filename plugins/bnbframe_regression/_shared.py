"""Private helpers that this package lends to the other packages of the wheel."""

from ._bounds.equations import Equations, Record, Table
from ._bounds.problem import sides_of
from ._bounds.sides import Sides
from ._problem.correlated import write_correlated_certificate
from ._problem.limits import with_default_limits
from ._problem.regression import always_defined, measure_sides, uses_default_parts
from ._problem.starts import local_fits
from ._tracing.filters import delay_remainder, delayed
from ._uncertainty.covariance import covariance_of

__all__ = [
    "Equations",
    "Record",
    "Sides",
    "Table",
    "always_defined",
    "covariance_of",
    "delay_remainder",
    "delayed",
    "local_fits",
    "measure_sides",
    "sides_of",
    "uses_default_parts",
    "with_default_limits",
    "write_correlated_certificate",
]
