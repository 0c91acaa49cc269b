"""The certificate of a generalised least-squares fit, which is not a `Regression` itself."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from numpy.typing import ArrayLike

from bnbframe import Result

from .._certificates.writing import write_certificate
from .._graph import formulas
from .._kernels.layout import Floats
from .._rewrites.matrix import Matrix, record
from .._tracing.parameters import Bounds, Parameters
from .matrix import columns_of


def write_correlated_certificate(
    path: Path,
    result: Result[Floats],
    cuts: Sequence[tuple[int, float] | None],
    *,
    matrix: Callable[..., Any],
    bounds: Bounds,
    coefficients: ArrayLike,
    covariance: Mapping[str, Any],
    description: str,
) -> None:
    """Write the file for a `matrix` and `bounds` like a `Regression`'s, whose rows have this `covariance`."""
    parameters = Parameters(bounds)
    target, *columns = columns_of(parameters.trace(matrix))
    write_certificate(
        path,
        result,
        cuts,
        tape=record(Matrix(columns, target, formulas.ONE)),
        names=parameters.free,
        root=parameters.box,
        coefficients=coefficients,
        description=description,
        covariance=covariance,
    )
