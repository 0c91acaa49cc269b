"""Operations that Taylor models lack work on data alone, and nowhere else."""

import math

import numpy as np
import pytest
from scipy.special import erfinv

from bnbframe import InputError
from bnbframe_regression import Regression, derivative, enclose, exact

Y = np.array([0.1, 0.4, 0.2, 0.9])
FORMULAS = {
    "asarray": lambda y: np.asarray(y, dtype=float),
    "ufunc": lambda y: erfinv(y / 2),
    "reduction": lambda y: y / np.median(y),
    "method": lambda y: y / (2 * y).argmax(),
    "function": lambda y: np.interp(y, [0, 1], [1, 3]),
    "mask": lambda y: y + y[y > 0.3].sum(),
    "if": lambda y: y if y[0] < 0.5 else -y,
    "math": lambda y: y * math.gamma(y[1]),
}


@pytest.mark.parametrize("formula", FORMULAS.values(), ids=FORMULAS)
def test_on_data_it_gives_what_numpy_does(formula):
    model = enclose(lambda p: p * formula(exact(Y)), {"p": (1, 3)})
    np.testing.assert_allclose(model.polynomial(p=2.5), 2.5 * formula(Y), rtol=1e-14)


@pytest.mark.parametrize("formula", FORMULAS.values(), ids=FORMULAS)
def test_on_a_parameter_it_is_refused(formula):
    with pytest.raises(InputError, match="Taylor models lack"):
        enclose(lambda p: formula(p * Y), {"p": (0.5, 1)})


@pytest.mark.parametrize("formula", FORMULAS.values(), ids=FORMULAS)
def test_within_a_derivative_it_is_refused(formula):
    with pytest.raises(InputError, match="Taylor models lack"):
        derivative(formula, Y)


def test_a_change_to_the_plain_numbers_is_not_lost_in_silence():
    y = exact(Y)
    with pytest.raises(ValueError, match="read-only"):
        np.asarray(y)[0] = 5
    copied = np.array(y)
    copied[0] = 5
    assert np.asarray(y)[0] == Y[0]


def test_dependent_columns_are_blamed_only_once_the_boxes_are_small():
    t = np.linspace(0, 1, 20)
    problem = Regression(lambda p: [np.cos(9 * t), np.exp(p * t), 2 * np.exp(p * t)], {"p": (0, 1)})
    assert "large box" in problem.search(max_nodes=1).message
    assert "nearly dependent" in problem.search(max_nodes=200).message
