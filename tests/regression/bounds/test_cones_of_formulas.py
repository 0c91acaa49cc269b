"""The cone bound on random formulas, with their poles, kinks and gaps, against high precision."""

import numpy as np
import pytest
from hypothesis import given, reject
from hypothesis import strategies as st

from bnbframe import Box, InputError
from bnbframe_regression._bounds.sieve_first import SieveFirst
from regression.effort import examples
from regression.formulas import evaluate, formulas
from regression.precise import TRACED, OutOfReach
from regression.problems import Case

ROWS = 9


def assert_stays_open(case, box, point):
    value = case.exact(point)
    cutoff = min(float(value) * (1 + 1e-9), 1e30) + 1e-300
    assert SieveFirst(ROWS).bound_batch(case.problem, [box], cutoff)[0].value <= value


@pytest.mark.parametrize("own", [2, 4], ids=["twins", "single"])
@examples(60)
@given(data=st.data(), seed=st.integers(0, 2**32))
def test_a_box_stays_open_just_above_a_value_in_it(own, data, seed):
    formula, random = data.draw(formulas(own, leaves=4)), np.random.default_rng(seed)
    numbers = random.uniform(-1, 2, (3, ROWS)) * (random.random((3, ROWS)) < 0.9)
    point = random.uniform(-0.5, 1.5, 4)
    point[2:] = point[:2] + random.standard_normal(2) * 10 ** random.uniform(-2.5, -0.5)
    radius, slopes = 10 ** random.uniform(-1.7, -0.7, 4), random.standard_normal((4, ROWS))

    def column(xp, *p):
        waves = (xp.sin(each + slope) for each, slope in zip(p, slopes, strict=False))
        return evaluate(formula, xp, p, numbers) + sum(waves)

    def columns(xp, *p):
        return [column(xp, *p[first : first + own]) for first in range(0, 4, own)]

    try:
        with np.errstate(all="ignore"):
            span = np.linalg.qr(np.nan_to_num(np.array(columns(TRACED, *point), float).T, posinf=0, neginf=0))
        y = span[0] @ random.standard_normal(4 // own) + 0.05 * random.standard_normal(ROWS)
        case = Case("random", lambda xp, *p: [y, *columns(xp, *p)], [(-3, 4)] * 4, point)
        shares = random.choice([0, 0.5, 1], 4)
        assert_stays_open(case, Box(point - radius * shares, point + radius * (1 - shares)), point)
    except (InputError, OutOfReach):
        reject()


@pytest.mark.parametrize("edge", [0.0, 0.01])
@pytest.mark.parametrize(
    "shape", [lambda xp, x: xp.reciprocal(1 + x), lambda xp, x: xp.exp(-x)], ids=["hill", "weibull"]
)
def test_twins_that_meet_but_for_a_jump_in_one_row(shape, edge):
    """At t = 0, t**a jumps from 0 to inf as a turns negative, so the two columns can fit an outlier there."""
    t = np.arange(ROWS) / 2
    y = np.exp(-t) + 1e-2 * np.sin(7 * t) + 4 * (t == 0)

    def columns(xp, *p):
        return [y, *(xp.exp(-b * xp.exact(t)) * shape(xp, xp.power(t, a)) for a, b in (p[:2], p[2:]))]

    case = Case("jump", columns, [(-1, 1), (0.5, 2)] * 2, [0.02, 1, -0.02, 1])
    assert case.problem._sieve() is not None
    assert_stays_open(case, Box([edge, 0.9, -0.1, 0.9], [0.1, 1.1, -edge, 1.1]), case.guess)


@pytest.mark.parametrize("power", [2, 3, 5])
def test_a_term_of_any_degree_counts(power):
    """From the third on, a power lies wholly in the remainder of a model at 0."""
    waves = np.cos(np.outer(np.arange(1, 6), np.arange(ROWS)))

    def column(a, b, c, d):
        return 3 * waves[0] + (a + b + c) * waves[1] + d**power * waves[2]

    y = column(0, 0, 0, 1) + 0.3 * waves[3]
    case = Case("power", lambda xp, *p: [y, column(*p)], [(-1, 1)] * 4, [0, 0, 0, 1])
    assert_stays_open(case, case.problem.root(), case.guess)
