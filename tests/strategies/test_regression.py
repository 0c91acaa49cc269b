"""The ready strategies on a regression problem, whose bounder works in batches and leaves hints."""

import numpy as np
import pytest
from scipy.optimize import least_squares

import bnbframe as bnb
from bnbframe.testing import KnownSolution, check_bounder, check_brancher, check_incumbent, check_selector
from bnbframe_regression import ProjectionBound, Regression, VertexBound
from strategies.landscapes import BRANCHERS, SELECTORS

TIMES = np.linspace(0, 3, 20)
TRUTH = [0.8, 2.5]
SAMPLES = 3 * np.exp(-0.8 * TIMES) * np.cos(2.5 * TIMES) + np.random.default_rng(0).normal(0, 0.1, 20)

STRATEGIES = {
    **{name: {"selector": selector} for name, selector in SELECTORS.items()},
    **{name: {"brancher": brancher} for name, brancher in BRANCHERS.items()},
    "unpolished": {"incumbent": bnb.BestPoint()},
    "warm": {"incumbent": bnb.WarmStart([TRUTH])},
    "cutoff": {"incumbent": bnb.KnownCutoff(1.0)},
    "pool": {"incumbent": bnb.Polished(bnb.Pool(3))},
    "spaced-pool": {"incumbent": bnb.Polished(bnb.Pool(3, min_distance=0.5))},
    "best-of": {"bounder": bnb.BestOf(ProjectionBound(), VertexBound())},
    "cascade": {"bounder": bnb.Cascade(VertexBound(), ProjectionBound())},
}


def columns(decay, frequency):
    return [-SAMPLES, np.exp(-decay * TIMES) * np.cos(frequency * TIMES)]


@pytest.fixture(scope="module")
def problem():
    return Regression(columns, {"decay": (0.1, 2), "frequency": (0.5, 6)})


@pytest.fixture(scope="module")
def optimum():
    """The point and its value, by a local fit of all three unknowns from the truth."""
    fit = least_squares(lambda p: np.dot([1, p[2]], columns(*p[:2])), [*TRUTH, 3], ftol=1e-14, xtol=1e-14)
    return fit.x[:2], 2 * fit.cost


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_every_strategy_certifies_the_optimum(problem, optimum, strategy):
    point, value = optimum
    result = bnb.solve(problem, observers=[KnownSolution(point)], max_nodes=5000, **STRATEGIES[strategy])
    assert result.status == "optimal"
    assert result.bound <= value * (1 + 1e-12)
    assert result.value == pytest.approx(value, rel=1e-3)


def test_the_parts_of_the_problem_pass_the_checks(problem, optimum):
    assert check_bounder(STRATEGIES["cascade"]["bounder"], problem, points=[optimum[0]], exact=True) is None
    assert check_brancher(problem.default_brancher(), problem) is None
    assert check_incumbent(problem.default_incumbent(), problem) is None
    assert check_selector(bnb.BestEstimate(), problem) is None
