"""L(B) <= f*(B) with limited coefficients, frozen columns and logarithmic sides, against high precision."""

import itertools

import numpy as np
import pytest
from hypothesis import given, note, reject
from hypothesis import strategies as st

from bnbframe import Box
from bnbframe_regression import ProjectionBound, Regression
from regression.bounds.test_bounds import around, lowest_point, random_boxes
from regression.effort import examples
from regression.precise import PRECISE, TRACED, OutOfReach, least_squares, mp
from regression.problems import CASES, Case, curve, polynomial

INF = np.inf


class Limited:
    """A `Case` with limits, and perhaps with other ranges. Its exact value tries every active set."""

    def __init__(self, case, limits, ranges=None, logarithmic=None):
        root, self.case, self.guess = case.problem.root(), case, case.guess
        self.problem = Regression(
            lambda **p: case.columns(TRACED, *p.values()),
            dict(zip(case.problem.names, ranges or zip(root.lower, root.upper, strict=True), strict=True)),
            scale=case.scale and (lambda **p: case.scale(TRACED, *p.values())),
            limits=limits,
            logarithmic=logarithmic,
        )

    def exact(self, point):
        point, limits = [*map(mp.mpf, point)], self.problem.limits
        with np.errstate(all="ignore"):
            columns = np.broadcast_arrays(*self.case.columns(PRECISE, *point))
            if least_squares(columns) == mp.inf:
                return mp.inf
            target, *others = (np.array([*map(mp.mpf, column)]) for column in columns)
            scale = self.case.scale(PRECISE, *point) if self.case.scale else 1
        choices = [[None, *{end for end in ends if np.isfinite(end)}] for ends in limits]
        return scale**2 * min(
            _with_held(target, others, held, limits) for held in itertools.product(*choices)
        )


def _with_held(target, columns, held, limits):
    """The least sum of squares with some coefficients held, or +inf if the others then leave their limits."""
    residual = target + sum(
        mp.mpf(x) * column for x, column in zip(held, columns, strict=True) if x is not None
    )
    free = [k for k, x in enumerate(held) if x is None]
    basis = []  # of orthogonal columns, each with the combination of the free columns that makes it
    x = np.array([mp.mpf(0)] * len(columns))
    for k in free:
        column, combination = columns[k], np.array([mp.mpf(j == k) for j in range(len(columns))])
        for other, mixture in basis:
            share = column @ other / (other @ other)
            column, combination = column - share * other, combination - share * mixture
        if column @ column > mp.mpf(10) ** (20 - 2 * mp.dps) * (columns[k] @ columns[k]):
            basis.append((column, combination))
            share = residual @ column / (column @ column)
            residual, x = residual - share * column, x - share * combination
    return residual @ residual if all(limits[k][0] <= x[k] <= limits[k][1] for k in free) else mp.inf


def random_limits(case, random):
    """Limits that bind, that nearly bind, that are generous, one-sided, or that fix a coefficient."""
    point = case.guess if case.problem.objective(case.guess) < INF else None
    sizes = np.ones(len(case.problem.limits)) if point is None else case.problem.coefficients(point)
    limits = []
    for x in np.where(sizes == 0, 1.0, sizes):
        near, far = x * random.choice([0.5, 0.999, 1, 1.001, 2]), abs(x) * 10 ** random.uniform(0, 4)
        kinds = [None, (0, INF), (-INF, 0), (near, INF), (-INF, near), (near, near), (0, far)]
        kinds += [(-abs(near), abs(near)), *[(-far, far)] * 3]
        limits.append(kinds[random.integers(len(kinds))])
    return limits


def assert_valid(limited, boxes, random):
    problem = limited.problem
    best = problem.polish(np.clip(limited.guess, problem.root().lower, problem.root().upper))
    points = [lowest_point(problem, box, best, random) for box in boxes]
    least = [limited.exact(point) for point in points]
    for point, value in zip(points, least, strict=True):
        assert value <= problem.objective(point), f"the objective at {point}"
        if problem.objective(point) < INF:
            x, (low, high) = problem.coefficients(point), np.reshape(problem.limits, (-1, 2)).T
            assert ((low <= x) & (x <= high)).all()
    typical = float(min(least))
    for degree, cutoff in itertools.product(
        [None, 1, 2], [INF, typical * 1.01, typical * 1e3, typical / 100]
    ):
        found = ProjectionBound(degree).bound_batch(problem, boxes, cutoff)
        for box, point, value, bound in zip(boxes, points, least, found, strict=True):
            assert bound.value <= value, f"{degree=} on {box} at {cutoff=}: {point} has {float(value)}"
            assert all(suggested in box for suggested in bound.points or ())


