"""Formulas mean what they say, and nothing else gets through."""

import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special

from bnbframe import InputError
from bnbframe_regression import fit_curve
from bnbframe_regression._curves.models.formula import FUNCTIONS, Formula

X = np.linspace(0.1, 0.9, 9)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a*exp(-x/2)+1e-1", 3 * np.exp(-X / 2) + 0.1),
        ("y = -x^2^3", -(X**8)),
        ("f(x) = 2^-x * a", 3 * 2**-X),
        ("a*e^(-x)", 3 * np.exp(-X)),
        ("a × x² − π", 3 * X**2 - np.pi),
        ("np.sqrt(x) + scipy.special.erf(x) + LN(a)", np.sqrt(X) + special.erf(X) + np.log(3)),
        ("exp[-a*x]\n / 2", np.exp(-3 * X) / 2),
        ("(x > 0.25) + (x > 0.55) - (x < 0.15)", [-1, 0, 1, 1, 1, 2, 2, 2, 2]),
        ("if(x < 0.35, a, max(x, 0.5))", [3, 3, 3, 0.5, 0.5, 0.6, 0.7, 0.8, 0.9]),
    ],
)
def test_values(text, expected):
    assert Formula.parse(text)({"x": X, "a": np.float64(3)}) == pytest.approx(expected)


def test_names_keep_their_spelling_and_order():
    formula = Formula.parse("e*exp(-lambda*(x - µ)) + in")
    assert formula.names == ("e", "lambda", "x", "µ", "in")
    assert pickle.loads(pickle.dumps(formula)).names == formula.names


@pytest.mark.filterwarnings("ignore::bnbframe.BnbWarning")
@pytest.mark.parametrize("name", FUNCTIONS)
def test_every_function_can_be_traced(name):
    first = "1 + k*x" if name == "arccosh" else "k*x"
    text = f"{name}({', '.join([first, '0.3', '0.6'][: FUNCTIONS[name][0]])})"
    y = Formula.parse(text)({"x": X, "k": 0.7})
    assert fit_curve(text, X, y, {"k": (0.5, 1)}, max_nodes=20).result.value < 1e-15


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("__import__('os').getcwd()", "is not allowed"),
        ("open('f', 'w')", "no function 'open'"),
        ("x.real", "'x.real' is not allowed"),
        ("x * 'a'", "is not allowed"),
        ("x + 1j", "is not allowed"),
        ("(lambda: x)()", "Cannot read"),
        ("(a := x)", "is not allowed"),
        ("exp(x, out=x)", "is not allowed"),
        ("exp(*x)", "is not allowed"),
        ("0 < x < 1", "is not allowed"),
        ("x # + c", "'#' is not allowed"),
        ("1,5*x", "is not allowed"),
        ("2x", r"as in 2\*x"),
        ("a(x + 1)", r"a\*\(\.\.\.\)"),
        ("exq(x)", "Did you mean exp"),
        ("exp^x", r"Write exp\("),
        ("exp(x, 2)", "takes 1 argument"),
        ("exp(x", "brackets do not match"),
        ("x\0", "Cannot read"),
        ("1e999*x", "too large"),
        ("-" * 150 + "x", "nested more than 100"),
        ("(" * 900 + "x" + ")" * 900, "Cannot read"),
        ("x" + "+x" * 1000, "the limit is 2,000"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(InputError, match=message):
        Formula.parse(text)


def test_a_tower_of_powers_overflows_at_once():
    with np.errstate(over="ignore"):
        assert Formula.parse("9^9^9^9")({}) == np.inf


@given(st.text("xa1e.+-*/^()[],<=:'_ \\\nµ²", max_size=12))
def test_any_text_is_evaluated_or_refused(text):
    try:
        formula = Formula.parse(text)
    except InputError:
        return
    with np.errstate(all="ignore"):
        assert np.asarray(formula(dict.fromkeys(formula.names, np.float64(2)))).dtype == float
