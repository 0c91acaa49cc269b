"""The kernels' own exp and log, and the C library's functions, are as accurate as the error bounds assume."""

import numba
import numpy as np
import pytest

from bnbframe_regression._kernels.layout import LANES, Op
from bnbframe_regression._kernels.simd.dense import view
from bnbframe_regression._kernels.taylor.elementary import evaluate
from regression.effort import EFFORT
from regression.precise import UNARY, mp

COUNT = 8 * LANES * EFFORT


@numba.njit
def apply_in_place(op, numbers):
    return evaluate(op, view(numbers), 0, len(numbers) // LANES)


def arguments(op):
    random = np.random.default_rng(op)
    signs, small = random.choice([-1, 1], COUNT), 10 ** random.uniform(-16, 0, COUNT)
    # Where an argument's reduction changes, and where a function is near 0.
    seams = {Op.EXP: np.log(2) / 2, Op.EXPM1: np.log(2) / 2, Op.SIN: np.pi / 2, Op.COS: np.pi / 2}.get(
        op, 1.0
    )
    return np.concatenate(
        [
            random.uniform(-4, 4, COUNT),
            random.uniform(-700, 700, COUNT),
            signs * 10 ** random.uniform(-323, 150, COUNT),
            signs + small * random.choice([-1, 1], COUNT),
            seams * random.integers(-40, 40, COUNT) + signs * small**2,
            np.sqrt(2) ** random.integers(-5, 5, COUNT) * (1 + signs * small),
        ]
    )


@pytest.mark.parametrize("op", [op for op in Op if op.is_function], ids=lambda op: op.name)
def test_the_claimed_relative_error(op):
    given = arguments(op)
    computed = given.copy()
    claim = apply_in_place(op.value, computed)
    errors = []
    for x, value in zip(given.tolist(), computed.tolist(), strict=True):
        true = UNARY[op.name.lower()](mp.mpf(x))
        if mp.isnan(true):
            assert np.isnan(value)
        elif 1e-300 < abs(true) < 1e300:
            errors.append(abs(value / true - 1))
        else:
            assert abs(value) < 2e-300 if abs(true) < 1 else value * mp.sign(true) > 5e299
    assert len(errors) > COUNT
    assert max(errors) <= claim <= 2.0**-46
