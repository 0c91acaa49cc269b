"""A model written as text, such as ``a*exp(-x/tau) + c``.

The text is untrusted. Python's parser turns it into a tree, which is never compiled or run: each node is
looked up in the tables below, and anything else is refused.
"""

import ast
import difflib
import keyword
import operator
import re
import textwrap
import warnings
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NoReturn

import attrs
import numpy as np

from bnbframe import InputError

from ..._tracing.functions import exprel

MAX_LENGTH = 2000
MAX_DEPTH = 100


def _special(name: str, *arguments: Any) -> Any:
    from scipy import special

    return getattr(special, name)(*arguments)


_OF_ONE = "exp exp2 expm1 log log2 log10 log1p sqrt cbrt square abs sign"
_ANGLES = "sin cos tan sinh cosh tanh"
FUNCTIONS: dict[str, tuple[int, Callable[..., Any]]] = {
    **{name: (1, getattr(np, name)) for name in f"{_OF_ONE} {_ANGLES}".split()},
    **{f"arc{name}": (1, getattr(np, f"arc{name}")) for name in _ANGLES.split()},
    **{name: (1, partial(_special, name)) for name in ("erf", "erfc", "ndtr", "expit", "logit")},
    "exprel": (1, exprel),
    **{
        name: (2, getattr(np, name))
        for name in ("minimum", "maximum", "power", "hypot", "logaddexp", "heaviside")
    },
    "where": (3, np.where),
    "clip": (3, np.clip),
}
"""The functions that a formula may call, each with its number of arguments."""

_SYNONYMS = {"ln": "log", "min": "minimum", "max": "maximum", "pow": "power", "if_": "where"}
_SYNONYMS |= {f"a{name}": f"arc{name}" for name in _ANGLES.split()}
_OPERATORS: dict[type[ast.AST], Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
    # A comparison is the number 0 or 1, because NumPy adds truth values as "or".
    ast.Lt: lambda a, b: 1.0 * (a < b),
    ast.LtE: lambda a, b: 1.0 * (a <= b),
    ast.Gt: lambda a, b: 1.0 * (a > b),
    ast.GtE: lambda a, b: 1.0 * (a >= b),
}
_CONSTANTS = {"pi": np.pi, "π": np.pi}
_SIGNS = str.maketrans(
    {"^": "**", "−": "-", "–": "-", "×": "*", "·": "*", "[": "(", "]": ")", "²": "**2", "³": "**3"}
)
_LEFT_SIDE = re.compile(r"^\s*\w+\s*(\(\s*\w+\s*\))?\s*[=~](?!=)")
_MODULE = re.compile(r"\b(?:np|numpy|math|(?:scipy\.)?special)\.(?!e\b)(?=[a-z])")
_KEYWORD = re.compile(rf"\b({'|'.join(keyword.kwlist)})\b")


@attrs.frozen
class _Call:
    function: Callable[..., Any]
    arguments: tuple["_Tree", ...]


_Tree = _Call | str | float


@attrs.frozen
class Formula:
    """A checked formula. `names` are its predictors and parameters, in the order of their first use."""

    text: str
    names: tuple[str, ...]
    _tree: _Tree

    @classmethod
    def parse(cls, text: str) -> "Formula":
        if len(text) > MAX_LENGTH:
            raise InputError(f"The formula has {len(text):,} characters, and the limit is {MAX_LENGTH:,}.")
        right_side = " ".join(_LEFT_SIDE.sub("", text).split())
        reader = _Reader(right_side)
        tree = reader.read()
        return cls(right_side, tuple(reader.names), tree)

    def __call__(self, values: Mapping[str, Any]) -> Any:
        return _evaluate(self._tree, values)

    def __reduce__(self) -> tuple[Any, ...]:
        return Formula.parse, (self.text,)


def _evaluate(tree: _Tree, values: Mapping[str, Any]) -> Any:
    if isinstance(tree, _Call):
        return tree.function(*(_evaluate(argument, values) for argument in tree.arguments))
    return values[tree] if isinstance(tree, str) else np.float64(tree)


