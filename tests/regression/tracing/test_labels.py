"""Functions that are traced through others keep to the rules of pandas too."""

import numpy as np
import pandas as pd
import pytest

from bnbframe import InputError
from bnbframe_regression import enclose

ORDERED = pd.Series([1.0, 2.0, 4.0])
SHUFFLED = pd.Series([1.0, 2.0, 4.0], index=[2, 0, 1])
FRAME = pd.DataFrame([[1.0, 2.0], [3.0, 5.0], [7.0, 11.0]], index=[2, 0, 1])


@pytest.mark.parametrize(
    "model",
    [
        lambda a: np.heaviside(a * SHUFFLED, ORDERED),
        lambda a: np.heaviside(a * SHUFFLED, 0.5) * ORDERED,
        lambda a: np.cumsum(a * SHUFFLED) + ORDERED,
        lambda a: np.deg2rad(a * SHUFFLED) + ORDERED,
        lambda a: (a * SHUFFLED) @ ORDERED,
        lambda a: (a * SHUFFLED).dot(ORDERED),
        lambda a: (a * FRAME) @ np.ones(2) + ORDERED,
    ],
)
def test_what_pandas_would_align_is_refused_by_name(model):
    with pytest.raises(InputError, match="pandas would align"):
        enclose(model, {"a": (1, 2)})


@pytest.mark.parametrize(
    "model",
    [
        lambda a: np.cumsum(a * SHUFFLED)[0],
        lambda a: (a * SHUFFLED) @ SHUFFLED,
        lambda a: ((a * FRAME) @ np.ones(2))[0],
        lambda a: (a * SHUFFLED).std(),
        lambda a: np.var(a * SHUFFLED),
    ],
)
def test_the_value_is_that_of_pandas(model):
    assert enclose(model, {"a": (1, 1.001)}).polynomial(a=1.0) == pytest.approx(model(1.0))
