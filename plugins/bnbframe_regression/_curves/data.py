"""The checked measurements of a curve."""

from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

from bnbframe import InputError

from .._kernels.layout import Floats, Integers
from .dates import as_dates, days_since, earliest

Predictors = Floats | dict[str, Any]
"""One array, or several by name. A named one that holds no numbers, such as a label, is left as it is."""

Origins = Mapping[str, np.datetime64]
"""The first date of each predictor that was given as dates, under the name that messages use for it."""


def numbers(name: str, given: Any) -> Floats:
    """Return a read-only copy, so that neither the model nor the caller changes what was fitted."""
    kind = ""
    try:
        array = np.asarray(given)
        if (kind := array.dtype.kind) not in "biufO" or np.ma.is_masked(given):
            raise TypeError
        array = array.astype(float)
    except (TypeError, ValueError):
        advice = {
            "m": f" Divide durations by their unit, as in {name} / np.timedelta64(1, 's').",
            "U": " Convert text to numbers or, if it holds dates, with pandas.to_datetime.",
        }
        raise InputError(
            f"{name} must be a rectangular array of real numbers, none of them masked."
            + advice.get("U" if kind == "O" else kind, "")
        ) from None
    array.flags.writeable = False
    return array


def predictors(x: Any, origins: Origins) -> Predictors:
    """Return x as the model gets it: as floats, with dates as days since their origin."""
    if not _has_names(x):
        return _predictor("x", x, origins)
    return {name: _named_predictor(_label(name), x[name], origins) for name in getattr(x, "columns", x)}


def _has_names(x: Any) -> bool:
    return isinstance(x, Mapping) or hasattr(x, "columns")


def _label(name: str) -> str:
    return f"x[{name!r}]"


def _labelled(x: Any) -> dict[str, Any]:
    return {_label(name): x[name] for name in getattr(x, "columns", x)} if _has_names(x) else {"x": x}


def _predictor(label: str, given: Any, origins: Origins) -> Floats:
    dates = as_dates(given) if label in origins else None
    return numbers(label, given if dates is None else days_since(origins[label], dates))


def _named_predictor(label: str, given: Any, origins: Origins) -> Any:
    """A frame often has columns that the model does not use, so they need not be numbers."""
    try:
        return _predictor(label, given, origins)
    except InputError:
        if np.ma.is_masked(given) or not all(np.ndim(entry) == 0 for entry in np.array(given, object).flat):
            raise
        return np.array(given)


@attrs.frozen(eq=False)
class CurveData:
    """`has_absolute_weights` says that the weights are 1 / σ² for known σ, and not merely in proportion."""

    x: Predictors
    y: Floats
    weights: Floats
    origins: Origins = attrs.field(factory=dict)
    has_absolute_weights: bool = False

    @classmethod
    def checked(
        cls,
        x: Any,
        y: ArrayLike,
        weights: ArrayLike | None = None,
        sigma: ArrayLike | None = None,
        absolute_sigma: bool = False,
        nan_policy: str | None = None,
    ) -> "CurveData":
        dated = {label: as_dates(given) for label, given in _labelled(x).items()}
        origins = {label: earliest(dates) for label, dates in dated.items() if dates is not None}
        x, y = predictors(x, origins), numbers("y", y)
        if y.ndim != 1 or not y.size:
            advice = " Flatten it with numpy.ravel, and x to match." if y.size > 1 else ""
            raise InputError(f"y must be flat and not empty, but its shape is {y.shape}.{advice}")
        if weights is not None and sigma is not None:
            raise InputError("Give either weights or sigma. The weights are 1 / sigma**2.")
        if nan_policy not in (None, "raise", "omit"):
            raise InputError(f'nan_policy must be "raise" or "omit", not {nan_policy!r}.')
        arrays = {"y": y, **_labelled(x)}
        is_missing = np.zeros(len(y), bool)
        for label, array in arrays.items():
            by_sample = _by_sample(label, array, len(y))
            if nan_policy == "omit" and array.dtype == float:
                is_missing |= np.isnan(by_sample).reshape(len(y), -1).any(axis=1)
        weights = _checked_weights(weights, is_missing) if sigma is None else _weights_from(sigma, is_missing)
        for label, array in arrays.items():
            _require_finite_samples(label, array, weights)
        return cls(x, y, weights, origins, bool(absolute_sigma))

    @property
    def used(self) -> Integers:
        """The places of the samples that have a weight."""
        return np.flatnonzero(self.weights)

    def lengths(self) -> list[float]:
        """Return sizes that a length along x may have: a tenth of each predictor's span, and its median."""
        found = []
        for label, array in _labelled(self.x).items():
            if array.dtype == float:
                values = _by_sample(label, array, len(self.y))[self.used].reshape(len(self.used), -1)
                found += [*np.ptp(values, axis=0) / 10, *np.median(np.abs(values), axis=0)]
        return [float(size) for size in found if size > 0]


