"""The numbers that an engineer reads off a fitted plant, with their standard errors and proven intervals."""

import math
from collections.abc import Mapping
from functools import partial
from typing import Any

import attrs
import numpy as np

from bnbframe_regression import Intervals, intervals
from bnbframe_regression._shared import covariance_of

from .._model.dynamics import PAIRS
from .._nonlinearities.scale_free import Polynomial
from .._output_error.objective import BIAS, DELAY, GAIN, FreeRunErrors, angle_names, shape_names
from .._output_error.problem import PlantProblem, plant_regression
from .._output_error.specification import Specification
from .._types import Array, Parameters, Range

_STEP = 1e-4  # Slopes are taken over this share of a standard error.
_GAIN_REACH = 100  # A gain's interval is sought within so many standard errors, or the gain's own size.


def gain_names(specification: Specification) -> list[str]:
    """Return a name for each input's gain. Plain "gain" is the searched one, if that is another number."""
    inputs = specification.u.shape[1]
    if inputs == 1 and not (specification.searches_gain and specification.zeros):
        return [GAIN]
    return [f"gain_{number}" for number in range(1, inputs + 1)]


def estimates_at(errors: FreeRunErrors, point: Parameters, x: Array) -> dict[str, float]:
    """Return every reported number by name, in the order of the report."""
    specification, model = errors.specification, errors.model_at(point, x)[0]
    found = {GAIN: point[GAIN]} if specification.searches_gain else {}
    for name, (gain, *others) in zip(gain_names(specification), model.numerators, strict=True):
        found |= {name: gain} | {name.replace(GAIN, f"b{j}"): b for j, b in enumerate(others, start=1)}
    found |= model.dynamics
    for (frequency, damping), suffix in zip(PAIRS, ("", "_2"), strict=True):
        if (zeta := model.dynamics.get(damping, 0.0)) > 1:
            ratio, omega = zeta + math.sqrt(zeta**2 - 1), model.dynamics[frequency]
            found |= {f"slow_time{suffix}": ratio / omega, f"fast_time{suffix}": 1 / (ratio * omega)}
    found |= {"delay": model.delay, "offset": model.offset}
    if isinstance(model.nonlinearity, Polynomial):
        found |= {f"a{power}": each for power, each in enumerate(model.coefficients, start=1)}
    elif model.nonlinearity is not None:
        found["scale"] = model.coefficients[0]
    if specification.searches_gain:
        found |= {name: point[name] for name in [BIAS, *shape_names(specification)]}
    return {name: float(value) for name, value in found.items()}


def standard_errors(problem: PlantProblem, point: Array) -> dict[str, float]:
    """Return the estimates' errors to first order. They are infinite for what the data do not determine."""
    regression, count = problem.regression, len(point)

    def estimates(unknowns: Array) -> dict[str, float]:
        return estimates_at(problem.errors, regression.parameters(unknowns[:count]), unknowns[count:])

    best = np.concatenate([point, regression.coefficients(point)])
    covariance, _ = covariance_of(regression.jacobian(point), regression.residuals(point))
    deviations, at_best = np.sqrt(covariance.diagonal()), estimates(best)
    is_known = np.isfinite(deviations)
    steps = np.maximum(np.where(is_known, _STEP * deviations, 0.0), 1e-8 * np.abs(best)).clip(min=1e-100)
    slopes = np.empty((len(at_best), len(best)))
    for place, change in enumerate(np.diag(steps)):
        moved = estimates(best + change)
        slopes[:, place] = [(moved.get(name, math.nan) - at_best[name]) / steps[place] for name in at_best]
    known = slopes[:, is_known]
    variances = np.einsum("ij,jk,ik->i", known, covariance[np.ix_(is_known, is_known)], known)
    variances[slopes[:, ~is_known].any(axis=1)] = math.inf
    found = dict(zip(at_best, np.sqrt(np.abs(variances)).tolist(), strict=True))
    return found | {"delay": math.nan} if problem.errors.specification.has_feedthrough else found


def shown_ranges(specification: Specification, ranges: Mapping[str, Range]) -> dict[str, Range]:
    """Return searched ranges as the user sees them: the delay as a time, and no angles."""
    hidden = [DELAY, *angle_names(specification)]
    shown = {name: ends for name, ends in ranges.items() if name not in hidden}
    if DELAY in ranges:
        low, high = (
            math.ceil(end) if specification.has_feedthrough else round(end, 200) for end in ranges[DELAY]
        )
        shown["delay"] = (low * specification.period, high * specification.period)
    return shown


def proven_intervals(
    problem: PlantProblem, point: Array, estimates: Parameters, errors: Parameters, **options: Any
) -> Intervals:
    """Return the intervals of the searched parameters, and of the gains if the plant has no curve."""
    specification, regression = problem.errors.specification, problem.regression
    names = gain_names(specification)
    if specification.nonlinearity is None and all(math.isfinite(errors[name]) for name in names):
        # Only a searched parameter has an interval, so the gains are searched too.
        reaches = {name: max(_GAIN_REACH * errors[name], abs(estimates[name])) for name in names}
        gains = {name: (estimates[name] - reach, estimates[name] + reach) for name, reach in reaches.items()}
        matrix = partial(_with_searched_gains, problem.errors)
        regression = plant_regression(matrix, specification, {**problem.box, **gains})
        best = {**estimates, **problem.regression.parameters(point)}
        point = np.array([best[name] for name in regression.names])
    # Real residuals are correlated in time, but not from one experiment to the next.
    gap = 1000 * len(specification.y)
    times = [number * gap + np.arange(len(each.y)) for number, each in enumerate(specification.experiments)]
    found = intervals(regression, point, times=np.concatenate(times)[specification.scored], **options)
    ranges = shown_ranges(specification, found.ranges)
    on_edge = ("delay" if name == DELAY else name for name in found.on_edge)
    return attrs.evolve(found, ranges=ranges, on_edge=tuple(name for name in on_edge if name in ranges))


def _with_searched_gains(errors: FreeRunErrors, /, **point: Any) -> list[Any]:
    """Return a linear plant's matrix, with the columns that the gains multiply moved into the first."""
    specification, columns = errors.specification, errors(**point)
    for number, name in reversed(list(enumerate(gain_names(specification)))):
        response = columns.pop(2 + number * (specification.zeros + 1))
        columns[0] = columns[0] + point[name] * specification.sizes[number] * response
    return columns
