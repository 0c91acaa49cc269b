"""Traces the normal distribution of `scipy.stats`.

Its methods turn their arguments into plain arrays, and offer no hook as NumPy's functions do. So they are
wrapped while model code is traced. A wrapper hands every call without a parameter on to scipy, so that other
threads notice nothing, and the guard compares the formulas here with scipy's own values.
"""

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import numpy as np

from .traced import as_floats, holds_parameter


def _probability_below(z: Any) -> Any:
    from scipy.special import ndtr

    return ndtr(z)


# Each takes the standard score and the standard deviation.
_FORMULAS: dict[str, Callable[[Any, Any], Any]] = {
    "pdf": lambda z, scale: np.exp(-(z**2) / 2) / (scale * np.sqrt(2 * np.pi)),
    "cdf": lambda z, scale: _probability_below(z),
    "sf": lambda z, scale: _probability_below(-z),
}

_lock = threading.Lock()
_patches = ExitStack()
_open_blocks = 0  # in all threads


@contextmanager
def normal_distribution() -> Iterator[None]:
    """Let ``norm.pdf``, ``norm.cdf`` and ``norm.sf`` take parameters within this block."""
    global _open_blocks
    # Importing scipy.stats is slow, and a model that uses it has as a rule done so already.
    norm = getattr(sys.modules.get("scipy.stats"), "norm", None)
    if norm is None:
        yield
        return
    family = type(norm)  # `norm(mu, sigma)` makes a new instance of it
    with _lock:
        if not _open_blocks:
            for name, formula in _FORMULAS.items():
                _patches.enter_context(_wrapped(family, name, formula))
        _open_blocks += 1
    try:
        yield
    finally:
        with _lock:
            _open_blocks -= 1
            if not _open_blocks:
                _patches.close()


@contextmanager
def _wrapped(family: type, name: str, formula: Callable[[Any, Any], Any]) -> Iterator[None]:
    original, is_inherited = getattr(family, name), name not in vars(family)

    def method(self: Any, x: Any, *arguments: Any, **options: Any) -> Any:
        if type(self) is not family or not holds_parameter((x, *arguments, *options.values())):
            return original(self, x, *arguments, **options)
        return formula(*_score_and_scale(x, *arguments, **options))

    setattr(family, name, method)
    try:
        yield
    finally:
        if is_inherited:
            delattr(family, name)
        else:
            setattr(family, name, original)


def _score_and_scale(x: Any, loc: Any = 0, scale: Any = 1) -> tuple[Any, Any]:
    """Follow scipy, which ignores the labels of pandas and gives NaN unless the scale is positive."""
    x, loc, scale = map(as_floats, (x, loc, scale))
    scale = np.where(scale > 0, scale, np.nan)
    return (x - loc) / scale, scale
