"""Taylor models enclose their functions: at every degree, against mpmath, and at the edges of the doubles."""

import itertools

import numpy as np
import pytest
from hypothesis import given, reject
from hypothesis import strategies as st

from bnbframe_regression import Regression, derivative, enclose, lag
from bnbframe_regression._graph.formulas import FORMULAS
from regression.effort import examples
from regression.formulas import evaluate, formulas
from regression.precise import BINARY, PRECISE, TRACED, UNARY, OutOfReach, mp

pytestmark = pytest.mark.filterwarnings("ignore:invalid value")  # mpmath's NaN

DEGREES = range(1, 7)
MAGNITUDES = [5e-324, 1e-310, 1e-200, 1e-20, 0.5, 1 - 2**-53, 1, 1 + 2**-52, 2, 4, 40]
MAGNITUDES += [699, 705, 750, 1e20, 1e150]
SPECIAL = np.array([0.0, np.nan, np.inf, -np.inf, np.pi / 2, np.pi, *MAGNITUDES, *np.negative(MAGNITUDES)])


def misses(model, point, values):
    """The entries whose value at `point` is defined, and lies outside the interval or the remainder."""
    offsets = [(mp.mpf(point[name]) - center) / radius for name, (center, radius) in model._sides.items()]
    monomials = [mp.fprod(map(pow, offsets, powers)) for powers in model._powers.tolist()]
    coefficients = model._coefficients.reshape(len(monomials), -1).T.tolist()
    ends = (np.ravel(numbers).tolist() for numbers in (model.lower, model.upper, model.remainder))
    values = np.broadcast_to(values, model.lower.shape).flat
    for entry, (value, terms, lower, upper, remainder) in enumerate(
        zip(values, coefficients, *ends, strict=True)
    ):
        if mp.isnan(value):
            continue
        # The excess allows for the rounding of mpmath's offsets.
        near = remainder == np.inf or abs(value - mp.fdot(terms, monomials)) <= remainder + mp.mpf("1e-500")
        if not (near and lower <= value <= upper):
            yield f"entry {entry} at {point} is {mp.nstr(value, 20)}: {lower, upper, remainder, terms}"


def assert_encloses(function, bounds, degrees=DEGREES, shares=(0, 0.5, 1)):
    """`function(xp, **parameters)`, at the points that lie at `shares` of each side."""
    sides = [{min(low + share * (high - low), high) for share in shares} for low, high in bounds.values()]
    points = [dict(zip(bounds, point, strict=True)) for point in itertools.product(*sides)]
    values = [function(PRECISE, **{name: mp.mpf(x) for name, x in point.items()}) for point in points]
    for degree in degrees:
        model = enclose(lambda **parameters: function(TRACED, **parameters), bounds, degree)
        for point, value in zip(points, values, strict=True):
            assert next(misses(model, point, value), None) is None, f"degree {degree}"


def test_the_reference_has_every_function():
    assert FORMULAS.keys() <= UNARY.keys() | BINARY.keys()


@pytest.mark.parametrize("name", UNARY)
@examples(2)
@given(seed=st.integers(0, 2**32))
def test_a_function_on_ordinary_intervals(name, seed):
    random = np.random.default_rng(seed)
    centers = random.choice([-1, 1, 1], 17) * 10 ** random.uniform(-1.5, 1, 17)
    radii = np.where(np.arange(17) % 4, 10 ** random.uniform(-2, 0.7, 17), 10 ** random.uniform(-16, -2, 17))
    radii *= np.minimum(np.abs(centers), 1)
    assert_encloses(lambda xp, p: getattr(xp, name)(xp.exact(radii) * p + xp.exact(centers)), {"p": (-1, 1)})


@pytest.mark.parametrize("name", UNARY)
def test_a_function_at_and_around_special_values(name):
    finite = SPECIAL[np.isfinite(SPECIAL)]
    centers = np.concatenate([finite, finite, finite[finite != 0] / 2])
    radii = np.concatenate([finite * 1e-3, np.ones(len(finite)), finite[finite != 0] / 2])
    assert_encloses(lambda xp: getattr(xp, name)(xp.exact(SPECIAL)), {}, [1])
    assert_encloses(
        lambda xp, p: getattr(xp, name)(xp.exact(radii) * p + xp.exact(centers)),
        {"p": (-1, 1)},
        [1, 6],
        [0, 1],
    )


