"""A fitted curve as text."""

import math
from collections.abc import Iterable

from bnbframe import Result
from bnbframe._shared import format_interval, format_report, format_table

from .._kernels.layout import Floats
from .dates import format_date
from .estimates import Estimates
from .models.base import CurveModel
from .models.ranges import UNLIMITED, Range, Ranges


def format_fit(estimates: Estimates, box: Ranges, result: Result[Floats], notes: Iterable[str]) -> str:
    verdict = f"Sum of squares, with {estimates.degrees_of_freedom} degrees of freedom: {result}"
    return format_report(_heading(estimates.model), _table(estimates, box), verdict, notes=notes)


def describe_problem(model: CurveModel, coefficients: int) -> str:
    """Return what a certificate says about itself."""
    labels, used, samples = model.coefficient_labels(coefficients), len(model.data.used), len(model.data.y)
    sentences = [f"A curve, fitted to {used} samples.", *_heading(model).splitlines()]
    if labels:
        sentences.append(f"The coefficients are, in order: {', '.join(labels)}.")
    if used < samples:
        sentences.append(f"Samples with a weight of 0 were left out: {samples - used}.")
    return " ".join(sentence if sentence.endswith(".") else f"{sentence}." for sentence in sentences)


def _heading(model: CurveModel) -> str:
    description = model.description
    title = f"{description.name}: " if description.name else ""
    lines = [f"{title}y = {description.formula}"] if description.formula else []
    for label, origin in model.data.origins.items():
        lines.append(f"{label} is in days since {format_date(origin)}.")
    return "\n".join(lines)


def _table(estimates: Estimates, box: Ranges) -> str:
    """List the estimates, then the derived quantities, then limited products of parameters."""
    names = [*estimates.parameters, *estimates.model.coefficient_labels(len(estimates.coefficients))]
    values = [*estimates.parameters.values(), *estimates.coefficients]
    rows = [
        [
            name,
            _estimate(value, error),
            None if box[name][0] == box[name][1] else f"{error:.3g}",
            _range(box[name]),
        ]
        for name, value, error in zip(names, values, estimates.errors, strict=False)
    ]
    listed = names[: len(values)]
    for name, (value, error) in estimates.derived().items():
        rows.append([name, _estimate(value, error), f"{error:.3g}", "derived"])
    rows += [
        [label, None, None, _range(ends)]
        for label, ends in box.items()
        if label not in listed and ends != UNLIMITED
    ]
    return format_table(["parameter", "estimate", "standard error", "range"], rows, align="<>><")


def _estimate(value: float, error: float) -> str:
    """Show seven digits, or more where the error is smaller than those, as for a time stamp."""
    is_precise = 0 < error < 1e-5 * abs(value) < math.inf
    return f"{value:.{min(math.ceil(math.log10(abs(value) / error)) + 2, 12) if is_precise else 7}g}"


def _range(ends: Range) -> str:
    """Show enough digits to tell the ends apart, as they need for calendar years."""
    low, high = ends
    if ends == UNLIMITED:
        return "any"
    size = max(abs(low), abs(high))
    digits = 4 + (round(math.log10(size / (high - low))) if 0 < high - low < math.inf else 0)
    return format_interval(ends, min(digits, 17))