@pytest.mark.parametrize("kind", ["curve", "polynomial", "tangle"])
@examples(25)
@given(data=st.data(), seed=st.integers(0, 2**32))
def test_no_bound_exceeds_a_value_within_the_limits(kind, data, seed):
    case, random = data.draw(CASES[kind]), np.random.default_rng(seed)
    limited = Limited(case, random_limits(case, random))
    note(limited.problem.limits)
    try:
        assert_valid(limited, [*random_boxes(limited, random)], random)
    except OutOfReach:
        reject()


# Ranges as people give them. Somewhere in each box a column fades, flattens or shrinks to a spike.
CARELESS = {
    "decay": [(0, 1e4)],
    "offset": [(0, 1e3)],
    "two decays": [(0, 1e3), (1e-6, 1e3)],
    "peak": [(-20, 20), (0, 20)],
    "two peaks": [(-5, 9), (0, 9)] * 2,
    "powers": [(0, 50)] * 2,
    "poles": [(1e-9, 1e6)] * 2,
    "step": [(0, 4), (0, 100)],
    "root": [(-1e6, 0)],
}


def boxes_of_a_search(problem, random):
    """Boxes along random paths down a tree that is cut as a search would cut it."""
    for depth in (3, 6, 9, 12, 16, 24, 40):
        lower, upper = problem.root().lower, problem.root().upper
        for side in random.integers(len(lower), size=depth):
            low, high = lower[side], upper[side]
            is_geometric = problem.names[side] in problem.logarithmic
            cut = (
                np.sign(low + high) * np.sqrt(low * high) or (low + high) / 8
                if is_geometric
                else (low + high) / 2
            )
            (lower if random.random() < 0.5 else upper)[side] = cut
        yield Box(lower, upper)


@pytest.mark.parametrize("name", CARELESS)
@examples(4)
@given(seed=st.integers(0, 2**32), room=st.sampled_from([2, 30, 1000, INF]))
def test_no_bound_exceeds_a_value_with_frozen_columns_and_logarithmic_sides(name, seed, room):
    case, random, ranges = curve(name, seed, 0.03, 17, 1), np.random.default_rng(seed), CARELESS[name]
    names = [side for side, (low, high) in zip(case.problem.names, ranges, strict=True) if low * high >= 0]
    limited = Limited(case, [(-room, room)] * len(case.problem.limits), ranges, names)
    try:
        assert_valid(limited, [*boxes_of_a_search(limited.problem, random)], random)
    except OutOfReach:
        reject()


@pytest.mark.parametrize("limits", [(0, 0), (0.25, 0.25), (5, INF), (-INF, -5), (-1e-3, 1e-3)])
def test_the_bound_converges_where_a_limit_binds(limits):
    limited = Limited(polynomial(0, 2, 3, 2, 2, True), [limits, None])
    value = limited.exact(limited.guess)
    assert limited.problem.at_limit(limited.guess) == (0,)
    assert limited.problem.objective(limited.guess) == pytest.approx(float(value), rel=1e-9)
    bound = ProjectionBound().bound(limited.problem, around(limited.problem, limited.guess, 1e-7)).value
    assert (1 - 1e-4) * value <= bound <= value


def test_a_column_that_fades_is_priced_by_its_limit():
    """The column is a spike at t = 0 of any height up to 1, so only the first row can be fitted."""
    t = np.arange(1.0, 13.0)
    y = 1 + np.cos(t)
    case = Case(
        "fading", lambda xp, rate: [y, xp.exp(-rate * (xp.exact(t) - 1)) * xp.exp(-rate)], [(9, 900)], [9]
    )
    bound = (
        ProjectionBound().bound_batch(Limited(case, [(-1e3, 1e3)]).problem, [Box([9], [900])], 1.0)[0].value
    )
    assert 0.9 * (y[1:] @ y[1:]) < bound <= y @ y
