"""The cone bound never closes a box that holds a better point, and closes wide ones that hold none."""

import itertools
import math
from concurrent.futures import ProcessPoolExecutor
from functools import cache

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import least_squares, lsq_linear, nnls
from scipy.special import expit

from bnbframe import Box
from bnbframe_regression import ProjectionBound, Regression
from bnbframe_regression._bounds.cones import sieve, tiled
from bnbframe_regression._bounds.cones.cases import Meeting, cases_of, signs_within
from bnbframe_regression._bounds.cones.constants import constants_of
from bnbframe_regression._bounds.cones.directions import Corners, orthonormal
from bnbframe_regression._bounds.cones.separator import Separator
from bnbframe_regression._bounds.sieve_first import SieveFirst
from bnbframe_regression._graph import formulas
from bnbframe_regression._graph.nodes import constant
from regression.effort import examples

T = np.linspace(0, 10, 43)
PLACES, WIDTHS, RATES = (1.0, 9.0), (0.5, 2.0), (0.05, 3.0)
PEAKS = {"a": PLACES, "b": WIDTHS, "c": (3.0, 12.0), "d": (0.4, 3.0)}


def peak(place, width):
    return np.exp(-(((T - place) / width) ** 2))


# The columns, the ranges, and the limits.
TILED = {
    "peaks": (lambda a, b, c, d: [peak(a, b), peak(c, d)], PEAKS, None),
    "peaks on a line": (lambda a, b, c, d: [1 + 0 * T, peak(a, b), T + 300, peak(c, d)], PEAKS, None),
    "a peak and a dip": (lambda a, b, c, d: [peak(a, b), peak(c, d)], PEAKS, [(0, None), (-5, 0)]),
    "one width": (
        lambda a, b, c, d: [peak(a, d), peak(b, d), peak(c, d)],
        {"a": PLACES, "b": PLACES, "c": PLACES, "d": WIDTHS},
        None,
    ),
    "steps": (lambda a, b, c, d: [expit((T - a) / b), expit((T - c) / d), 1 + 0 * T], PEAKS, None),
    "waves": (
        lambda a, b, c, d: [np.exp(-a * T) * np.cos(b * T), np.exp(-c * T) * np.cos(d * T)],
        {"a": (0.0, 1.0), "b": (0.5, 2.0), "c": RATES, "d": (-1.0, 2.0)},
        None,
    ),
    "kinks": (
        lambda a, b, c, d: [np.maximum(T - a, 0) * np.exp(-b * T), np.maximum(T - c, 0) * np.exp(-d * T)],
        {"a": (0.0, 8.0), "b": (0.1, 1.0), "c": (0.0, 8.0), "d": (0.1, 1.0)},
        None,
    ),
    "a jump between the twins": (
        lambda a, b, c, d: [np.arctan(b / (T - a)), np.arctan(d / (T - c))],
        {"a": (-2.0, 0.2), "b": WIDTHS, "c": (-2.0, 0.2), "d": WIDTHS},
        None,
    ),
}
WAVE = {"a": (0.0, 1.0), "b": (0.3, 2.0), "c": (-2.0, 2.0), "d": (0.0, 0.5)}
SINGLE = {
    "a wave": (lambda a, b, c, d: [(np.exp(-a * T) + d) * np.cos(b * T + c)], WAVE, None),
    "a wave above 0": (lambda a, b, c, d: [(np.exp(-a * T) + d) * np.cos(b * T + c)], WAVE, [(0, 9)]),
    "a hump on a line": (
        lambda a, b, c, d: [T - 50, peak(a, b) * expit((T - c) / d), 1 + 0 * T],
        PEAKS,
        None,
    ),
    "a bowl": (lambda a, b, c, d: [(a * T - 3 * b) ** 2 - np.sin(c + d * T) ** 2, 1 + 0 * T], WAVE, None),
    "a kink and a jump": (lambda a, b, c, d: [np.where(c < T, d, abs(T - a) ** b)], PEAKS, None),
}
MODELS = TILED | SINGLE
SEEDS = st.integers(0, 2**32)


