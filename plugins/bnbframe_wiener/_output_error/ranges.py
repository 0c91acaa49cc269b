"""The box of a plant's search: the ranges that the user gave, and defaults that follow from the data."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from bnbframe import InputError

from .._model.dynamics import LAG, PAIRS, pole_names
from .._model.plant import in_samples
from .._nonlinearities.base import as_range, box_of
from .._types import Range
from .._wording import option
from .objective import BIAS, DELAY, GAIN, angle_names, shape_names
from .specification import Specification

_SHORTEST_TIME = 0.5  # In periods. The longest time is the length of the record.
_DAMPING = (0.05, 10.0)
_FASTEST_RATE = 1e6  # Per sample. A pole beyond it has no effect that a double could hold.
_JUST_ABOVE_ZERO = 1e-300


def given_ranges(
    specification: Specification, bounds: Mapping[str, Any] | None, delay: Any
) -> dict[str, Range]:
    """Return the ranges that the user gave, under the names by which they are searched."""
    if not isinstance(bounds, Mapping | None):
        raise InputError(f"`bounds` must be a dict of name: (low, high), not {bounds!r}.")
    bounds, poles = dict(bounds or {}), pole_names(specification.poles)
    if (in_bounds := bounds.pop("delay", None)) is not None and delay is not None:
        raise InputError(f"The delay is given twice, in {option('delay')} and in {option('bounds')}.")
    known = _names_of(specification)
    for name in bounds.keys() - known:
        raise InputError(
            f"This structure searches no parameter {name!r}. {option('bounds')} can name {', '.join(known)}."
        )
    ranges = {name: as_range(name, ends) for name, ends in bounds.items()}
    for name in ranges.keys() & poles:
        ranges[name] = _positive_range(name, ranges[name], pole_ranges(specification)[name])
    if (delay := in_bounds if delay is None else delay) is not None:
        ranges[DELAY] = _checked_delay(specification, as_range("the delay", delay))
    return ranges


def bounds_for(specifications: Sequence[Specification], bounds: Any) -> list[Any]:
    """Return for each structure the `bounds` that apply to it. A name that suits none stays, as an error."""
    if not isinstance(bounds, Mapping):
        return [bounds] * len(specifications)
    known = [_names_of(specification) for specification in specifications]
    unknown = bounds.keys() - {name for names in known for name in names}
    return [{name: bounds[name] for name in bounds if name in names or name in unknown} for names in known]


def _names_of(specification: Specification) -> list[str]:
    inner = [GAIN, BIAS] if specification.searches_gain else []
    return [*pole_names(specification.poles), "delay", *inner, *shape_names(specification)]


def pole_ranges(specification: Specification) -> dict[str, Range]:
    """Return the default ranges, in which T and 1/ω run from half a period to the length of the record."""
    shortest = _SHORTEST_TIME * specification.period
    longest = max(len(experiment.y) for experiment in specification.experiments) * specification.period
    ranges = {LAG: (shortest, longest)}
    for frequency, damping in PAIRS:
        ranges |= {frequency: (1 / longest, 1 / shortest), damping: _DAMPING}
    return {name: ranges[name] for name in pole_names(specification.poles)}


def default_ranges(specification: Specification) -> dict[str, Range]:
    """Return the ranges that need no first fit: those of the poles, the angles and the curve's shape."""
    shape = {} if specification.nonlinearity is None else box_of(specification.nonlinearity)
    return {
        **pole_ranges(specification),
        **dict.fromkeys(angle_names(specification), (-math.pi / 2, math.pi / 2)),
        **{name: shape[own] for name, own in shape_names(specification).items()},
    }


def fastest_rate_in(box: Mapping[str, Range], period: float) -> float:
    """Return a bound on the magnitude of every pole in the box, per sample."""
    rates = [
        box[frequency][1] * max(2 * box[damping][1], 1) for frequency, damping in PAIRS if damping in box
    ]
    rate = period * max([*rates, 1 / box[LAG][0] if LAG in box else 0.0])
    if rate > _FASTEST_RATE:
        raise InputError(
            f"The {option('bounds')} allow a pole {rate:.3g} times faster than the sampling, which no data "
            "can show. Narrow them, and check that they are in the unit of the period."
        )
    return rate


def searched_delays(specification: Specification, delays: Range) -> Range:
    """Return the side of the box that covers `delays`, in samples.

    The bound of a box does not cover its lower face if that is a whole delay, as that face belongs to the
    box below. So the root starts just above a whole number, where the response is the same. With direct
    feedthrough the response jumps there, and depends only on the delay rounded up, so the root starts below.
    """
    low, high = delays
    if specification.has_feedthrough:
        first, last = math.ceil(low), math.ceil(high)
        return (first - 0.5 if first < last else last, last)
    if low < high and low == round(low):
        low = math.nextafter(low, high) if low else _JUST_ABOVE_ZERO
    return low, high


def whole_delays(delays: Range) -> list[float]:
    """Return the whole numbers inside the range, at which the response has kinks."""
    return [*map(float, range(math.floor(delays[0]) + 1, math.ceil(delays[1])))]


def _positive_range(name: str, ends: Range, default: Range) -> Range:
    """A range that starts at 0 starts where the default does, or at a thousandth of its top if lower."""
    low, high = ends
    if low < 0 or high == 0:
        raise InputError(f"The {name} of a stable plant is positive, and its range is {low:g} to {high:g}.")
    return (low or (default[0] if default[0] < high else high / 1000), high)


def _checked_delay(specification: Specification, delay: Range) -> Range:
    if delay[0] < 0:
        raise InputError(f"A delay cannot be negative, and {delay[0]:g} was given.")
    low, high = (in_samples(end, specification.period) for end in delay)
    usable = specification.longest_delay - specification.poles - specification.zeros
    if high > usable:
        raise InputError(
            f"A delay of {delay[1]:g} reaches beyond the record, in which no more than "
            f"{usable * specification.period:g} could be seen. {option('delay')} is a time, in the unit of "
            "the period."
        )
    return low, high
