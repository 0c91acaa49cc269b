"""The file format of a `WienerFit`. Both directions deal in the keywords of that class."""

import math
import os
from collections.abc import Mapping
from functools import partial
from typing import Any

from bnbframe import InputError, Result
from bnbframe.files import load_json, save_json

from .._model.model import WienerModel, output_of, structure_of
from .._nonlinearities.base import Nonlinearity
from .._nonlinearities.saving import has_landmarks, instance_to_load, nonlinearity_to_dict, restored

_KIND, _VERSION = "wiener fit", 1
_NO_SEARCH = {"value": None, "bound": None, "certified": False, "status": "refined"}


def fields_to_dict(fields: Mapping[str, Any]) -> dict[str, Any]:
    model, result = fields["model"], fields["result"]
    requested = {name: ends and list(ends) for name, ends in fields["requested"].items()}
    curve = nonlinearity_to_dict(model.nonlinearity, partial(output_of, model))
    return {
        "parameters": dict(model.parameters),
        **(_NO_SEARCH if result is None else result.to_dict()),
        "alpha": model.alpha.tolist(),
        "beta": model.beta.tolist(),
        "offset": model.offset if fields["has_offset"] else None,
        "delay": list(structure_of(model).delays),
        **({"feedthrough": True} if model.feedthrough else {}),
        "saturation": [limit if math.isfinite(limit) else None for limit in model.saturation],
        "nonlinearity": curve | {"requested_bounds": requested},
        "normalized": fields["normalized"],
        "rows": fields["rows"],
        "left_out": dict(fields["left_out"]),
        "notes": list(fields["notes"]),
    }


def save_fit(path: str | os.PathLike[str], content: Mapping[str, Any]) -> None:
    save_json(path, content, kind=_KIND, version=_VERSION)


def load_fields(path: str | os.PathLike[str], nonlinearity: Nonlinearity | None) -> dict[str, Any]:
    name = load_json(path, lambda content: str(content["nonlinearity"]["name"]), kind=_KIND, version=_VERSION)
    given = instance_to_load(os.fspath(path), name, nonlinearity)
    fields = load_json(path, partial(_fields_from_dict, given), kind=_KIND, version=_VERSION)
    if fields is None:
        raise InputError(f"{given!r} does not give the curve in {os.fspath(path)}, which is a fit of {name}.")
    return fields


def _fields_from_dict(nonlinearity: Nonlinearity, content: Mapping[str, Any]) -> dict[str, Any] | None:
    """Return None if `nonlinearity` is not the one that was saved."""
    saved, delays = content["nonlinearity"], content["delay"]
    if saved["bounds"].keys() != nonlinearity.bounds.keys():
        return None
    model = WienerModel(
        restored(nonlinearity, saved),
        content["parameters"],
        content["alpha"],
        content["beta"],
        offset=content["offset"] or 0.0,
        delay=delays[0] if len(delays) == 1 else tuple(delays),
        feedthrough=content.get("feedthrough", False),
        saturation=content["saturation"],
    )
    if not has_landmarks(partial(output_of, model), saved):
        return None
    requested = {name: saved["requested_bounds"][name] for name in saved["bounds"]}
    return {
        "model": model,
        "result": None if content["status"] == _NO_SEARCH["status"] else Result.from_dict(content),
        "normalized": bool(content["normalized"]),
        "rows": int(content["rows"]),
        "left_out": {str(reason): int(count) for reason, count in content["left_out"].items()},
        "notes": tuple(map(str, content["notes"])),
        "requested": {name: ends and (float(ends[0]), float(ends[1])) for name, ends in requested.items()},
        "has_offset": content["offset"] is not None,
    }
