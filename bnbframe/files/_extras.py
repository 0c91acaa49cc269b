"""Imports of optional dependencies."""

import importlib
from types import ModuleType

from bnbframe._errors import BnbError


class MissingExtraError(BnbError, ImportError):
    """An optional dependency is not installed."""


def require(module: str, *, extra: str) -> ModuleType:
    """Import an optional dependency, or say how to install it.

    Parameters
    ----------
    module
        What to import, such as ``"matplotlib.figure"``.
    extra
        The extra of bnbframe that brings it, such as ``"plot"``.

    Raises
    ------
    BnbError
        If it is not installed. The error is an ``ImportError`` too.
    """
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        requirement = '"dask[distributed]"' if extra == "dask" else package
        raise MissingExtraError(
            f"this needs {package}, which could not be imported ({error}). "
            f'Run `pip install {requirement}`, or `pip install ".[{extra}]"` in your clone of bnbframe.'
        ) from error