class _Reader:
    """Turns Python's tree of a formula into one of allowed operations, and collects its names."""

    def __init__(self, text: str) -> None:
        self._text = text
        # A parameter may be called lambda, so Python's keywords get an underscore while they are parsed.
        self._source = _KEYWORD.sub(r"\1_", _MODULE.sub("", text.translate(_SIGNS)))
        self.names: dict[str, None] = {}

    def read(self) -> _Tree:
        if "#" in self._source:  # Python would pass over the rest as a comment.
            self._refuse("'#' is not allowed.")
        try:
            with warnings.catch_warnings(action="ignore"):
                expression = ast.parse(self._source, mode="eval").body
        except (SyntaxError, ValueError, RecursionError, MemoryError):
            balanced = self._source.count("(") == self._source.count(")")
            advice = "Write each product with *, as in 2*x, and decimals with a point."
            self._refuse(advice if balanced else "Its brackets do not match.")
        return self._tree(expression, MAX_DEPTH)

    def _tree(self, node: ast.expr, depth: int) -> _Tree:
        if not depth:
            self._refuse(f"It is nested more than {MAX_DEPTH} operations deep.")
        if isinstance(node, ast.Name):
            return self._name(self._written(node))
        if isinstance(node, ast.Constant) and isinstance(node.value, int | float):
            return self._number(node.value)
        function, arguments = self._operation(node)
        return _Call(function, tuple(self._tree(argument, depth - 1) for argument in arguments))

    def _operation(self, node: ast.expr) -> tuple[Callable[..., Any], list[ast.expr]]:
        match node:
            case ast.BinOp(ast.Name("e"), ast.Pow(), exponent):  # Anywhere else, e is a parameter.
                return np.exp, [exponent]
            case ast.BinOp(left, op, right) | ast.Compare(left, [op], [right]) if type(op) in _OPERATORS:
                return _OPERATORS[type(op)], [left, right]
            case ast.UnaryOp(op, operand) if type(op) in _OPERATORS:
                return _OPERATORS[type(op)], [operand]
            case ast.Call(ast.Name(name), arguments, []):
                return self._function(name, len(arguments)), arguments
        self._refuse(
            f"{self._written(node)!r} is not allowed. Use numbers, names, + - * / ^, one of < <= > >= at a "
            "time, and functions such as exp."
        )

    def _function(self, written: str, given: int) -> Callable[..., Any]:
        name = _SYNONYMS.get(written.lower(), written.lower())
        if name not in FUNCTIONS:
            nearest = difflib.get_close_matches(name, FUNCTIONS, n=1)
            self._refuse(
                f"There is no function {written!r}. "
                + (f"Did you mean {nearest[0]}? " if nearest else "")
                + f"Write a product as {written}*(...). The functions are {', '.join(sorted(FUNCTIONS))}."
            )
        count, function = FUNCTIONS[name]
        if given != count:
            self._refuse(f"{written} takes {count} argument(s), not {given}.")
        return function

    def _name(self, name: str) -> _Tree:
        if name in _CONSTANTS:
            return _CONSTANTS[name]
        if name == "exp":
            self._refuse("exp is a function. Write exp(...) or e^(...).")
        name = name[:-1] if keyword.iskeyword(name[:-1]) and name.endswith("_") else name
        self.names[name] = None
        return name

    def _number(self, value: float) -> float:
        if not value <= 1e300:
            self._refuse("It holds a number that is too large.")
        return float(value)

    def _written(self, node: ast.expr) -> str:
        """Return the node's own text. Python's tree would spell a name such as µ with another letter."""
        return ast.get_source_segment(self._source, node) or ""

    def _refuse(self, reason: str) -> NoReturn:
        raise InputError(f"Cannot read the formula {textwrap.shorten(self._text, 200)!r}. {reason}") from None
