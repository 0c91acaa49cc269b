"""A function of a vector, enclosed on many boxes."""

import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bnbframe import Box, InputError
from bnbframe.testing import boxes
from bnbframe_regression import TracedFunction, lag

ROOT = Box([-1, 0.5, -2], [2, 3, 2])
TIMES = np.linspace(0, 2, 3000)
FUNCTIONS = {
    "smooth": lambda x: np.sin(x[0] * x[1]) + np.exp(x[2]) / x[1],
    "array": lambda x: np.concatenate([x[1:] * x[:-1], x ** np.arange(3), [4.0]]),
    "kinks": lambda x: np.maximum(x[0], x[2] ** 2) - np.abs(x[0] - x[1]),
    "jump": lambda x: np.where(x[0] > x[2], x[1], -x[1]),
    "undefined": lambda x: np.stack([np.sqrt(x[0]) + np.log(x[2] + 1), x[0] * x[1]]),
    "large": lambda x: np.sum((x[0] * np.exp(-x[1] * TIMES) - np.cos(TIMES)) ** 2),
    "large array": lambda x: x[0] * np.exp(-x[1] * TIMES),
    "filter": lambda x: np.sum(lag([1.0, 2.0, 0.5], x[1], at=[1, 3])) * x[0],
}
TRACED = {}


def traced(name):
    if name not in TRACED:
        TRACED[name] = TracedFunction(FUNCTIONS[name], ROOT)
    return TRACED[name]


def plain(name, points):
    with np.errstate(all="ignore"):
        values = np.array([np.ravel(FUNCTIONS[name](point)) for point in points])
    return values, 1e-12 * (1 + np.abs(values))


def inside(lower, upper, seed):
    return np.clip(lower + np.random.default_rng(seed).random(lower.shape) * (upper - lower), lower, upper)


@pytest.mark.parametrize("name", FUNCTIONS)
@settings(max_examples=6)
@given(batch=st.lists(boxes(ROOT), min_size=1, max_size=4), degree=st.integers(1, 4))
def test_each_box_of_a_batch_holds_numpys_values(name, batch, degree):
    lower, upper = Box.stack(batch * 5)  # so that a batch can end inside a run of 16
    models, points = traced(name).enclose(lower, upper, degree), inside(lower, upper, 0)
    values, slack = plain(name, points)
    steps = (points - models.center) / np.where(models.radius > 0, models.radius, 1)
    polynomials = np.einsum(
        "bot,bt->bo", models.coefficients, np.prod(steps[:, None] ** models.powers, axis=2)
    )
    with np.errstate(invalid="ignore"):
        holds = (models.lower - slack <= values) & (values <= models.upper + slack)
        holds &= np.abs(polynomials - values) <= models.remainder + slack
    assert holds[np.isfinite(values)].all()


@pytest.mark.parametrize("name", FUNCTIONS)
@settings(max_examples=6)
@given(batch=st.lists(boxes(ROOT), min_size=1, max_size=4))
def test_the_gradient_holds_every_difference_quotient(name, batch):
    lower, upper = Box.stack([*batch, ROOT] * 4)
    least, greatest = traced(name).enclose_gradient(lower, upper)
    for side in range(3):
        starts = inside(lower, upper, side)
        ends = starts.copy()
        starts[:, side], ends[:, side] = lower[:, side], upper[:, side]
        (before, slack), (after, more) = plain(name, starts), plain(name, ends)
        widths = (upper - lower)[:, side, None]
        with np.errstate(invalid="ignore"):
            assert not (after - before + slack + more < least[..., side] * widths).any()
            assert not (after - before - slack - more > greatest[..., side] * widths).any()
        assert np.isinf(least[..., side][np.isnan(after - before)]).all()


@pytest.mark.parametrize("name", ["smooth", "array", "large", "filter"])
def test_values_and_slopes_at_points(name):
    points = inside(*Box.stack([Box([0, 1, 0], [1, 2, 1])] * 18), 0)
    values, slack = plain(name, points)
    lower, upper = traced(name).enclose_points(points)
    assert ((lower - slack <= values) & (values <= upper + slack) & (upper - lower <= 100 * slack)).all()
    estimates, gradients = traced(name).linearize(points)
    assert estimates == pytest.approx(values)
    for side, step in enumerate(1e-6 * np.eye(3)):
        difference = (plain(name, points + step)[0] - plain(name, points - step)[0]) / 2e-6
        assert gradients[..., side] == pytest.approx(difference, rel=1e-5, abs=1e-5)


def test_continuity_is_proved_for_each_output_and_box():
    both = TracedFunction.stack([traced("undefined"), traced("jump"), traced("kinks")])
    lower, upper = (
        [[0, 1, -0.9], [-0.1, 1, 1], [1, 1, -1], [0, 1, 0]],
        [[1, 2, -0.5], [0.5, 2, 2], [2, 2, 0], [1, 2, 1]],
    )
    assert both.is_continuous(lower, upper).tolist() == [
        [True, True, True, True],
        [False, True, True, True],
        [False, True, True, True],
        [True, True, False, True],
    ]


def test_an_undefined_value_is_nan():
    function, point = traced("undefined"), [[-1, 1, 0]]
    for values in (
        *function.enclose_points(point),
        function.linearize(point)[0],
        function.enclose(point, point).lower,
    ):
        assert np.isnan(values).tolist() == [[True, False]]


@pytest.mark.parametrize(
    ("function", "expected"),
    [
        (lambda x: 2 - np.sum(np.arange(3) * x * np.sin(x)) / 3, True),
        (lambda x: x[0] * x[1], False),
        (lambda x: np.exp(x[0] + x[1]), False),
        (lambda x: np.maximum(x[0], x[1]), False),
        (lambda x: np.where(x[0] > 0, x[1], 0), False),
    ],
)
def test_separability(function, expected):
    assert TracedFunction(function, ROOT).is_separable is expected


def test_a_copy_needs_no_function():
    copy = pickle.loads(pickle.dumps(traced("smooth")))
    assert copy.fingerprint == traced("smooth").fingerprint != traced("kinks").fingerprint
    assert copy.enclose_points([[0, 1, 0]])[1] == pytest.approx(1)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: traced("smooth").enclose([0, 1, 0], [1, 2, 1]), "shape"),
        (lambda: traced("smooth").enclose([[0, 1, 0]], [[9, 2, 1]]), "leaves"),
        (lambda: traced("smooth").enclose_points([[0, np.nan, 0]]), "leaves"),
        (lambda: traced("smooth").enclose([[0, 1, 0]], [[1, 2, 1]], degree=9), "degree"),
        (lambda: TracedFunction(np.sum, [(0, 1)]), "Box"),
        (lambda: TracedFunction(lambda x: x[:0], ROOT), "empty"),
        (lambda: TracedFunction(lambda x: x[0] * isinstance(x, np.ndarray), ROOT), "on plain numbers"),
        (lambda: TracedFunction.stack([traced("smooth"), TracedFunction(np.sum, Box([0], [1]))]), "same box"),
    ],
)
def test_refusals(call, words):
    with pytest.raises(InputError, match=words):
        call()
