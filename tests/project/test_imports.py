import ast
import importlib
import importlib.util
import re
import subprocess
import sys
import tomllib

import pytest

from project.layout import BELOW, PUBLIC_MODULES, ROOT, SOURCES, Source, is_public

HEAVY = {
    "numba",
    "llvmlite",
    "matplotlib",
    "openpyxl",
    "charset_normalizer",
    "rich",
    "distributed",
    "hypothesis",
}


def imports(source):
    """Each (module, name or None) that a file imports, at any depth."""
    package = source.module if source.path.stem == "__init__" else source.module.rpartition(".")[0]
    for node in ast.walk(ast.parse(source.path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from ((alias.name, None) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
            yield from ((module, alias.name) for alias in node.names)


def top(module):
    return module.partition(".")[0]


def wrong_way(source):
    own = top(source.module)
    return [module for module, _ in imports(source) if top(module) in BELOW.keys() - BELOW[own] - {own}]


def private(source):
    return [
        f"{module}:{name}"
        for module, name in imports(source)
        if top(module) in BELOW.keys() - {top(source.module)} and not is_exported(module, name)
    ]


def is_exported(module, name):
    if module == f"{top(module)}._shared":  # what a package lends to the others in this wheel
        return name in importlib.import_module(module).__all__
    if not is_public(module):
        return False
    return (
        name is None
        or f"{module}.{name}" in PUBLIC_MODULES
        or name in importlib.import_module(module).__all__
    )


def names(requirements):
    return {re.match(r"[\w-]+", requirement)[0].replace("-", "_") for requirement in requirements}


def test_imports_run_one_way():
    assert {source.module: found for source in SOURCES if (found := wrong_way(source))} == {}


def test_packages_and_examples_use_only_public_names_of_others():
    examples = [Source(f"examples.{path.stem}", path) for path in (ROOT / "examples").glob("*.py")]
    assert {source.module: found for source in SOURCES + examples if (found := private(source))} == {}


def test_the_checks_catch_a_breach(tmp_path):
    source = Source("bnbframe_discrete._bad", tmp_path / "_bad.py")
    source.path.write_text(
        "from bnbframe import Box, _box\nfrom bnbframe._box import Box\ndef f(): import bnbframe_wiener\n"
    )
    assert wrong_way(source) == ["bnbframe_wiener"]
    assert private(source) == ["bnbframe:_box", "bnbframe._box:Box"]


def test_the_engine_imports_no_compiler():
    engine = [source for source in SOURCES if top(source.module) == "bnbframe"]
    assert not [source.module for source in engine for module, _ in imports(source) if top(module) == "numba"]


def test_every_dependency_is_declared_and_used():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    extras = project["optional-dependencies"]
    required = {name.removeprefix("python_") for name in names(project["dependencies"])}
    optional = names(each for extra in ("plot", "dask", "control", "testing") for each in extras[extra])
    used = {top(module) for source in SOURCES for module, _ in imports(source)}
    brought_along = {"distributed"}  # by dask
    assert required <= used
    assert used - sys.stdlib_module_names - BELOW.keys() - brought_along <= required | optional


@pytest.mark.parametrize(
    "code",
    [
        "import bnbframe",
        "from bnbframe.cli import main; assert main(['--help']) == 0",
        "from bnbframe.cli import main; assert main(['identify', '--help']) == 0",
        "from bnbframe.tables import read_table; read_table('examples/data/induction.csv')",
    ],
)
def test_starting_loads_nothing_heavy(code):
    listing = f"{code}\nimport sys; print(*sys.modules)"
    done = subprocess.run(
        [sys.executable, "-c", listing], cwd=ROOT, capture_output=True, text=True, check=True
    )
    assert done.stderr == ""
    assert HEAVY & set(done.stdout.splitlines()[-1].split()) == set()
