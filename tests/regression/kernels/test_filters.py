"""Taylor models through filters and delays enclose the true signals, against mpmath, and are tight."""

from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal as scipy_signal

from bnbframe import InputError
from bnbframe_regression import Regression, enclose, exact, lag, linear_filter
from bnbframe_regression._shared import delay_remainder, delayed
from regression.effort import examples
from regression.precise import PRECISE, TRACED, mp
from regression.taylor.test_taylor_models import assert_encloses

pytestmark = pytest.mark.filterwarnings("ignore:invalid value")  # mpmath's NaN


def precise_filter(signal, coefficients, force=0.0):
    inputs = np.broadcast_arrays(PRECISE.exact(signal), PRECISE.exact(force))
    state, states = [mp.zero] * len(coefficients), []
    for u, f in zip(*inputs, strict=True):
        states.append(state)
        change = f + coefficients[0] * u - mp.fdot(coefficients, state)
        state = [x + step for x, step in zip(state, [*state[1:], change], strict=True)]
        if mp.isnan(change):
            state = [mp.nan] * len(state)
    return tuple(np.array(states).T)


def precise_delayed(signal, delay):
    if not delay > -1:
        return np.full(len(signal), mp.nan)
    return np.array([mp.zero] * int(min(mp.ceil(delay), len(signal))) + [*PRECISE.exact(signal)])[
        : len(signal)
    ]


_PRECISE = SimpleNamespace(
    filter=precise_filter,
    delayed=precise_delayed,
    remainder=lambda delay: mp.ceil(delay) - delay if delay > -1 else mp.nan,
)
_TRACED = SimpleNamespace(filter=linear_filter, delayed=delayed, remainder=delay_remainder)


def dynamics(xp):
    return _TRACED if xp is TRACED else _PRECISE


def product(first, second):
    """Of two monic polynomials, each given without its leading 1."""
    first, second = [*first, 1], [*second, 1]
    return [
        sum(a * second[power - i] for i, a in enumerate(first) if 0 <= power - i < len(second))
        for power in range(len(first) + len(second) - 2)
    ]


def denominator(order, rate, damping):
    """Repeated pairs and a lag, with the poles 1 + rate (-damping ± sqrt(damping² - 1)) and 1 - rate."""
    pair = [rate * rate, 2 * damping * rate]
    return {1: [rate], 2: pair, 3: product([rate], pair), 4: product(pair, pair)}[order]


def excitation(kind, length, seed):
    noise = np.random.default_rng(seed).standard_normal(length)
    return {
        "noise": noise,
        "step": np.ones(length),
        "impulse": np.eye(1, length)[0],
        "late": noise * (np.arange(length) > length - 9),
    }[kind]


@examples(60)
@given(
    order=st.integers(1, 4),
    rate=st.sampled_from([1e-9, 1e-4, 0.003, 0.05, 0.3, 1.0, 1.9]),
    damping=st.sampled_from([0.0, 0.002, 0.05, 0.3, 1.0, 1.0, 6.0]),
    width=st.sampled_from([1e-15, 1e-7, 0.002, 0.03, 0.2, 0.7]),
    length=st.sampled_from([1, 2, 16, 17, 50, 120]),
    kind=st.sampled_from(["noise", "step", "impulse", "late"]),
    entry=st.sampled_from(["data", "signal", "force", "kink"]),
    degree=st.integers(1, 5),
    seed=st.integers(0, 99),
)
def test_filters_enclose_their_states(order, rate, damping, width, length, kind, entry, degree, seed):
    u = excitation(kind, length, seed)

    def states(xp, p, q):
        coefficients = denominator(order, rate * xp.exp(p), damping * (1 + q))
        moving = xp.absolute(xp.exact(u) * q) if entry == "kink" else xp.sin(xp.exact(u) * (1 + p + q))
        signal, force = {"data": (u, 0.0), "force": (0.5, moving)}.get(entry, (moving, 0.0))
        return np.stack(dynamics(xp).filter(signal, coefficients, force))

    assert_encloses(states, {"p": (-width, width), "q": (-width, width)}, [degree], (0, 1))