@pytest.mark.parametrize("name", ["erf", "erfc", "softplus"])
def test_a_function_between_its_middle_and_its_tails(name):
    """The bound on the rest of erf changes its form at x² = degree / 2."""
    centers, radii = np.meshgrid(np.append(np.arange(-0.25, 3, 0.125), [-6, -2, 6, 26.4]), [0.01, 0.2])
    assert_encloses(lambda xp, p: getattr(xp, name)(xp.exact(radii) * p + xp.exact(centers)), {"p": (-1, 1)})


@pytest.mark.parametrize(("name", "x"), [("erfc", 5), ("erfc", 20), ("ndtr", -30), ("softplus", -500)])
def test_a_tail_keeps_its_relative_accuracy(name, x):
    model = enclose(lambda p: getattr(TRACED, name)(p), {"p": (x - 1e-3, x + 1e-3)}, 4)
    assert 0 < model.remainder < 1e-8 * UNARY[name](mp.mpf(x))


@pytest.mark.parametrize("other", [-np.inf, -1e100, -1e6, -50.0])
def test_logaddexp_does_not_cancel(other):
    for function in (lambda p: np.logaddexp(p, other * p), lambda p: np.logaddexp(other * p, p)):
        model = enclose(function, {"p": (1, 1.1)})
        assert model.remainder < 1e-9
        assert model.polynomial(p=1.07) == pytest.approx(1.07)


@pytest.mark.parametrize("name", BINARY)
def test_a_function_of_two_special_values(name):
    some = np.array([0.0, np.nan, np.inf, -np.inf, 5e-324, -1e-200, 1, -1, 0.3, 1e100, -1e150])
    first, second = np.repeat(some, len(some)), np.tile(some, len(some))

    def function(xp, p):
        return getattr(xp, name)(xp.exact(first) * p, xp.exact(second) * p)

    assert_encloses(function, {"p": (0, 1)}, [2], [0, 1])
    assert_encloses(function, {"p": (0.9, 1.1)}, [3], [0, 1])


@pytest.mark.parametrize(
    "exponents",
    [[0], [0.5], [-2], [5], [0, 1, -1, 2.5, -0.5, 64], np.arange(-35, 35), np.arange(-9, 135) / 2],
)
def test_constant_powers(exponents):
    for ends in [(-1.2, -1.1), (-0.5, 0.5), (0, 1), (1.1, 1.3)]:
        assert_encloses(lambda xp, p: xp.raised(p, np.array(exponents, dtype=float)), {"p": ends}, [1, 4])


@st.composite
def boxes(draw, sides):
    centers = st.sampled_from([0.0, 1.0, -1.0]) | st.floats(-3, 3) | st.floats(0.1, 2)
    radii = st.sampled_from([1e-15, 1e-8, 1e-3, 0.03, 0.1, 0.25, 0.5, 1.0, 5.0])
    drawn = [(draw(centers), draw(radii)) for _ in range(sides)]
    return {f"p{side}": (center - radius, center + radius) for side, (center, radius) in enumerate(drawn)}


def random_data(seed, length):
    random = np.random.default_rng(seed)
    rounded = random.integers(-2, 3, length) * random.choice([1, 1, 1, 1e-170, 300])
    return np.array([random.standard_normal(length), random.uniform(0.1, 2, length), rounded])


@examples(250)
@given(data=st.data(), sides=st.integers(1, 3), degree=st.integers(1, 6), seed=st.integers(0, 2**32))
def test_random_formulas(data, sides, degree, seed):
    formula, bounds = data.draw(formulas(sides)), data.draw(boxes(sides))
    numbers = random_data(seed, data.draw(st.sampled_from([1, 3, 5, 18])))
    shares = (0, 0.3, 0.5, 1) if sides == 1 else (0, 1)
    try:
        assert_encloses(
            lambda xp, **p: evaluate(formula, xp, [*p.values()], numbers), bounds, [degree], shares
        )
    except OutOfReach:
        reject()