def _checked_weights(given: ArrayLike | None, is_missing: NDArray[np.bool_]) -> Floats:
    samples = len(is_missing)
    weights = np.ones(samples) if given is None else numbers("weights", given)
    if weights.shape != (samples,):
        raise InputError(f"There are {samples} values of y, but the shape of weights is {weights.shape}.")
    weights = np.where(is_missing, 0.0, weights)
    _require_finite("weights", weights)
    if (weights < 0).any():
        raise InputError(f"weights[{np.argmax(weights < 0)}] is negative.")
    return weights


def _weights_from(given: ArrayLike, is_missing: NDArray[np.bool_]) -> Floats:
    """Return 1 / σ² for scipy's `sigma`: one standard deviation, one for each sample, or a covariance."""
    sigma, samples = numbers("sigma", given), len(is_missing)
    with np.errstate(all="ignore"):
        if sigma.shape == (samples, samples):
            if np.count_nonzero(sigma) > np.count_nonzero(sigma.diagonal()):
                raise InputError(
                    "sigma is a covariance with correlations, and fit_curve takes independent samples. Give "
                    "the standard deviations, or whiten the model and y and use a Regression."
                )
            sigma = np.sqrt(sigma.diagonal())
        if sigma.shape not in ((), (1,), (samples,)):
            raise InputError(f"There are {samples} values of y, but the shape of sigma is {sigma.shape}.")
        sigma = np.where(is_missing, np.inf, sigma)
        weights: Floats = 1 / sigma**2
    if len(bad := np.flatnonzero(~((sigma > 0) & np.isfinite(weights)))):
        raise InputError(
            f"sigma[{bad[0]}] is {sigma[bad[0]]:g}, but a standard deviation must be positive. "
            "An infinite one leaves its sample out."
        )
    return weights


def _by_sample(label: str, array: Any, samples: int) -> Any:
    """Put the samples first. They lie along the first axis that is as long as y."""
    if samples not in array.shape:
        raise InputError(f"There are {samples} values of y, but the shape of {label} is {array.shape}.")
    return np.moveaxis(array, array.shape.index(samples), 0)


def _require_finite_samples(label: str, array: Any, weights: Floats) -> None:
    """Check the samples that have a weight."""
    if array.dtype == float:
        axis = array.shape.index(len(weights))
        used = (weights > 0).reshape(-1, *[1] * (array.ndim - 1 - axis))
        advice = 'Remove that sample, or give it a weight of 0. nan_policy="omit" leaves out each NaN.'
        _require_finite(label, np.where(used, array, 0.0), advice)


def _require_finite(name: str, array: Floats, advice: str = "") -> None:
    if len(bad := np.argwhere(~np.isfinite(array))):
        place = f"[{', '.join(map(str, bad[0]))}]" if array.ndim else ""
        raise InputError(f"{name}{place} is {array[tuple(bad[0])]}. {advice}".strip())