@pytest.mark.parametrize(("rate", "damping"), [(0.002, 1.0), (0.02, 0.03), (0.5, 0.9)])
def test_a_record_longer_than_the_remembered_response(rate, damping):
    u = np.sign(np.sin(rate * np.arange(1400))) * (np.arange(1400) < 700)

    def states(xp, p):
        return np.stack(dynamics(xp).filter(u, denominator(2, rate * (1 + p), damping)))

    assert_encloses(states, {"p": (-0.1 * damping, 0.1 * damping)}, [1], (0, 1))


@pytest.mark.parametrize("order", [1, 2, 3, 4])
def test_coefficients_that_are_mostly_remainder(order):
    """The polynomials are then poor, and the bound on the response alone has to cover the error."""

    def states(xp, p):
        coefficients = denominator(order, 0.3, 0.8)
        coefficients[0] = coefficients[0] * (1 - xp.absolute(p))
        return np.stack(dynamics(xp).filter(0.0, coefficients, np.ones(150)))

    assert_encloses(states, {"p": (-0.5, 0.5)}, [2])
    assert np.isfinite(enclose(lambda p: states(TRACED, p), {"p": (-0.5, 0.5)}).remainder).all()


def test_cascades_and_filters_that_share_their_coefficients():
    u = excitation("noise", 40, 0)

    def outputs(xp, p, q):
        run, pair = dynamics(xp).filter, denominator(2, 0.3 * p, 0.4)
        first, second = run(u, pair)[1], run(u[::-1], pair)[0]
        return np.concatenate([run(first + second, [0.2 * q])[0], run(u[:20], pair)[0], run(u * q, [0.5])[0]])

    assert_encloses(outputs, {"p": (0.9, 1.1), "q": (0.8, 1.2)}, [1, 3], (0, 1))


@pytest.mark.parametrize(
    ("order", "rate", "damping"), [(1, 0.01, 1), (2, 1e-3, 1), (2, 0.03, 0.1), (4, 0.02, 1)]
)
def test_the_remainder_is_near_the_true_error(order, rate, damping):
    u, radius = np.ones(3000), 0.08 * damping

    def output(p):
        return linear_filter(u, denominator(order, rate * np.exp(p), damping))[0]

    model = enclose(output, {"p": (-radius, radius)})
    error = np.maximum(*(np.abs(model.polynomial(p=p) - output(p)) for p in (-radius, radius)))
    assert error.max() <= model.remainder.max() <= 400 * order**2 * error.max()
    assert enclose(lambda p: output(p), {"p": (0, 1e-18)}).remainder.max() < 1e-10


def test_the_remainder_falls_again_once_a_step_has_settled():
    model = enclose(lambda p: linear_filter(np.ones(600), denominator(2, p, 0.7))[0], {"p": (0.09, 0.11)})
    assert model.remainder[-1] < 0.02 * model.remainder.max()


def test_plain_numbers_agree_with_scipy_and_with_lag():
    u, force = np.random.default_rng(0).standard_normal((2, 200))
    poles = np.array([0.9, 0.5 + 0.4j, 0.5 - 0.4j, -0.3])
    coefficients = np.poly(poles - 1)[:0:-1]
    expected = scipy_signal.lfilter([0, 0, 0, 0, 1], np.poly(poles), coefficients[0] * u + force)
    for j, state in enumerate(linear_filter(u, coefficients, force)):
        assert state[: 200 - j] == pytest.approx(np.diff(expected, j), abs=1e-11)
    assert linear_filter(u, [-np.expm1(-0.3)])[0] == pytest.approx(lag(u, 0.3, np.arange(200)))


def test_a_state_is_undefined_only_after_an_undefined_input():
    u = np.where(np.arange(40) == 20, -1.0, 1.0)

    def output(p):
        return linear_filter(np.sqrt(u * p), [0.1 * p, 0.5])[1]

    model = enclose(output, {"p": (1, 1.1)})
    assert np.isnan(model.lower).tolist() == np.isnan(output(1.0)).tolist() == [False] * 21 + [True] * 19
    assert model.remainder[:21].max() < 1e-4
    assert np.isnan(enclose(lambda p: linear_filter(u, [np.log(p)])[0], {"p": (-2, -1)}).lower).all()


