"""Where the project's packages and pages are."""

import importlib.util
import re
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parents[2]

# Each package, and those that it may import.
BELOW = {
    "bnbframe": set(),
    "bnbframe_regression": {"bnbframe"},
    "bnbframe_wiener": {"bnbframe", "bnbframe_regression"},
    "bnbframe_anesthesia": {"bnbframe", "bnbframe_regression", "bnbframe_wiener"},
    "bnbframe_discrete": {"bnbframe"},
    "bnbframe_continuous": {"bnbframe", "bnbframe_regression"},
    "bnbframe_checker": {"bnbframe"},  # for its command alone
}
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
FENCE = re.compile(r"^(?P<indent> *)```(?P<info>[^\n`]*)\n(?P<text>.*?)^ *```$", re.MULTILINE | re.DOTALL)


class Source(NamedTuple):
    module: str
    path: Path


def sources(package):
    """Every module of an installed package, found without importing it."""
    folder = Path(importlib.util.find_spec(package).origin).parent
    for path in sorted(folder.rglob("*.py")):
        parts = path.relative_to(folder.parent).with_suffix("").parts
        yield Source(".".join(parts).removesuffix(".__init__"), path)


def is_public(module):
    return not any(part.startswith("_") for part in module.split("."))


SOURCES = [source for package in BELOW for source in sources(package)]
PUBLIC_MODULES = [source.module for source in SOURCES if is_public(source.module)]
