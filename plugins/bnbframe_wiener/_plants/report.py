"""A fitted plant as text."""

import math
from collections.abc import Mapping

from bnbframe._shared import format_interval, format_table

from .._model.dynamics import LAG, PAIRS
from .._model.plant import PlantModel, Start
from .._nonlinearities.scale_free import Polynomial
from .._types import Parameters, Range
from .labels import Labels

_STARTS = {"steady": "a steady start", "rest": "a start at rest", "free": "a fitted initial state"}


def structure_text(model: PlantModel) -> str:
    """Return a phrase such as "2 poles, 1 zero, Polynomial(3)"."""
    poles, zeros, curve = len(model.dynamics), model.numerators.shape[1] - 1, model.nonlinearity
    parts = [_counted(poles, "pole"), *([_counted(zeros, "zero")] if zeros else [])]
    if curve is not None:
        parts.append(repr(curve) if isinstance(curve, Polynomial) else type(curve).__name__)
    return ", ".join(parts)


def heading(model: PlantModel, labels: Labels, start: Start, warmup: int) -> str:
    """Return what was fitted, and the formula in which the estimates stand."""
    signals = ["u"] if len(labels.inputs) == 1 else [f"u{n}" for n in range(1, len(labels.inputs) + 1)]
    meanings = zip([*signals, "y"], [*labels.inputs, labels.output], strict=True)
    beginning = f"{_STARTS[start]} and a warm-up of {warmup} samples" if warmup else _STARTS[start]
    lines = [
        f"Plant with {structure_text(model)} and {beginning}, sampled every "
        f"{model.period:.6g} {labels.time_unit}".rstrip(),
        *_formula(model, signals),
        ", ".join(f"{symbol} is {name}" for symbol, name in meanings if name != symbol),
    ]
    return format_table(
        None, [[f"  {line}" if number else line] for number, line in enumerate(lines) if line]
    )


def estimates_table(
    estimates: Parameters,
    errors: Parameters,
    box: Mapping[str, Range],
    intervals: Mapping[str, Range],
    time_unit: str,
) -> str:
    units = _units(time_unit)
    rows = [
        [
            name,
            units.get(name, ""),
            value,
            "" if math.isnan(errors[name]) or not errors[name] else f"{errors[name]:.2g}",
            format_interval(intervals.get(name), 5),
            format_interval(box.get(name), 4),
        ]
        for name, value in estimates.items()
    ]
    header = ["parameter", "unit", "estimate", "standard error", "proven interval", "searched"]
    shown = [any(row[place] != "" for row in rows) for place in range(len(header))]
    return format_table(
        [title if keep else "" for title, keep in zip(header, shown, strict=True)], rows, align="<<>>"
    )


def _units(time_unit: str) -> dict[str, str]:
    times = [LAG, "delay", "slow_time", "fast_time", "slow_time_2", "fast_time_2"]
    frequencies = {frequency: f"rad/{time_unit}" for frequency, _ in PAIRS}
    return dict.fromkeys(times, time_unit) | frequencies if time_unit else {}


def _formula(model: PlantModel, signals: list[str]) -> list[str]:
    powers = ["", " s", " s^2", " s^3", " s^4"][: model.numerators.shape[1]]
    references = model.reference.repeat(len(signals) // len(model.reference))
    terms = []
    for signal, numerator, reference in zip(signals, model.numerators, references, strict=True):
        top = _sum_text(numerator.tolist(), powers)
        deviation = f"({_sum_text([1.0, -reference], [signal, ''])})" if reference else signal
        terms.append(f"({top}) {deviation}" if len(powers) > 1 else f"{top} {deviation}")
    factors = [f"({model.dynamics[LAG]:.4g} s + 1)"] if LAG in model.dynamics else []
    for frequency, damping in PAIRS[: len(model.dynamics) // 2]:
        omega, zeta = model.dynamics[frequency], model.dynamics[damping]
        factors.append(f"({omega**-2:.4g} s^2 + {2 * zeta / omega:.4g} s + 1)")
    dead_time = f"exp(-{model.delay:.4g} s)" if model.delay else "1"
    bottom = factors[0] if len(factors) == 1 else f"({' '.join(factors)})"
    linear = f"{dead_time} / {bottom} * [{' + '.join(terms)}]"
    if model.nonlinearity is None:
        return [f"y = {model.offset:.6g} + {linear}"]
    if isinstance(model.nonlinearity, Polynomial):
        curve = [" c", *(f" c^{power}" for power in range(2, len(model.coefficients) + 1))]
    else:
        curve = [f" {type(model.nonlinearity).__name__}(c)"]
    return [
        f"c = {model.bias:.4g} + {linear}" if model.bias else f"c = {linear}",
        f"y = {_sum_text([model.offset, *model.coefficients], ['', *curve])}",
    ]


def _sum_text(factors: list[float], terms: list[str]) -> str:
    parts = [
        term.strip() if term and factor == 1 else f"{factor:.4g}{term}"
        for factor, term in zip(factors, terms, strict=True)
    ]
    return " + ".join(parts).replace("+ -", "- ")


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"