def test_a_fit_is_certified_at_the_true_filter():
    u = np.repeat(np.random.default_rng(0).standard_normal(30), 10)
    y = 2 * linear_filter(u, denominator(2, 0.2, 0.6))[0] + 0.01 * np.random.default_rng(1).standard_normal(
        300
    )
    problem = Regression(
        lambda rate, damping: [y, linear_filter(u, denominator(2, rate, damping))[0]],
        {"rate": (0.05, 0.4), "damping": (0.3, 2)},
    )
    result = problem.search(time_limit=20)
    assert result.certified
    assert result.point == pytest.approx([0.2, 0.6], rel=0.01)
    column = linear_filter(u, denominator(2, *result.point))[0]
    assert result.value == pytest.approx(np.linalg.lstsq(column[:, None], y)[1][0], rel=1e-9)


def test_marked_data_pass_through():
    assert np.asarray(linear_filter(exact(np.ones(3)), [0.5])[0]).tolist() == [0, 0.5, 0.75]
    assert np.asarray(delayed(exact([1.0, 2.0, 3.0]), 0.5)).tolist() == [0, 1, 2]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((np.ones(3), []), "1 to 4 coefficients"),
        ((np.ones(3), 0.5), "a list"),
        ((np.ones(3), [0.1] * 5), "higher order"),
        ((np.ones(3), [np.ones(3)]), "single number"),
        ((np.ones((3, 2)), [0.5]), r"\(3, 2\)"),
        ((1.0, [0.5]), "non-empty signal"),
        (([], [0.5]), "non-empty signal"),
        ((np.ones(3), [0.5], np.ones(4)), r"\(3,\) and \(4,\)"),
        ((np.ones(3), [0.5j]), "real numbers"),
    ],
)
def test_bad_arguments_are_named(arguments, cause):
    with pytest.raises(InputError, match=cause):
        linear_filter(*arguments)


@examples(60)
@given(
    low=st.sampled_from([-3.5, -0.5, 1e-300, 0.3, 2.5, 15.5, 16.2, 33.3, 70.1, 1e20]),
    width=st.sampled_from([1e-9, 0.4, 1.0, 2.7, 20.0, 100.0]),
    length=st.sampled_from([1, 2, 16, 17, 50]),
    kind=st.sampled_from(["noise", "step", "late"]),
    is_bare=st.booleans(),
    degree=st.integers(1, 3),
)
def test_delays_enclose_the_shifted_signal(low, width, length, kind, is_bare, degree):
    u = np.cumsum(excitation(kind, length, 0)) / 5

    def outputs(xp, p, d):
        delay = d if is_bare else d * p
        return np.concatenate(
            [dynamics(xp).delayed(xp.sin(xp.exact(u) * p), delay), np.stack([dynamics(xp).remainder(delay)])]
        )

    bounds = {"p": (0.9, 1.1), "d": (low, max(low + width, low * (1 + 1e-15)))}
    assert_encloses(outputs, bounds, [degree], (0, 0.13, 0.5, 1))


def test_only_a_bare_delay_is_open_at_a_whole_lower_end():
    u = np.arange(1.0, 7.0)
    assert enclose(lambda d: delayed(u, d), {"d": (2, 3)}).upper == pytest.approx([0, 0, 0, 1, 2, 3])
    assert enclose(delay_remainder, {"delay": (2, 3)}).remainder < 1e-15
    assert_encloses(lambda xp, d: dynamics(xp).delayed(u, xp.maximum(d, 2.0)), {"d": (1, 3)}, [1])


def test_a_wide_delay_follows_a_slow_signal():
    model = enclose(lambda d: delayed(np.arange(100.0), d), {"d": (10.5, 30.5)})
    assert model.remainder[31:] == pytest.approx(0.5)
