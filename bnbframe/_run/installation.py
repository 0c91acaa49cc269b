"""Tells whether two runs had the same code and the same arithmetic."""

import hashlib
import importlib.util
import pkgutil
import platform
from functools import cache
from pathlib import Path

import numpy as np


@cache
def installation_digest() -> str:
    """Return a digest of bnbframe's source, its plugins' source, and how this machine rounds.

    A problem's fingerprint may depend on each of these. The version number would not do, because one
    version covers many commits.
    """
    digest = hashlib.sha256(f"{platform.python_version()} {platform.machine()} {np.__version__}".encode())
    for path in _source_files():
        digest.update(path.read_bytes())
    # The last bits of these depend on the BLAS kernel and on the processor's vector instructions.
    matrix = np.exp(np.sin(np.arange(1600.0))).reshape(40, 40) + np.eye(40)
    for sample in (matrix @ matrix, matrix @ matrix[0], np.linalg.inv(matrix), np.log(matrix)):
        digest.update(sample.tobytes())
    return digest.hexdigest()


def _source_files() -> list[Path]:
    plugins = {module.name for module in pkgutil.iter_modules() if module.name.startswith("bnbframe_")}
    specs = [importlib.util.find_spec(name) for name in sorted({"bnbframe", *plugins})]
    folders = [folder for spec in specs if spec for folder in spec.submodule_search_locations or ()]
    return [path for folder in folders for path in sorted(Path(folder).rglob("*.py")) if path.is_file()]
