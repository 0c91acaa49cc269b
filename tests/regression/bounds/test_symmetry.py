"""Mirror images share a bound only where the problem is truly symmetric."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import lsq_linear

from bnbframe import Box
from bnbframe_regression import ProjectionBound, Regression
from regression.effort import examples

T = np.linspace(0, 5, 15)
Y = np.exp(-0.4 * T) - 2 * np.exp(-1.5 * T) + np.sin(T) / 9


def decays(a, b, c, d):
    return [np.exp(-a * T), np.exp(-b * T), np.exp(-c * T), np.cos(d * T)]


def waves(a, b, c, d):
    return [np.exp(-a * T) * np.cos(b * T), np.exp(-d * T) * np.cos(c * T)]


# The columns, a term of the target, the limits, and how many columns can be exchanged.
CASES = {
    "three decays": (decays, lambda a: 0, None, 3),
    "two waves": (waves, lambda a: 0, None, 2),
    "one limited": (decays, lambda a: 0, [None, (0, 0.1), None, None], 2),
    "one rate in the target too": (decays, lambda a: a * T, None, 2),
    "a wave with one parameter": (
        lambda a, b, c, d: [*waves(a, b, c, c), np.sin(d * T)],
        lambda a: 0,
        None,
        0,
    ),
    "waves that share a pace": (lambda a, b, c, d: [*waves(a, b, c, d), np.sin(b * T)], lambda a: 0, None, 0),
}


@pytest.mark.parametrize("name", CASES)
@examples(10)
@given(seed=st.integers(0, 2**32))
def test_every_image_of_a_box_gets_a_valid_and_tight_bound(name, seed):
    columns, term, limits, count = CASES[name]
    problem = Regression(
        lambda a, b, c, d: [Y + term(a), *columns(a, b, c, d)], dict.fromkeys("abcd", (0.1, 3)), limits=limits
    )
    symmetry = problem._on_boxes(4)._symmetry
    assert (len(symmetry._blocks) if symmetry else 0) == count

    random = np.random.default_rng(seed)
    point = np.array([0.2, 0.8, 1.6, 2.5]) + random.uniform(0, 0.3, 4)
    points = [random.permutation(point) for _ in range(12)]
    boxes = [Box(each, each + 1e-5) for each in points]
    for each, box, bound in zip(
        points, boxes, ProjectionBound().bound_batch(problem, boxes, 1e9), strict=True
    ):
        matrix, ends = np.column_stack(columns(*each)), np.transpose(problem.limits)
        least = 2 * lsq_linear(matrix, -Y - term(each[0]), ends, "bvls", tol=1e-14).cost
        assert 0.98 * least <= bound.value <= least
        assert all(suggested in box for suggested in bound.points)