def regression(name, y):
    columns, ranges, limits = MODELS[name]
    return Regression(lambda **p: [-y, *columns(**p)], ranges, limits=limits)


def residuals(name, y, point):
    columns, _, limits = MODELS[name]
    matrix = np.column_stack(columns(*point))
    if limits is None:
        return matrix @ np.linalg.lstsq(matrix, y)[0] - y
    ends = np.array(limits, float).T
    return lsq_linear(matrix, y, np.where(np.isnan(ends), [[-np.inf], [np.inf]], ends), "bvls").fun


def attained(name, y, box, random):
    """The least sum of squares that scipy finds in the box, which is at least the minimum."""
    corners = [*itertools.product(*zip(box.lower, box.upper, strict=True))]
    points = [*corners, *random.uniform(box.lower, box.upper, (20, 4))]
    start = min(points, key=lambda point: np.linalg.norm(residuals(name, y, point)))
    found = least_squares(lambda p: residuals(name, y, p), start, bounds=(box.lower, box.upper), max_nfev=15)
    return min(2 * found.cost, np.sum(residuals(name, y, start) ** 2))


def random_case(name, random):
    """A box, and data from a point near it. In half of them the two columns meet, and nearly cancel."""
    columns, ranges, _ = MODELS[name]
    low, high = np.transpose([*ranges.values()])
    centre, meets = random.uniform(low, high), random.random() < 0.5
    radius = (high - low) * 10 ** random.uniform(-2.2, -0.8, 4)
    if meets:
        first, second = ([0], [1]) if name == "one width" else ([0, 1], [2, 3])
        centre[second] = centre[first] + 2 * radius[first] * random.standard_normal(len(first))
    centre = centre.clip(low, high)
    matrix = np.column_stack(columns(*(centre + radius * random.standard_normal(4)).clip(low, high)))
    y = np.linalg.qr(matrix)[0] @ random.standard_normal(matrix.shape[1])
    y += 10 ** random.uniform(-1.5, 0.3) * np.sin(random.uniform(0, 5) * T + 1) / 5
    return y, Box(np.maximum(centre - radius, low), np.minimum(centre + radius, high))


def closes(problem, box, cutoff):
    (bound,) = problem._sieve().sift(*Box.stack([box]), cutoff)
    return bound is not None and bound.value > 0


@pytest.mark.parametrize("name", MODELS)
@examples(12)
@given(seed=SEEDS)
def test_the_bound_is_never_above_a_value_in_the_box(name, seed):
    random = np.random.default_rng(seed)
    y, box = random_case(name, random)
    problem, value = regression(name, y), attained(name, y, box, random) * (1 + 1e-9)
    assert not closes(problem, box, value)
    for cutoff in (value / 2, value, 2 * value):
        assert SieveFirst(len(T)).bound_batch(problem, [box], cutoff)[0].value <= value


@pytest.mark.parametrize("name", ["peaks", "peaks on a line", "a peak and a dip", "steps", *SINGLE])
def test_it_comes_within_a_factor_of_two_on_many_of_those_boxes(name):
    random, count = np.random.default_rng(0), 0
    for _ in range(16):
        y, box = random_case(name, random)
        count += closes(regression(name, y), box, attained(name, y, box, random) / 2)
    assert count >= 4


@pytest.mark.parametrize("name", TILED)
@examples(10)
@given(seed=SEEDS)
def test_a_cover_holds_the_direction_of_each_point_of_its_box(name, seed):
    """A direction is held if it is within Σ t of some Σ t p, for t >= 0 and the corners p."""
    random = np.random.default_rng(seed)
    y, box = random_case(name, random)
    tiling, table = regression(name, y)._sieve()._tilings[0], Corners(np.eye(len(T)))
    if (cover := tiling.cover(tiling.ranges_in([*zip(box.lower, box.upper, strict=True)]), table)) is None:
        return
    corners = table.table()[cover.corners, : len(T)]
    for shares in random.uniform(-0.2, 1.2, (10, 4)).clip(0, 1):
        column = MODELS[name][0](*(box.lower + shares * box.width))[name == "peaks on a line"]
        weights, distance = nnls(corners.T, column / np.linalg.norm(column), maxiter=10_000)
        assert distance <= weights.sum()


