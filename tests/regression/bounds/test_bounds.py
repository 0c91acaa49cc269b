"""L(B) <= f*(B) <= the objective, against high precision, and L(B) -> f*(B) as B shrinks."""

import itertools

import numpy as np
import pytest
from hypothesis import given, note, reject
from hypothesis import strategies as st

from bnbframe import Bound, Box
from bnbframe_regression import ProjectionBound, Regression, VertexBound
from regression.effort import examples
from regression.precise import OutOfReach
from regression.problems import CASES, CURVES, NONLINEARITIES, Case, curve, polynomial, wiener

BOTH = pytest.mark.parametrize("bounder", [ProjectionBound(), VertexBound()], ids=["projection", "vertex"])


def around(problem, point, radius):
    root = problem.root()
    lower, upper = point - radius * root.width, point + radius * root.width
    return Box(np.maximum(lower, root.lower), np.minimum(upper, root.upper))


def random_boxes(case, random):
    """From wide ones to single points: at the optimum, beside it, anywhere, and where columns meet."""
    problem, root = case.problem, case.problem.root()
    best, sides = problem.polish(case.guess), len(root.lower)
    for decades in (1, 1, 2, 3, 8, 17):
        radius = 10 ** -(random.uniform(decades / 3, decades) + random.choice([0, 0, 0, 1], sides))
        anywhere = random.uniform(root.lower, root.upper)
        beside = best + radius * root.width * random.uniform(-3, 3, sides)
        meeting = np.resize(anywhere[: 1 + sides // 4] * random.choice([0, 1]), sides)
        point = [best, best, beside, anywhere, meeting][random.integers(5)]
        yield around(problem, np.clip(point, root.lower, root.upper), radius)
    yield Box(best, best)


def lowest_point(problem, box, start, random):
    """A pattern search. It follows the product's objective, but only to find where to look."""
    corners = [*itertools.product(*zip(box.lower, box.upper, strict=True))]
    best = min(
        [np.clip(start, box.lower, box.upper), box.center, *map(np.array, corners)], key=problem.objective
    )
    for reach in 0.5 ** np.arange(7):
        steps = random.uniform(-reach, reach, (2 * len(best), len(best))) * box.width
        best = min([best, *np.clip(best + steps, box.lower, box.upper)], key=problem.objective)
    return best


def assert_valid(case, boxes, degrees, random):
    problem = case.problem
    best = problem.polish(case.guess)
    points = [lowest_point(problem, box, best, random) for box in boxes]
    least = [case.exact(point) for point in points]
    for point, value in zip(points, least, strict=True):
        assert value <= problem.objective(point), f"the objective at {point}"
    typical = float(min(least))
    for bounder in [VertexBound(), *map(ProjectionBound, degrees)]:
        for cutoff in [np.inf, typical * 1.01, typical * 1e4, 0.0][: 1 if bounder == VertexBound() else 4]:
            found = bounder.bound_batch(problem, boxes, cutoff)
            for box, point, value, bound in zip(boxes, points, least, found, strict=True):
                bound = bound if isinstance(bound, Bound) else Bound(bound)
                assert bound.value <= value, f"{bounder} on {box} at {cutoff=}: {point} has {float(value)}"
                assert bound.region is None or value >= cutoff or point in bound.region
                assert all(suggested in box for suggested in bound.points or ())


@pytest.mark.parametrize("kind", CASES)
@examples(35)
@given(data=st.data(), seed=st.integers(0, 2**32))
def test_no_bound_exceeds_a_value_in_its_box(kind, data, seed):
    case, random = data.draw(CASES[kind]), np.random.default_rng(seed)
    boxes = [*random_boxes(case, random)]
    note(boxes)
    try:
        assert_valid(case, boxes, [None, *random.choice(range(1, 7), 2, replace=False).tolist()], random)
    except OutOfReach:
        reject()


@pytest.mark.parametrize("noise", [0, 1e-15, 1e-14, 1e-12])
@pytest.mark.parametrize("name", ["hill", "compressor"])
@examples(2)
@given(seed=st.integers(0, 2**32))
def test_tiny_boxes_at_an_optimum_near_round_off(name, noise, seed):
    case = wiener(name, seed, noise, (3, 3), 33, False, False)
    best = case.problem.polish(case.guess)
    assert case.exact(best) < 1e-20
    boxes = [around(case.problem, best, radius) for radius in (0, 1e-16, 1e-14, 1e-11)]
    assert_valid(case, boxes, [1, 6], np.random.default_rng(seed))


def test_many_rows():
    case = curve("offset", 0, 1e-9, 1100, 1)
    best = case.problem.polish(case.guess)
    assert_valid(case, [around(case.problem, best, 1e-4)], [2, None], np.random.default_rng(0))


@pytest.mark.parametrize("size", [5e-324, 1e-310, 1e-200, 1e-150, 1e140])
def test_a_column_of_extreme_size_still_counts(size):
    t = np.arange(1.0, 9.0)
    case = Case("extreme", lambda xp, p: [xp.exact(t) + p, size * t], [(0, 1e-3)], [0])
    assert_valid(case, [case.problem.root()], [1, None], np.random.default_rng(0))


def test_a_remainder_counts_as_often_as_x_moves():
    """x is about -50 p, and multiplies a term that models of degree 1 leave to their remainder."""
    case = Case("moving", lambda xp, p: [np.stack([50 * p, 1.0]), np.stack([1.0, p * p])], [(-0.1, 0.1)], [0])
    assert_valid(case, [case.problem.root()], [1, 2], np.random.default_rng(0))


@pytest.mark.parametrize(
    "shape", [lambda xp, x: xp.reciprocal(1 + x), lambda xp, x: xp.exp(-x)], ids=["hill", "weibull"]
)
def test_columns_that_meet_but_for_a_jump_in_one_row(shape):
    """At t = 0, t**a jumps from 0 to inf as a turns negative, so the two columns can fit an outlier there."""
    t = np.arange(12) / 2
    y = np.exp(-t) + 1e-3 * np.sin(7 * t) + 4 * (t == 0)

    def columns(xp, *p):
        return [y, *(xp.exp(-b * xp.exact(t)) * shape(xp, xp.power(t, a)) for a, b in (p[:2], p[2:]))]

    case = Case("jump", columns, [(-1, 1), (0.5, 2)] * 2, [0.002, 1, -0.002, 1])
    box = Box([0.001, 1, -0.003, 1], [0.003, 1.002, -0.001, 1.002])
    assert_valid(case, [box], [None], np.random.default_rng(0))


@pytest.mark.parametrize("rate", [-25.0, -2.0, 3.0, 250.0])
def test_a_levelled_column_keeps_its_direction(rate):
    t = np.linspace(1, 1.5, 20)
    y = np.exp(-rate * (t - 1)) * (1 + 1e-3 * np.sin(40 * t))
    case = Case("levelled", lambda xp, a: [y, xp.exp(-a * xp.exact(t))], [(-30, 300)], [rate])
    assert_valid(case, [around(case.problem, case.guess, 1e-5)], [None], np.random.default_rng(0))


@examples(20)
@given(seed=st.integers(0, 2**32))
def test_nearly_dependent_columns_with_no_remainder_to_hide_rounding(seed):
    random = np.random.default_rng(seed)
    columns = random.standard_normal(6) + 10 ** random.uniform(-12, -4) * random.standard_normal((3, 6))
    case = Case("exact entries", lambda xp, p: list(columns), [(0, 1)], [0.5])
    assert_valid(case, [case.problem.root()], [1], random)


SHRINKING = [
    *(wiener(name, 1, 0.03, (1, 1), 16, True, name == "hill") for name in NONLINEARITIES),
    *(curve(name, 3, 0.1, 17, 1) for name in CURVES),
    polynomial(0, 3, 3, 2, 2, True),
]


@BOTH
@pytest.mark.parametrize("case", SHRINKING, ids=repr)
def test_the_bound_converges_as_the_box_shrinks(bounder, case):
    value = case.exact(case.guess)
    boxes = [around(case.problem, case.guess, radius) for radius in (1e-8, 1e-11)]
    found = bounder.bound_batch(case.problem, boxes, np.inf)
    wide, narrow = (float(1 - getattr(bound, "value", bound) / value) for bound in found)
    assert 0 <= narrow <= wide / 100 + 1e-8 < 1e-4
    assert case.problem.objective(case.guess) == pytest.approx(float(value), rel=1e-9)


@BOTH
def test_undefined_rows(bounder):
    def bound(low, high):
        found = bounder.bound(problem, Box([low], [high]))
        return getattr(found, "value", found)

    problem = Regression(lambda p: [np.log(p - np.array([0.0, -3.0, -3.0]))], {"p": (-2, 2)})
    assert bound(-2, -1) == problem.objective([-1.0]) == problem.objective([0.0]) == np.inf
    # The first row has no enclosure, and is left out.
    assert bound(-1e-6, 1e-6) == pytest.approx(2 * np.log(3) ** 2, rel=1e-5)

    problem = Regression(lambda p: [np.ones(2)], {"p": (-2, 2)}, scale=lambda p: np.sqrt(p))
    assert bound(-2, -1) == problem.objective([-1.0]) == np.inf
    assert bound(-1, 1) == 0
    assert bound(1, 2) == pytest.approx(2)
