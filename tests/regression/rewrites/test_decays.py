"""The series for close exponentials encloses their divided differences, and lets a sum of decays close."""

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bnbframe_regression import Regression, enclose, fit_curve
from bnbframe_regression._graph.nodes import constant
from bnbframe_regression._rewrites.differences import decays
from bnbframe_regression._tracing.expression import of_node
from bnbframe_regression._tracing.traced import Traced
from regression.bounds.test_bounds import assert_valid, random_boxes
from regression.effort import examples
from regression.problems import Case

T = np.linspace(0, 4, 9)
Y = 1 + np.exp(-T) - 2 * np.exp(-T / 3) + 0.01 * np.random.default_rng(0).normal(size=len(T))
COLUMNS = {
    "times and a level": lambda xp, t, *p: [1 + 0 * T, *(xp.exp(-xp.divide(t, tau)) for tau in p)],
    "rates alone": lambda xp, t, *p: [xp.exp(-rate * t) for rate in p],
    "weighted": lambda xp, t, *p: [1 + 0 * T, *((1 + T) * xp.exp(-rate * t) for rate in p)],
}


@pytest.mark.parametrize("terms", [2, 8])
@pytest.mark.parametrize("rates", [(0.5, 0.6), (0.0, 0.2, 0.7), (1.0, 1.1, 1.3, 2.0), (-0.4, 0.1, 0.3)])
def test_the_series_encloses_the_divided_differences(rates, terms, monkeypatch):
    """With two terms the remainder carries most of the value, so a remainder that is too small fails."""
    monkeypatch.setattr(decays, "_TERMS", terms)
    nodes = [constant(np.array(rate)) for rate in rates]
    for order, node in enumerate(decays._differences(constant(-T), nodes)):
        model = enclose(lambda node=node: Traced(of_node(node, T.shape)), {})
        with mpmath.workdps(50):
            points = [*map(mpmath.mpf, rates[: order + 1])]
            for t, low, high in zip(T, model.lower, model.upper, strict=True):
                parts = (mpmath.exp(-t * r) / mpmath.fprod(r - s for s in points if s != r) for r in points)
                assert low - 1e-40 <= mpmath.factorial(order) * mpmath.fsum(parts) <= high + 1e-40


@pytest.mark.parametrize("name", COLUMNS)
@examples(2)
@given(seed=st.integers(0, 2**32), near=st.sampled_from([0.05, 1.0, 15.0]))
def test_no_bound_exceeds_a_value(name, seed, near):
    def columns(xp, *point):
        return [Y, *COLUMNS[name](xp, xp.exact(T), *point)]

    case, random = (
        Case(name, columns, [(0.02, 30)] * 3, near * np.array([1, 1.1, 1.2])),
        np.random.default_rng(seed),
    )
    assert_valid(case, [*random_boxes(case, random)], [None], random)


def test_two_slow_decays_beside_a_level_need_few_bounds():
    ranges = dict.fromkeys("ab", (0.05, 1000))
    problem = Regression(lambda a, b: [Y, 1, np.exp(-T / a), np.exp(-T / b)], ranges)
    assert problem.search(max_nodes=600).certified


def test_growth_in_calendar_years_keeps_its_huge_column():
    year = np.arange(1990.0, 2021.0)
    y = 5 + 30 * np.exp(0.25 * (year - 2010)) + np.random.default_rng(0).normal(0, 1, 31)
    near = fit_curve(lambda t, a, rate, c: a * np.exp(rate * (t - 2010)) + c, year, y, {"rate": (0, 0.3)})
    for sign in (1, -1):
        far = fit_curve(
            lambda t, a, rate, c: a * np.exp(rate * t) + c, year, y[::sign], {"rate": sorted([0, sign * 0.3])}
        )
        assert far.certified
        assert far.result.value == pytest.approx(near.result.value)
        assert far.predict(year)[::sign] == pytest.approx(near.predict(year), rel=1e-5)
        assert far.parameter_errors["rate"] == pytest.approx(near.parameter_errors["rate"], rel=1e-3)
