"""A fit as JSON data, and back."""

from __future__ import annotations

import math
import os
from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from bnbframe import InputError, Result
from bnbframe.files import load_json, save_json

from ._catalog import CATALOG
from ._model import WienerModel, output_of, structure_of
from ._nonlinearity import Nonlinearity, box_of, own_copy
from ._types import Range

if TYPE_CHECKING:
    from ._fit import WienerFit

_KIND, _VERSION = "wiener fit", 1
_LANDMARKS = np.array([-10.0, -1.0, -0.1, 0.1, 0.5, 1.0, 10.0])  # values of c at which the curve is saved
_NO_SEARCH = {"value": None, "bound": None, "certified": False, "status": "refined"}


def fit_to_dict(fit: WienerFit, requested: Mapping[str, Range | None], has_offset: bool) -> dict[str, Any]:
    model = fit.model
    return {
        "parameters": fit.parameters,
        **(_NO_SEARCH if fit.result is None else fit.result.to_dict()),
        "alpha": model.alpha.tolist(),
        "beta": model.beta.tolist(),
        "offset": model.offset if has_offset else None,
        "delay": list(structure_of(model).delays),
        "saturation": [_finite(limit) for limit in model.saturation],
        "nonlinearity": {
            "name": _name(model.nonlinearity),
            "bounds": {name: list(ends) for name, ends in box_of(model.nonlinearity).items()},
            "requested_bounds": {name: ends and list(ends) for name, ends in requested.items()},
            "constants": _constants(model.nonlinearity),
            "landmarks": [_finite(y) for y in output_of(model, _LANDMARKS).tolist()],
        },
        "normalized": fit.normalized,
        "rows": fit.rows,
        "left_out": dict(fit.left_out),
        "notes": list(fit.notes),
    }


def save(path: str | os.PathLike[str], content: Mapping[str, Any]) -> None:
    save_json(path, content, kind=_KIND, version=_VERSION)


def load(path: str | os.PathLike[str], nonlinearity: Nonlinearity | None) -> dict[str, Any]:
    """The keywords of `WienerFit`."""
    name = load_json(path, lambda content: str(content["nonlinearity"]["name"]), kind=_KIND, version=_VERSION)
    if nonlinearity is None and name not in CATALOG:
        raise InputError(
            f"{os.fspath(path)} holds a fit of {name}. No code is imported on a file's word, so pass an "
            "instance of that class: WienerFit.load(path, nonlinearity)."
        )
    given = CATALOG[name]() if nonlinearity is None else own_copy(nonlinearity)
    fields = load_json(path, partial(_fields, given), kind=_KIND, version=_VERSION)
    if fields is None:
        raise InputError(f"{given!r} does not give the curve in {os.fspath(path)}, which is a fit of {name}.")
    return fields


def _fields(nonlinearity: Nonlinearity, content: Mapping[str, Any]) -> dict[str, Any] | None:
    """None if `nonlinearity` is not the one that was saved."""
    saved, delays = content["nonlinearity"], content["delay"]
    if saved["bounds"].keys() != nonlinearity.bounds.keys():
        return None
    model = WienerModel(
        _restored(nonlinearity, saved),
        content["parameters"],
        content["alpha"],
        content["beta"],
        offset=content["offset"] or 0.0,
        delay=delays[0] if len(delays) == 1 else tuple(delays),
        saturation=content["saturation"],
    )
    landmarks = np.array(saved["landmarks"], dtype=float)
    known = ~np.isnan(landmarks)
    rounding = 1e-12 * np.abs(landmarks[known]).max(initial=0)
    if not np.allclose(output_of(model, _LANDMARKS)[known], landmarks[known], rtol=1e-9, atol=rounding):
        return None
    return {
        "model": model,
        "result": None if content["status"] == _NO_SEARCH["status"] else Result.from_dict(content),
        "normalized": bool(content["normalized"]),
        "rows": int(content["rows"]),
        "left_out": {str(reason): int(count) for reason, count in content["left_out"].items()},
        "notes": tuple(map(str, content["notes"])),
        "requested": {name: _range(saved["requested_bounds"][name]) for name in saved["bounds"]},
        "has_offset": content["offset"] is not None,
    }


def _restored(nonlinearity: Nonlinearity, saved: Mapping[str, Any]) -> Nonlinearity:
    restored = nonlinearity.with_bounds(**saved["bounds"])
    for name, value in saved["constants"].items():
        if not _is_constant(value) or callable(getattr(restored, name, None)) or name in vars(Nonlinearity):
            raise ValueError(f"{name!r} is not a constant of the nonlinearity")
        object.__setattr__(restored, name, value)
    return restored


def _name(nonlinearity: Nonlinearity) -> str:
    kind = type(nonlinearity)
    return next((name for name in CATALOG if CATALOG[name] is kind), f"{kind.__module__}:{kind.__qualname__}")


def _constants(nonlinearity: Nonlinearity) -> dict[str, Any]:
    """The plain numbers on the instance, such as those that `bind` took from the data."""
    slots = [name for kind in type(nonlinearity).__mro__ for name in getattr(kind, "__slots__", ())]
    values = {name: getattr(nonlinearity, name, None) for name in [*vars(nonlinearity), *slots]}
    return {name: np.asarray(value).item() for name, value in values.items() if _is_constant(value)}


def _is_constant(value: Any) -> bool:
    return isinstance(value, int | float | np.integer | np.floating) and math.isfinite(value)


def _range(ends: Any) -> Range | None:
    return None if ends is None else (float(ends[0]), float(ends[1]))


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None