@examples(150)
@given(
    formula=formulas(2),
    point=st.tuples(*[st.sampled_from([0.0, 1.0]) | st.floats(-3, 3)] * 2),
    seed=st.integers(0, 99),
)
def test_a_finite_value_at_a_point_is_defined_and_rounded_up(formula, point, seed):
    numbers = random_data(seed, 3)

    def column(xp, p, q):
        return evaluate(formula, xp, [p, q], numbers) + 0 * p + np.zeros(3)

    value = Regression(lambda p, q: [column(TRACED, p, q)], {"p": (-3, 3), "q": (-3, 3)}).objective(point)
    try:
        assert value == np.inf or sum(column(PRECISE, *map(mp.mpf, point)) ** 2) <= value
    except OutOfReach:
        reject()


@examples(15)
@given(
    seed=st.integers(0, 2**32),
    steps=st.sampled_from([1, 5, 40, 300]),
    rate=st.sampled_from([0, 1e-12, 1e-3, 0.03, 0.3, 3, 800]),
    width=st.sampled_from([1e-13, 1e-3, 0.1, 1, 30]),
)
def test_lag(seed, steps, rate, width):
    random = np.random.default_rng(seed)
    signal = random.uniform(random.choice([-1, 0]), 1, steps) * (
        np.arange(steps) < random.integers(1, steps + 1)
    )
    at = np.append(random.uniform(0, steps, 16), [0, 1, steps])
    ends = (rate, rate * (1 + width)) if rate else (-width, width)
    assert_encloses(lambda xp, p: xp.lag(signal, p, at), {"p": ends})
    if rate:
        assert lag(signal, rate, at) == pytest.approx(PRECISE.lag(signal, mp.mpf(rate), at).astype(float))


def test_long_sums_that_cancel():
    terms = np.random.default_rng(0).standard_normal(500) * 1e8
    terms = np.concatenate([terms, [1e-8], -terms[::-1]])
    assert_encloses(lambda xp: np.sum(xp.exact(terms)), {}, [1])
    assert_encloses(lambda xp, p: np.sum(xp.exact(terms) + p), {"p": (0, 1e-20)}, [1])


SMOOTH = [name for name in UNARY if name not in ("sign", "exprel_slope")]


def inside_the_domain(name):
    return np.array([1.3, 2.5] if name == "arccosh" else [0.3, 0.7])


@pytest.mark.parametrize("name", SMOOTH)
def test_derivatives(name):
    at, step = inside_the_domain(name), mp.mpf(10) ** -20

    def slope(xp, p):
        def function(y):
            return getattr(xp, name)(p * y) * xp.divide(y, 1 + y)

        if xp is TRACED:
            return derivative(function, at)
        return (function(xp.exact(at) + step) - function(xp.exact(at) - step)) / (2 * step)

    assert_encloses(slope, {"p": (0.95, 1.05)}, [3])
    assert enclose(lambda p: slope(TRACED, p), {"p": (0.999, 1.001)}).remainder.max() < 1e-7
    assert slope(TRACED, 1.0) == pytest.approx(slope(PRECISE, mp.one).astype(float), rel=1e-13)


@pytest.mark.parametrize("name", [*SMOOTH, "exprel_slope", "lag"])
def test_the_remainder_shrinks_at_the_order_of_the_degree(name):
    def function(p):
        return (
            lag(np.ones(9), p, [4.5, 9])
            if name == "lag"
            else getattr(TRACED, name)(p * inside_the_domain(name))
        )

    for degree in DEGREES:
        wide, narrow = (enclose(function, {"p": (1 - r, 1 + r)}, degree).remainder for r in (0.04, 0.01))
        assert (wide < 0.1 ** (degree + 1) * 100).all()
        assert (narrow <= 1.2 * wide / 4 ** (degree + 1) + 1e-12).all()