@pytest.mark.parametrize("name", ["peaks", "one width", "steps", "waves", "a jump between the twins"])
@examples(15)
@given(seed=SEEDS)
def test_the_slopes_with_their_signs_hold_the_difference_of_twins(name, seed):
    random = np.random.default_rng(seed)
    y, box = random_case(name, random)
    twins, ranges = regression(name, y)._sieve()._twins[0], [*zip(box.lower, box.upper, strict=True)]
    table, meeting = Corners(np.eye(len(T))), twins.meeting(ranges)
    covers = [slope.cover(each, table) for slope, each in zip(twins.slopes, twins.path(ranges), strict=True)]
    if None in covers:
        return
    slopes = [table.table()[cover.corners, : len(T)] for cover in covers]
    first, second = MODELS[name][0](*random.uniform(box.lower, box.upper))[:2]
    excesses = []
    for signs in itertools.product(*meeting.differences):
        corners = np.vstack([sign * slope for sign, slope in zip(signs, slopes, strict=True)])
        weights, distance = nnls(corners.T, first - second, maxiter=100_000)
        excesses.append(distance - weights.sum())
    assert min(excesses) <= 0


@examples(200)
@given(seed=SEEDS, allowed=st.lists(st.sampled_from([(1,), (-1,), (-1, 1)]), min_size=4, max_size=4))
def test_every_choice_of_coefficients_and_differences_has_a_case(seed, allowed):
    random = np.random.default_rng(seed)
    x = np.array([random.choice(signs) for signs in allowed]) * random.exponential(size=4)
    ends = np.sort(random.standard_normal((2, 2, 2)))
    differences = random.uniform(ends[..., 0], ends[..., 1])
    pairs = [(0, 2), (1, 3)]
    meetings = [
        Meeting(*pair, tuple(signs_within(*each) for each in of_pair))
        for pair, of_pair in zip(pairs, ends, strict=True)
    ]
    # Independent vectors stand for the second columns and for the slopes, whose sum makes the first columns.
    seconds, slopes = np.eye(6)[:2], np.eye(6)[2:]
    firsts = seconds + np.einsum("ij,ijk->ik", differences, slopes.reshape(2, 2, 6))
    vectors = np.vstack([firsts, seconds, slopes])
    assert min(nnls(vectors.T * signs, x @ vectors[:4])[1] for signs in cases_of(allowed, meetings)) < 1e-9


@examples(100)
@given(seed=SEEDS, rows=st.integers(2, 20), count=st.integers(1, 30))
def test_the_kernel_separates_just_when_the_hull_is_further_than_one(seed, rows, count):
    random = np.random.default_rng(seed)
    points = random.standard_normal((count + 1, rows)) + 3 * random.random() * random.standard_normal(rows)
    weights = nnls(np.vstack([points.T, np.ones(count + 1)]), np.eye(rows + 1)[-1], maxiter=10_000)[0]
    distance = max(np.linalg.norm(weights @ points) / weights.sum(), 0.05)
    for scale in (0.99, 1.01):
        scaled, table = points * scale / distance, Corners(np.eye(rows))
        table.add(np.pad(-scaled[1:], ((0, 0), (0, -rows % 16))))
        separator = Separator(table, [(-1,)], scaled[0], 0.0)
        separator.aim_at(1.0)
        if distance > 0.05:
            assert (separator.open_case([np.arange(count)], ()) is None) == (scale > 1)
        elif scale < 1:
            assert separator.open_case([np.arange(count)], ()) == [-1]


def test_directions_are_orthogonal_to_the_constant_columns():
    line = [constant(1 + 0 * T), constant(T)]
    directions = orthonormal(np.array([np.cos(T)]), constants_of(constant(np.sin(T)), line))
    assert directions.shape == (2, len(T))
    assert np.abs(directions @ np.column_stack([1 + 0 * T, T])).max() < 1e-13


