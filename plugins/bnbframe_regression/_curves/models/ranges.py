"""The ranges of a whole model's parameters, in the forms in which people give them."""

import math
import shlex
from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np

from bnbframe import InputError
from bnbframe._shared import in_command

Range = tuple[float, float]
Ranges = Mapping[str, Range]

UNLIMITED: Range = (-math.inf, math.inf)
_LARGEST_END = 1e150


def is_finite(ends: Range) -> bool:
    return math.isfinite(ends[0]) and math.isfinite(ends[1])


def spelled(ranges: Ranges) -> str:
    """Write ranges as the user would give them: as flags under the command, and otherwise as a keyword."""
    ends = {name: [_typed(end) for end in pair] for name, pair in ranges.items()}
    if in_command():
        return " ".join(
            f"--bounds {shlex.quote(f'{name}={low}:{high}')}" for name, (low, high) in ends.items()
        )
    pairs = (f"{name!r}: ({low or None}, {high or None})" for name, (low, high) in ends.items())
    return f"bounds={{{', '.join(pairs)}}}"


def _typed(end: float) -> str:
    """Return a short text that reads back as exactly `end`, or none for an open end."""
    short = f"{end:g}"
    return "" if math.isinf(end) else short if float(short) == end else repr(float(end))


def given_ranges(bounds: Any, names: Sequence[str]) -> dict[str, Range]:
    """Return the ranges that `bounds` states, by name. It is a dict, or has one of scipy's forms.

    A name such as "a*b" stands for a coefficient, and is checked once the coefficients are known.
    """
    if bounds is None:
        return {}
    if not isinstance(bounds, Mapping):
        bounds = dict(zip(names, _in_order(bounds, names), strict=True))
    if unknown := [name for name in bounds if name not in names and "*" not in str(name)]:
        raise InputError(f"There is a range for {unknown[0]!r}, but the parameters are {', '.join(names)}.")
    return {name: checked_range(name, ends) for name, ends in bounds.items()}


def checked_range(name: str, ends: Any) -> Range:
    """Return (low, high). One number is both ends, and None or a huge number is an open end."""
    if _is_lmfits(ends):
        if ends.expr:
            raise InputError(f"{name} is tied to others by expr={ends.expr!r}. Write that into the model.")
        ends = (ends.min, ends.max) if ends.vary else ends.value
    try:
        pair = UNLIMITED if ends is None else (ends, ends) if np.ndim(ends) == 0 else ends
        low, high = (float(far if end is None else end) for end, far in zip(pair, UNLIMITED, strict=True))
    except (TypeError, ValueError):
        low = high = math.nan
    if math.isnan(low) or math.isnan(high):
        raise InputError(f"The bounds of {name} must be two numbers (low, high), not {ends!r}.")
    if low > high or low > _LARGEST_END or high < -_LARGEST_END:
        raise InputError(f"The range of {name} is empty: it runs from {low:g} to {high:g}.")
    return -math.inf if low < -_LARGEST_END else low, math.inf if high > _LARGEST_END else high


def _is_lmfits(parameter: Any) -> bool:
    return hasattr(parameter, "vary")


def _in_order(bounds: Any, names: Sequence[str]) -> list[Any]:
    """Return one range for each name, from `curve_fit`'s (lows, highs), a `Bounds` or a list of ranges."""
    if _looks_like_a_start(bounds, names):
        raise InputError(
            f"The fourth argument is bounds. If {bounds!r} are starting values, give them as p0."
        )
    try:
        parts = [bounds.lb, bounds.ub] if hasattr(bounds, "lb") else list(bounds)
        if len(parts) == 2:
            lows, highs = (np.broadcast_to(np.array(part, dtype=object), len(names)) for part in parts)
            return list(zip(lows, highs, strict=True))
        if len(parts) == len(names) and all(np.ndim(part) == 1 for part in parts):
            return parts
    except (TypeError, ValueError):
        pass
    raise InputError(
        "The bounds must be a dict of name: (low, high), or the pair (lows, highs) with one number in each "
        f"for {', '.join(names)}, not {bounds!r}."
    )


def _looks_like_a_start(bounds: Any, names: Sequence[str]) -> bool:
    """Whether there is one finite number for each parameter. A tuple of two is scipy's (low, high)."""
    if not isinstance(bounds, list | tuple | np.ndarray) or (isinstance(bounds, tuple) and len(bounds) == 2):
        return False
    return len(bounds) == len(names) and all(
        isinstance(each, Real) and math.isfinite(each) for each in bounds
    )


def given_start(p0: Any, bounds: Any, names: Sequence[str]) -> dict[str, float]:
    """Return the starting values by name, from a dict or from a list in the order of `names`.

    lmfit's parameters, given as `bounds`, hold starting values too.
    """
    if p0 is None:
        named = bounds.items() if isinstance(bounds, Mapping) else ()
        return {
            name: float(each.value) for name, each in named if _is_lmfits(each) and math.isfinite(each.value)
        }
    try:
        pairs = p0.items() if isinstance(p0, Mapping) else zip(names, np.ravel(p0), strict=True)
        start = {name: float(value) for name, value in pairs}
        if start.keys() <= set(names) and all(map(math.isfinite, start.values())):
            return start
    except (TypeError, ValueError):
        pass
    raise InputError(f"p0 must hold one finite number for each of {', '.join(names)}, not {p0!r}.")
