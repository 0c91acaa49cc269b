"""Finds the line of the user's code that met a refusal, and the nearest thing that works in its place."""

import re
import sys
import traceback

import numpy as np

_LIBRARIES = ("numpy", "scipy", "pandas", "contextlib", "bnbframe", "bnbframe_regression")
_LONGEST_LINE = 120
_SUPPORTED = (
    "They support arithmetic, powers, exp, log, sqrt, the trigonometric and hyperbolic functions, erf, abs, "
    "minimum, maximum, comparisons, where, sums and products; docs/operations.md lists them all."
)
_INSTEAD = {
    r"norm\.cdf": "Write scipy.special.ndtr((x - mu) / sigma).",
    r"norm\.sf": "Write scipy.special.ndtr((mu - x) / sigma).",
    r"norm\.pdf": "Write np.exp(-((x - mu) / sigma)**2 / 2) / (sigma * np.sqrt(2 * np.pi)).",
    r"voigt_profile|wofz": 'Use the ready model "pseudo_voigt", a sum of a Gaussian and a Lorentzian peak.',
    r"erfcx": "Write np.exp(z**2) * scipy.special.erfc(z).",
    r"odeint|solve_ivp|quad": "Write the solution in closed form, or use `linear_filter`.",
    r"lfilter|lsim|convolve": "For linear dynamics use `linear_filter` or `lag`.",
    r"interp|interp1d": "Write the line through each interval with np.clip or np.where.",
    r"fmax|nanmax": "Use np.maximum or np.max.",
    r"fmin|nanmin": "Use np.minimum or np.min.",
    r"nansum|nanmean|nan_to_num": "Keep every entry defined with np.where, and use np.sum or np.mean.",
    r"arctan2|atan2": "Write np.arctan(y / x) where x is positive.",
    r"sinc": "Write np.sin(np.pi * z) / (np.pi * z), on a range that keeps z from 0.",
    r"gamma(?:ln)?(?=\()|factorial": "A factor that is free of x can go into a linear coefficient.",
    r"xlogy": "Write np.where(x > 0, x * np.log(y), 0).",
    r"floor|ceil|round|rint|remainder|fmod": "Write the steps out with np.where, or fix that parameter.",
    r"dtype ?= ?(?:np\.)?float(?:64)?": "Leave out `dtype`, as the values are floats already.",
    r"float(?=\()": "Leave out `float`, as the value is one already.",
    r"\w+(?=\[[^=]*\] ?[-+*/]?= )": "Collect the entries in a list and end with np.stack, or use np.where.",
    r"equal|not_equal": "Compare with < or >. For (exp(z) − 1) / z around 0 there is `exprel`.",
}
_NAMES_IN_NUMPY = {"pow": "power", "asin": "arcsin", "acos": "arccos", "atan": "arctan"}


def users_line() -> str:
    """The innermost line being run outside NumPy, scipy, pandas and this package, if its source is known."""
    for frame, _ in traceback.walk_stack(sys._getframe()):
        if frame.f_globals.get("__name__", "").partition(".")[0] not in _LIBRARIES:
            return traceback.extract_stack(frame, limit=1)[0].line or ""
    return ""


def explained(operation: str, line: str, advice: str) -> str:
    """Quote `line`, and add to `advice` what to write for all that it or the refused `operation` names."""
    quote = [f"It is in `{line[:_LONGEST_LINE]}`."] if line else []
    known = [
        instead
        for pattern, instead in _INSTEAD.items()
        if re.search(rf"\b(?:{pattern})\b", f"{operation} {line}")
    ]
    for name in re.findall(r"\bmath\.(\w+)\(", line):
        module = "np" if hasattr(np, same := _NAMES_IN_NUMPY.get(name, name)) else "scipy.special"
        known.append(f"Write {module}.{same} for math.{name}.")
    return " ".join(quote + ([*known, advice] if advice else known or [_SUPPORTED]))