def test_constant_columns_that_are_nearly_dependent_blurred_or_extreme_are_refused():
    target, one, large = constant(np.sin(T)), constant(1 + 0 * T), formulas.exp(formulas.number(28))
    blurred = formulas.subtract(formulas.add(constant(T), large), large)
    for column in (constant(1e10 + T), blurred, constant(1e120 * T), constant(1e-120 * T)):
        assert constants_of(target, [one, column]) is None


NOISE = 0.02 * np.random.default_rng(0).standard_normal(len(T))
Y = 2 * peak(3.5, 0.8) + peak(6.5, 1.4) + NOISE


@cache
def optimum():
    return 2 * least_squares(lambda p: residuals("peaks", Y, p), [3.5, 0.8, 6.5, 1.4]).cost


def assert_certifies_the_optimum(result):
    assert result.certified
    assert result.bound <= optimum()
    assert result.value == pytest.approx(optimum(), rel=1e-6)


def test_two_peaks_take_a_fraction_of_the_projection_bounds_boxes_and_the_same_each_time():
    problem = regression("peaks", Y)
    quick, again, slow = problem.search(), problem.search(), problem.search(bounder=ProjectionBound())
    assert_certifies_the_optimum(quick)
    assert again.stats.bounds == quick.stats.bounds < slow.stats.bounds / 5


@pytest.mark.parametrize(
    "setting", [(tiled, "_KEPT_BYTES", 1 << 20), (tiled, "_KEPT_COVERS", 10), (sieve, "_FIRST_CREDIT", 0.0)]
)
def test_it_may_forget_its_tiles_or_run_out_of_credit(monkeypatch, setting):
    monkeypatch.setattr(*setting)
    assert_certifies_the_optimum(regression("peaks", Y).search())


def test_a_checkpoint_of_the_projection_bound_resumes_on_workers(tmp_path):
    problem, path = regression("peaks", Y), tmp_path / "search.json"
    assert not problem.search(bounder=ProjectionBound(), max_nodes=50, checkpoint=path).certified
    with ProcessPoolExecutor(2) as pool:
        assert_certifies_the_optimum(problem.search(checkpoint=path, executor=pool))


@pytest.mark.parametrize(
    ("matrix", "scale"),
    [
        (lambda a, b, c, d: [Y - a, peak(a, b), peak(c, d)], None),
        (lambda a, b, c, d: [Y, peak(a, b), peak(c, d)], lambda a, b, c, d: 0.5),
        (lambda a, b, c, d: [Y, peak(a, b) + c, peak(c, d)], None),
        (lambda a, b, c, d: [0 * Y, peak(a, b), peak(c, d)], None),
    ],
)
def test_other_matrices_keep_the_projection_bound(matrix, scale):
    problem = Regression(matrix, PEAKS, scale=scale)
    box = Box([3, 1, 7, 1], [3.1, 1.1, 7.1, 1.1])
    assert problem._sieve() is None
    for cutoff in (1.0, math.inf):
        bounds = [
            each.bound_batch(problem, [box], cutoff)[0] for each in (SieveFirst(len(T)), ProjectionBound())
        ]
        assert bounds[0].value == bounds[1].value


def test_a_box_beyond_the_ranges_has_no_cover():
    assert not closes(regression("peaks", Y), Box([0.5, 1, 11, 1], [1.5, 1.2, 11.5, 1.2]), 0.01)
    assert closes(regression("peaks", Y), Box([1.0, 1, 11, 1], [1.5, 1.2, 11.5, 1.2]), 0.01)


def test_one_column_takes_fewer_boxes_too():
    y = 2 * SINGLE["a wave"][0](0.3, 1.2, 0.4, 0.1)[0] + NOISE
    least = 2 * least_squares(lambda p: residuals("a wave", y, p), [0.3, 1.2, 0.4, 0.1]).cost
    problem = regression("a wave", y)
    quick, slow = problem.search(), problem.search(bounder=ProjectionBound())
    assert quick.certified
    assert quick.bound <= least == pytest.approx(quick.value, rel=1e-6)
    assert quick.stats.bounds < slow.stats.bounds / 1.5
