"""The static map from the hidden signal c to the output y."""

import copy
import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, Self, TypeVar

import numpy as np

from bnbframe import InputError

from .._types import Array, Mask, Range
from .._wording import entry_point

# This relative margin is far above the rounding of a limit, and far below anything that data resolve.
_MARGIN = 1e-12
Kind = TypeVar("Kind", bound="Nonlinearity")


class Nonlinearity(ABC):
    """A static curve y = g(c; p). A subclass needs `forward`, and `bounds` if it has parameters.

    That is enough for `fit_plant`. For `identify` the curve must be monotone and have an `inverse` too.
    Both maps are plain NumPy code that acts on each sample alone, and take the parameters by name. Leave
    out any parameter that only rescales c: the linear part absorbs it.

    Parameters
    ----------
    **bounds
        Changes to the class's `bounds`: ``name=(low, high)``, or ``name=value`` to fix the parameter.

    Attributes
    ----------
    bounds
        Each parameter's range ``(low, high)``, or None where `bind` takes it from the data.
    domain
        The range of c on which `forward` holds, and is monotone for `identify`. A simulated c outside it
        counts as the nearer end.
    unusable
        Completes "left out because an output ...", to tell the user why `usable` rejected it.

    Examples
    --------
    >>> class Compressor(Nonlinearity):
    ...     bounds = {"knee": (0.2, 5.0)}
    ...     def forward(self, c, knee):
    ...         return np.log1p(knee * c) / knee
    ...     def inverse(self, y, knee):
    ...         return np.expm1(knee * y) / knee
    >>> Compressor(knee=(1, 2))
    Compressor(knee=(1.0, 2.0))
    """

    bounds: Mapping[str, Range | None] = {}
    domain: Range = (-math.inf, math.inf)
    unusable: str = "is rejected by `usable`"

    def __init__(self, **bounds: float | Range) -> None:
        self.bounds = self.with_bounds(**bounds).bounds

    @abstractmethod
    def forward(self, c: Any, *args: Any, **parameters: Any) -> Any:
        """The output y for each c. `fit_plant` also runs it on Taylor models; see `inverse`."""

    def inverse(self, y: Any, *args: Any, **parameters: Any) -> Any:
        """The c of each output y; NaN where there is none.

        It also runs on Taylor models, so it must not branch on its arguments: write ``np.minimum`` or
        ``np.maximum`` instead of ``if``.
        """
        raise InputError(
            f"{type(self).__name__} has no `inverse`, which the one-step method needs. Write one, or use "
            f"{entry_point('fit_plant')}, which needs only `forward`."
        )

    def bind(self, y: Array) -> Self:
        """A copy with the constants and bounds that follow from `y`, all measured outputs in one array."""
        return self

    def usable(self, y: Array) -> Mask:
        """Which of one experiment's measured outputs a fit may use. Called after `bind`."""
        return np.ones(len(y), dtype=bool)

    def with_bounds(self, **bounds: float | Range) -> Self:
        """A copy in which ``name=(low, high)`` is a parameter's new range and ``name=value`` fixes it."""
        for name in bounds.keys() - self.bounds.keys():
            known = ", ".join(self.bounds) or "none"
            raise InputError(f"{type(self).__name__} has no parameter {name!r}; its parameters: {known}.")
        changed = copy.copy(self)
        ranges = {name: as_range(name, given) for name, given in bounds.items()}
        object.__setattr__(changed, "bounds", {**self.bounds, **ranges})  # A subclass may be frozen.
        return changed

    def narrow(
        self, name: str, *, above: float = -math.inf, below: float = math.inf, default: Range | None = None
    ) -> Self:
        """For use in `bind`: a copy in which a parameter stays strictly between `above` and `below`.

        `default` is its range if `bounds` has None for it.
        """
        low, high = as_range(name, self.bounds[name] or default)
        if high <= above or low >= below:
            need = f"above {above:.8g}" if high <= above else f"below {below:.8g}"
            raise InputError(
                f"{type(self).__name__} cannot reach these outputs with {name} from {low:g} to {high:g}: "
                f"{name} must be {need}. Change its bounds, or choose another nonlinearity."
            )
        floor = min(above + _MARGIN * (abs(above) or high) if above > -math.inf else low, high)
        ceiling = max(below - _MARGIN * (abs(below) or -low) if below < math.inf else high, low)
        return self.with_bounds(**{name: (max(low, floor), min(high, ceiling))})

    def __repr__(self) -> str:
        ranges = ", ".join(f"{name}={given}" for name, given in self.bounds.items() if given is not None)
        return f"{type(self).__name__}({ranges})"


def own_copy(nonlinearity: Nonlinearity) -> Nonlinearity:
    """Return a copy that can be changed in place."""
    if not isinstance(nonlinearity, Nonlinearity):
        raise InputError(f"Give an instance of a Nonlinearity, such as Hill(), not {nonlinearity!r}.")
    return nonlinearity.with_bounds()


def has_inverse(nonlinearity: Nonlinearity) -> bool:
    return getattr(nonlinearity.inverse, "__func__", None) is not Nonlinearity.inverse


def bind_to(nonlinearity: Nonlinearity, y: Array) -> Nonlinearity:
    """Return `nonlinearity.bind(y)`, leaving the user's object as it is even if `bind` works in place."""
    own = own_copy(nonlinearity)
    return own.bind(y) or own


def require_positive(nonlinearity: Kind, name: str) -> Kind:
    """Return `nonlinearity` if the range of `name` stays clear of 0, near which no box could close."""
    if (given := nonlinearity.bounds[name]) is not None and (low := as_range(name, given)[0]) <= 0:
        raise InputError(
            f"The {name} of {type(nonlinearity).__name__} must be above 0, and its range reaches {low:g}."
        )
    return nonlinearity


def ranges_of(nonlinearity: Nonlinearity) -> dict[str, Range | None]:
    """Return each parameter's range, or None where it is left to `bind`."""
    bounds = nonlinearity.bounds.items()
    return {name: None if given is None else as_range(name, given) for name, given in bounds}


def box_of(nonlinearity: Nonlinearity) -> dict[str, Range]:
    """Return the finite range of every parameter of a bound nonlinearity."""
    return {name: as_range(name, given) for name, given in nonlinearity.bounds.items()}


def as_range(name: str, given: Any) -> Range:
    if given is None:
        raise InputError(f"{name} has no bounds. Give {name}=(low, high), or set them in `bind`.")
    try:
        low, high = map(float, given if np.iterable(given) and not isinstance(given, str) else (given, given))
    except (TypeError, ValueError):
        raise InputError(f"The bounds of {name} must be (low, high) or one number, not {given!r}.") from None
    if not (math.isfinite(low) and math.isfinite(high)):
        raise InputError(f"The box is unbounded: {name} needs finite bounds, not ({low:g}, {high:g}).")
    if low > high:
        raise InputError(
            f"The box is empty: the lower bound of {name}, {low:g}, is above its upper, {high:g}."
        )
    return low, high
