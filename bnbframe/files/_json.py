"""Strict JSON, and versioned files of it."""

import enum
import json
import math
import os
from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeVar

import numpy as np

from bnbframe._errors import InputError
from bnbframe.files._input import read_text
from bnbframe.files._output import FilePath, open_output

Loaded = TypeVar("Loaded")


def to_json(value: object) -> str:
    """Write a value as strict JSON: NaN and infinities become ``null``.

    NumPy arrays and scalars, paths and enumerations are converted. Floats keep every digit.

    Examples
    --------
    >>> to_json(np.float64("inf"))
    'null'
    """
    return json.dumps(_plain(value), indent=2, allow_nan=False)


def save_json(
    path: FilePath, content: Mapping[str, object], *, kind: str, version: int, inputs: Iterable[FilePath] = ()
) -> None:
    """Save ``content`` atomically as strict JSON, marked with its kind and version.

    Parameters
    ----------
    path, inputs
        As for `check_output`.
    content
        Anything that `to_json` takes. The keys ``"format"`` and ``"version"`` are reserved.
    kind
        What the file holds, in words, such as ``"patient fit"``.
    version
        The version of that kind's layout, from 1.
    """
    marks = {"format": _format_name(kind), "version": version}
    if marks.keys() & content.keys():
        raise InputError('the keys "format" and "version" are reserved in a saved file')
    with open_output(path, inputs=inputs) as file:
        file.write(f"{to_json({**marks, **content})}\n".encode())


def load_json(
    path: FilePath, parse: Callable[[dict[str, Any]], Loaded], *, kind: str, version: int
) -> Loaded:
    """Load a file that `save_json` wrote.

    Parameters
    ----------
    path
        The file.
    parse
        Builds the result from the saved content, whose ``"version"`` is the file's.
    kind, version
        The kind expected, and the newest version that ``parse`` understands.

    Raises
    ------
    InputError
        If the file is of another kind or a newer version, or is damaged: cut short, or
        with content on which ``parse`` raises a lookup, type or value error.
    """
    name, text = os.fspath(path), read_text(path)
    try:
        content = json.loads(text, parse_constant=_refuse_constant)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name} is damaged, or not a saved {kind}: it is not JSON ({error})") from error
    _check_marks(name, content, kind, version)
    try:
        return parse(content)
    except KeyError as error:
        raise InputError(f"{name} is damaged: it lacks {error}") from error
    except (IndexError, TypeError, ValueError, AttributeError, OverflowError) as error:
        raise InputError(f"{name} is damaged: {error}") from error


def _format_name(kind: str) -> str:
    return f"bnbframe {kind}"


def _check_marks(name: str, content: object, kind: str, newest: int) -> None:
    if not isinstance(content, dict) or "format" not in content:
        raise InputError(f'{name} is not a saved {kind}: it has no "format"')
    if content["format"] != _format_name(kind):
        raise InputError(f"{name} is not a saved {kind}: its format is {content['format']!r}")
    version = content.get("version")
    if type(version) is not int or version < 1:
        raise InputError(f"{name} is damaged: its version is {version!r}")
    if version > newest:
        raise InputError(f"{name} has version {version}; this bnbframe reads up to {newest}. Upgrade it.")


def _refuse_constant(constant: str) -> None:
    raise ValueError(f"{constant} is not a JSON number")


def _plain(value: object) -> object:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, enum.Enum):
        return _plain(value.value)
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return os.fspath(value) if isinstance(value, os.PathLike) else value
