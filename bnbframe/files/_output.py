"""Writing that is all or nothing, and never over an input."""

import os
import shutil
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from bnbframe._errors import InputError

FilePath = str | os.PathLike[str]


def check_output(path: FilePath, *, inputs: Iterable[FilePath] = ()) -> Path:
    """Check that a file can be written. Call this before the work whose result it will hold.

    Parameters
    ----------
    path
        The file to be written. It is neither created nor changed.
    inputs
        Files that must not be replaced, under any name or link.

    Returns
    -------
    Path
        ``path`` itself.

    Raises
    ------
    InputError
        If ``path`` is one of the inputs, a folder, read-only, or in a folder that is missing or read-only.
    """
    obstacle = _obstacle(os.path.realpath(path), inputs)
    if obstacle:
        raise InputError(f"cannot write {os.fspath(path)}: {obstacle}")
    return Path(path)


@contextmanager
def open_output(path: FilePath, *, inputs: Iterable[FilePath] = ()) -> Iterator[BinaryIO]:
    """Open a binary file that takes the place of ``path`` only once it is complete and on disk.

    After an error or a crash, ``path`` holds what it held before. The arguments are those of `check_output`.
    """
    target = Path(os.path.realpath(check_output(path, inputs=inputs)))
    draft = target.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        with draft.open("xb") as file:
            if target.exists():
                shutil.copymode(target, draft)
            yield file
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)
    except OSError as error:
        raise InputError(f"cannot write {os.fspath(path)}: {error.strerror or error}") from error
    finally:
        draft.unlink(missing_ok=True)


def _obstacle(target: str, inputs: Iterable[FilePath]) -> str | None:
    folder = os.path.dirname(target)
    if not os.path.isdir(folder):
        return f"there is no folder {folder}"
    if not os.access(folder, os.W_OK | os.X_OK):
        return f"the folder {folder} is read-only"
    if not os.path.exists(target):
        return None
    if not os.path.isfile(target):
        return "it is a folder or a device. Name a file."
    if any(os.path.exists(source) and os.path.samefile(source, target) for source in inputs):
        return "it is an input, and would be lost. Choose another name."
    return None if os.access(target, os.W_OK) else "it is read-only"
