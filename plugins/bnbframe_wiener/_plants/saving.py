"""The file format of a `PlantFit`. Both directions deal in the keywords of that class."""

import math
import os
from collections.abc import Mapping
from functools import partial
from typing import Any

import attrs
import numpy as np

from bnbframe import InputError, Result
from bnbframe.files import load_json, save_json

from .._model.plant import PlantModel, output_of_plant
from .._nonlinearities.base import Nonlinearity
from .._nonlinearities.saving import has_landmarks, instance_to_load, nonlinearity_to_dict, restored
from .._output_error.specification import checked_start, whole_number
from .labels import labels_for

_KIND, _VERSION = "plant fit", 1
_ARRAYS, _NUMBERS = ("numerators", "reference", "coefficients"), ("period", "delay", "bias", "offset")


def fields_to_dict(fields: Mapping[str, Any]) -> dict[str, Any]:
    model, labels = fields["model"], fields["labels"]
    curve = model.nonlinearity and nonlinearity_to_dict(model.nonlinearity, partial(output_of_plant, model))
    return {
        "parameters": dict(fields["parameters"]),
        "parameter_errors": {name: _finite(error) for name, error in fields["parameter_errors"].items()},
        "box": {name: list(ends) for name, ends in fields["box"].items()},
        **fields["result"].to_dict(),
        "model": {
            "dynamics": dict(model.dynamics),
            **{name: getattr(model, name).tolist() for name in _ARRAYS},
            **{name: getattr(model, name) for name in _NUMBERS},
            "nonlinearity": curve,
            "shape": dict(model.shape),
            "saturation": [_finite(limit) for limit in model.saturation],
        },
        "start": fields["start"],
        "warmup": fields["warmup"],
        "initial_states": fields["states"].tolist(),
        "samples": fields["samples"],
        "unknowns": fields["unknowns"],
        "names": [*labels.inputs, labels.output],
        "time_unit": labels.time_unit,
        "notes": list(fields["notes"]),
    }


def save_fit(path: str | os.PathLike[str], content: Mapping[str, Any]) -> None:
    save_json(path, content, kind=_KIND, version=_VERSION)


def load_fields(path: str | os.PathLike[str], nonlinearity: Nonlinearity | None) -> dict[str, Any]:
    name = load_json(path, _curve_name, kind=_KIND, version=_VERSION)
    given = None if name is None else instance_to_load(os.fspath(path), name, nonlinearity)
    fields = load_json(path, partial(_fields_from_dict, given), kind=_KIND, version=_VERSION)
    if fields is None:
        raise InputError(f"{given!r} does not give the curve in {os.fspath(path)}, which is a fit of {name}.")
    return fields


def _curve_name(content: Mapping[str, Any]) -> str | None:
    curve = content["model"]["nonlinearity"]
    return None if curve is None else str(curve["name"])


def _fields_from_dict(nonlinearity: Nonlinearity | None, content: Mapping[str, Any]) -> dict[str, Any] | None:
    """Return None if `nonlinearity` is not the one that was saved."""
    saved, curve = content["model"], content["model"]["nonlinearity"]
    if nonlinearity is not None and curve["bounds"].keys() != nonlinearity.bounds.keys():
        return None
    fields = {name: saved[name] for name in attrs.fields_dict(PlantModel)}
    fields["nonlinearity"] = nonlinearity and restored(nonlinearity, curve)
    model = PlantModel(**fields)
    if nonlinearity is not None and not has_landmarks(partial(output_of_plant, model), curve):
        return None
    start, states = checked_start(content["start"]), np.array(content["initial_states"], dtype=float)
    if states.shape[1:] != (len(model.dynamics) if start == "free" else 0,) or not np.isfinite(states).all():
        raise ValueError("the initial states do not suit the model")
    errors = {name: content["parameter_errors"][name] for name in content["parameters"]}
    return {
        "model": model,
        "result": Result.from_dict(content),
        "parameters": {name: float(value) for name, value in content["parameters"].items()},
        "parameter_errors": {
            name: math.nan if error is None else float(error) for name, error in errors.items()
        },
        "box": {name: (float(low), float(high)) for name, (low, high) in content["box"].items()},
        "start": start,
        "warmup": whole_number("warmup", content["warmup"], 0, math.inf),
        "states": states,
        "samples": whole_number("samples", content["samples"], 1, math.inf),
        "unknowns": int(content["unknowns"]),
        "labels": labels_for(None, None, len(model.numerators), content["names"], content["time_unit"]),
        "notes": tuple(map(str, content["notes"])),
    }


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None
