"""What a user should know about a fit besides its numbers. These are hints, and prove nothing."""

from collections.abc import Iterator

import numpy as np

from .._kernels.layout import Floats
from .._problem.regression import Regression
from .estimates import Estimates

_CANCELLATION = 1e3  # how many times the largest term may exceed the curve


def notes_on(estimates: Estimates, problem: Regression, point: Floats) -> Iterator[str]:
    model = estimates.model
    labels = model.coefficient_labels(len(problem.limits))
    has_columns = len(estimates.coefficients) > 0
    on_edge = [name for name in problem.on_edge(point) if name not in model.phases]
    on_edge += [labels[number] for number in problem.at_limit(point) if np.ptp(problem.limits[number])]
    if on_edge:
        yield f"The fit is on the edge of the range of {', '.join(on_edge)}. A better one may lie beyond it."
    if names := problem.unidentifiable(point):
        remedy = "leave out one that only rescales a column" if has_columns else "use a simpler model"
        yield (
            f"The data do not determine {', '.join(names)}: very different values fit as well. Fix a "
            f"parameter, or {remedy}."
        )
    for number in problem.dependent:
        if has_columns:
            yield f"Column {number} is a combination of earlier ones, so its coefficient is held at 0."
        else:
            yield f"The term of {labels[number]} is a combination of earlier terms, so it is held at 0."
    if cancelling := _cancelling_terms(problem, point):
        if has_columns:
            yield (
                f"Columns {', '.join(map(str, cancelling))} are nearly dependent at the fit: their terms are "
                "large and cancel, so their coefficients mean little. Fewer columns may fit as well."
            )
        else:
            yield (
                f"The terms of {', '.join(labels[number] for number in cancelling)} are large and cancel, so "
                "those values mean little. A simpler model may fit as well."
            )
    if not estimates.degrees_of_freedom:
        yield "There are no more samples than unknowns, so there are no standard errors."


def _cancelling_terms(problem: Regression, point: Floats) -> list[int]:
    terms = problem.jacobian(point)[:, len(point) :] * problem.coefficients(point)
    sizes = np.linalg.norm(terms, axis=0)
    return list(map(int, np.flatnonzero(sizes > _CANCELLATION * np.linalg.norm(terms.sum(axis=1)))))
