"""VertexBound is the published bound, and the published algorithm works with it."""

import itertools

import numpy as np
import pytest
from scipy import optimize

from bnbframe import BestFirst, BestPoint, Box, InputError, LongestSide, solve
from bnbframe_regression import Regression, VertexBound

T = np.linspace(0, 3, 20)
Y = 3 * np.exp(-0.8 * T) * np.cos(2.5 * T) + np.random.default_rng(0).normal(0, 0.3, 20)


def test_the_published_algorithm_agrees_with_the_default():
    problem = Regression(
        lambda decay, pace: [Y, np.exp(-decay * T) * np.cos(pace * T)], {"decay": (0.1, 2), "pace": (1, 4)}
    )
    default = solve(problem)
    published = solve(
        problem,
        bounder=VertexBound(),
        brancher=LongestSide(),
        selector=BestFirst(),
        incumbent=BestPoint(),
        batch_size=1,
    )
    assert published.certified
    assert default.certified
    assert published.bound <= default.value <= published.value <= 1.001 * default.value
    assert published.point == pytest.approx(default.point, abs=0.01)


@pytest.mark.parametrize("radius", [0.1, 0.03, 1e-3])
def test_it_is_the_published_formula_at_its_best_k(radius):
    """For a matrix that is quadratic in p, the Hessians are constant and r is known."""
    random = np.random.default_rng(1)
    center, *slopes, curvature = random.standard_normal((4, 12, 3))
    problem = Regression(
        lambda p, q: center + p * slopes[0] + q * slopes[1] + p * q * curvature, {"p": (-1, 1), "q": (-1, 1)}
    )
    r = radius**2 * np.linalg.norm(curvature)

    def least(log_k):
        values = []
        for p, q in itertools.product((-radius, radius), repeat=2):
            cross, k = center.T @ (p * slopes[0] + q * slopes[1]), np.exp(log_k)
            form = (1 - 1 / k) * center.T @ center - k * r**2 * np.eye(3) + cross + cross.T
            values.append(form[0, 0] - form[0, 1:] @ np.linalg.solve(form[1:, 1:], form[0, 1:]))
        return min(values)

    best = -optimize.minimize_scalar(lambda log_k: -least(log_k), bounds=np.log([0.5 / r, 10 / r])).fun
    loss = problem.objective([0, 0]) - best
    assert best - 1e-3 * loss <= VertexBound().bound(problem, Box([-radius] * 2, [radius] * 2)) <= best


def test_too_many_vertices_are_refused():
    columns = np.random.default_rng(0).standard_normal((60, 50))
    problem = Regression(lambda **p: columns + sum(p.values()), {f"p{side}": (0, 1) for side in range(12)})
    with pytest.raises(InputError, match="too many for VertexBound"):
        VertexBound().bound(problem, problem.root())
