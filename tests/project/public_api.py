"""The public names. `python tests/project/public_api.py` writes them to public_api.txt.

Signatures are read from the source, so they do not depend on the versions of Python and NumPy.
"""

import ast
import importlib
import inspect
import re
import sys
from functools import cache
from pathlib import Path
from typing import NamedTuple

import attrs

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from project.layout import BELOW, PUBLIC_MODULES

SNAPSHOT = Path(__file__).with_suffix(".txt")
PROPERTIES = {"property", "cached_property", "functools.cached_property"}


class Entry(NamedTuple):
    name: str
    signature: str
    doc: str
    members: tuple = ()


@cache
def tree(module):
    return ast.parse(inspect.getsource(importlib.import_module(module)))


def definition(module, name):
    """The statement that defines a name, following imports, with the docstring of an assignment."""
    body = tree(module).body
    for place, node in reversed(list(enumerate(body))):
        if defined_name(node) == name:
            return node, doc_of(body, place)
    package = importlib.import_module(module).__package__
    for node in ast.walk(tree(module)):
        for alias in node.names if isinstance(node, ast.ImportFrom) else ():
            if (alias.asname or alias.name) == name:
                origin = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
                return definition(origin, alias.name)
    value = getattr(importlib.import_module(module), name)  # exported lazily
    return definition(value.__module__, value.__name__)


def defined_name(node):
    if isinstance(node, ast.Assign | ast.AnnAssign):
        return ast.unparse(node.target if isinstance(node, ast.AnnAssign) else node.targets[0])
    return getattr(node, "name", None)


def doc_of(body, place):
    if isinstance(body[place], ast.FunctionDef | ast.ClassDef):
        return ast.get_docstring(body[place]) or ""
    after = ast.Module(body[place + 1 : place + 2], [])
    return ast.get_docstring(after) or ""


def arguments(node, *, method):
    text = ast.unparse(node.args)
    return re.sub(r"^(self|cls)\b(, /)?(, )?", "", text) if method else text


def signature(node, *, method=False):
    if not isinstance(node, ast.FunctionDef):
        return f": {ast.unparse(node.annotation)}" if isinstance(node, ast.AnnAssign) else ""
    decorators = set(map(ast.unparse, node.decorator_list))
    returns = ast.unparse(node.returns) if node.returns else "None"
    text = f": {returns}" if decorators & PROPERTIES else f"({arguments(node, method=method)}) -> {returns}"
    return text + "  # abstract" * ("abstractmethod" in decorators)


def our_classes(cls):
    """The class and those of its bases that we define, as (class, statement)."""
    ours = (base for base in cls.__mro__ if base.__module__.partition(".")[0] in BELOW)
    return [(base, definition(base.__module__, base.__name__)[0]) for base in ours]


def constructor(cls):
    for base, node in our_classes(cls):
        for statement in node.body:
            if defined_name(statement) == "__init__":
                private = (ast.get_docstring(statement) or "").startswith("Private")
                return "" if private else f"({arguments(statement, method=True)})"
        if attrs.has(base):
            parameters = inspect.signature(base).parameters.values()
            bare = inspect.Signature([each.replace(annotation=each.empty) for each in parameters])
            return re.sub(r"=(NOTHING|<[^>]*>)", "=...", str(bare))
    return ""


def members(cls, exported):
    """Those of the class itself and of its private bases, less those that a public base lists."""
    found = {}
    inherited = {name for base in cls.__mro__[1:] if base.__name__ in exported for name in vars(base)}
    for base, node in our_classes(cls):
        for place, statement in enumerate(node.body if base is cls or base.__name__ not in exported else ()):
            name = defined_name(statement)
            if name and not name.startswith("_") and name not in inherited:
                found.setdefault(
                    name, Entry(name, signature(statement, method=True), doc_of(node.body, place))
                )
    return tuple(found.values())


def entry(module, name, exported):
    value = getattr(importlib.import_module(module), name)
    node, doc = definition(module, name)
    if not isinstance(node, ast.ClassDef):
        return Entry(name, signature(node), doc)
    bases = [base.__name__ for base in value.__mro__[1:] if base.__name__ in {*exported, "ValueError"}]
    return Entry(
        name, constructor(value) + f"  # is a {', '.join(bases)}" * bool(bases), doc, members(value, exported)
    )


@cache
def entries():
    names = {module: sorted(importlib.import_module(module).__all__) for module in PUBLIC_MODULES}
    exported = {name for each in names.values() for name in each}
    return {module: [entry(module, name, exported) for name in each] for module, each in names.items()}


def snapshot():
    lines = []
    for module, each in entries().items():
        for one in each:
            lines.append(f"{module}.{one.name}{one.signature}")
            lines += [f"    .{member.name}{member.signature}" for member in one.members]
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    SNAPSHOT.write_text(snapshot(), encoding="utf-8")
