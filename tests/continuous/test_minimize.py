"""`minimize` as a user meets it."""

import math
import re
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from fractions import Fraction
from multiprocessing import get_context

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint

from bnbframe import BnbWarning, Box, InputError, Status, WarmStart
from bnbframe_continuous import Minimization, Polisher, StandardProblem, minimize
from continuous.random_functions import RandomProblem

SQUARE = [(-2, 2), (-2, 2)]


def first(x):
    return x[0]


def assert_certified_at(result, minimum):
    assert result.certified, result
    assert result.bound <= minimum + 1e-12 * abs(minimum)
    assert result.value >= minimum - 1e-12 * abs(minimum)


def test_a_point_on_a_constraint_is_feasible_in_exact_arithmetic():
    result = minimize(lambda x: np.sum(x**4 - x), SQUARE, constraints=[lambda x: x[0] + x[1] - 1.3 - 0.2])
    assert_certified_at(result, 2 * (0.75**4 - 0.75))
    assert result.point == pytest.approx([0.75, 0.75])
    a, b = map(Fraction, result.point)
    assert a + b - Fraction(1.3) - Fraction(0.2) >= 0
    assert a**4 - a + b**4 - b <= Fraction(result.value)


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("seed", range(40))
def test_no_bound_is_above_a_dense_scan(seed):
    case = RandomProblem(seed, separable=seed % 5 == 0)
    result = minimize(case.functions[0], case.bounds, case.functions[1:], max_nodes=150)
    _, values = case.scan(Box(*np.transpose(case.bounds)), per_side=41)
    assert result.bound <= values.min(initial=math.inf), case
    if math.isfinite(result.value):
        assert all(constraint(result.point) >= 0 for constraint in case.functions[1:]), case


@pytest.mark.parametrize(
    ("function", "bounds", "minimum"),
    [
        (lambda x: np.where(x[0] > 0.25, x[0] - 5, x[0]) + (x[0] * x[1]) ** 2, SQUARE, -4.75),
        (lambda x: np.maximum(abs(x[0] + x[1] - 1), abs(x[0] - 2 * x[1])) + abs(x[0]), SQUARE, 2 / 3),
        (lambda x: x[0] + np.sqrt(1 - x[0] ** 2 - x[1] ** 2), SQUARE, -1),
        (lambda x: np.where(x[0] + x[1] > 1, np.sum(x**2), np.inf), SQUARE, 0.5),
        (lambda x: np.exp(x[0] * x[1]) + np.sum(x**2), [(-1e3, 1e3)] * 2, 1),
        (
            lambda x: (x[0] * 1e9 - 3) ** 2 + (x[1] / 1e9 - 2) ** 2 + x[0] * x[1],
            [(0, 1e-8), (0, 1e10)],
            11 / 3,
        ),
        (lambda x: np.sum(x**4 - 2 * x**2), [(-1e6, 5e5)] * 12, -12),
        (lambda x: x[0] * np.sin(x[1]), [(3, 3), (-2, 2)], -3),
        (lambda x: x[0] * x[1] * x[2], [(1, 1), (2, 2), (3, 3)], 6),
        (lambda x: np.cos(x), [(0, 5)], -1),
        (lambda x: 3, SQUARE, 3),
    ],
    ids="jump kinks undefined wall overflow units separable fixed point array constant".split(),  # noqa: SIM905
)
def test_awkward_functions(function, bounds, minimum):
    assert_certified_at(minimize(function, bounds, max_nodes=5000), minimum)


@pytest.mark.parametrize("scale", [1e-20, 1, 1e9])
def test_a_minimum_of_zero_closes_at_any_scale(scale):
    result = minimize(lambda x: scale * (x[0] ** 2 - 2 * x[0] * x[1] + 2 * x[1] ** 2 - x[1] + 0.25), SQUARE)
    assert_certified_at(result, 0)
    assert 0 < result.atol <= 1e-7 * scale
    assert result.point == pytest.approx([0.5, 0.5], abs=1e-3)
    assert result.status is Status.OPTIMAL
    stated = float(re.search(r"no point is better by more than (\S+)\.", result.message)[1])
    assert result.gap <= stated <= 1.1 * result.atol


def test_a_jump_is_not_rounding():
    problem = Minimization(lambda x: 1e15 * x[1] ** 2 + np.sign(np.sin(x[0]) - np.sin(0.3)), SQUARE)
    point = np.array([0.3, 0.0])
    assert problem.round_off(point, problem.objective(point)) == 1e-8


def test_an_infeasible_problem_is_proved_so():
    result = minimize(np.sum, [(-2, 2)] * 4, [lambda x: 1 - np.sum(x**2), lambda x: np.sum(x) - 2.001])
    assert (result.status, result.point, result.bound) == (Status.INFEASIBLE, None, math.inf)
    assert "undefined at every point" in minimize(lambda x: np.log(x[0]), [(-2, -1)]).message


def test_a_constraint_of_minus_infinity_is_not_met():
    problem = Minimization(first, [(0, 2)], lambda x: np.log(x[0]))
    assert problem.objective(np.array([0.0])) == math.inf


def test_a_thin_feasible_set_is_found():
    band = [lambda x: 1e-7 - (x[1] - x[0] ** 2), lambda x: 1e-7 + (x[1] - x[0] ** 2)]
    result = minimize(lambda x: x[0] ** 2 + (x[1] - 1) ** 2, SQUARE, band, max_nodes=1000)
    assert_certified_at(result, 0.75 - 1e-7)


@pytest.mark.parametrize(
    "constraints",
    [
        lambda x: x[0] - x[1] ** 2 - 0.5,
        lambda x: [x[0] - 0.5, 1 - x[1]],
        lambda x: x - 0.5,
        {"type": "ineq", "fun": lambda x, least: x[0] - least, "args": (0.5,), "jac": None},
        ({"type": "ineq", "fun": first}, lambda x: 2 * x[0] - 1),
        NonlinearConstraint(lambda x: [x[0] ** 3, x[1]], [0.125, -np.inf], [np.inf, 1]),
        NonlinearConstraint(lambda x: -x[0], -1, -0.5),
        LinearConstraint([[1, 1], [-1, 1]], [1, -np.inf], [np.inf, 0]),
        [Bounds([0.5, -np.inf], np.inf)],
    ],
)
def test_constraints_as_scipy_takes_them(constraints):
    assert_certified_at(minimize(first, SQUARE, constraints), 0.5)


@pytest.mark.parametrize("bounds", [Bounds([1, 0], 2), Box([1, 0], [2, 2]), np.array([[1, 2], [0, 2]])])
def test_bounds_and_arguments_as_scipy_takes_them(bounds):
    assert_certified_at(minimize(lambda x, a, b: a * x[0] + b, bounds, None, args=(3, 4)), 7)


def test_a_list_of_lows_and_one_of_highs_gets_a_warning():
    with pytest.warns(BnbWarning, match="not as a list of lows"):
        minimize(np.sum, ([-2, -2], [2, 2]))


def swallows(x):
    try:
        return math.sin(x[0])
    except ValueError:
        return x[0]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((first, [(0, None)]), r"x\[0\] lacks a finite bound"),
        ((first, [(0, 1), (np.nan, 1)]), r"x\[1\] lacks a finite bound"),
        ((first, [(1, 0)]), "1 is above 0"),
        ((first, [1.0, 2.0]), "No starting point"),
        ((first, []), "pair for each variable"),
        ((first, [(0, 1e200)]), "narrower"),
        ((3, SQUARE), "The objective must be a function"),
        ((lambda x: x**2, SQUARE), "returns 2 numbers"),
        ((lambda x: None, SQUARE), "returns None"),
        ((swallows, SQUARE), "math"),
        ((lambda x: x[0] + isinstance(x, np.ndarray), SQUARE), "on plain numbers"),
        ((first, SQUARE, [first, swallows]), r"constraints\[1\] cannot be used"),
        ((first, SQUARE, lambda x: x[0] + isinstance(x, np.ndarray)), "constraint cannot.*on plain numbers"),
        ((first, SQUARE, lambda x: x[0] >= x[1]), "truth value"),
        ((first, SQUARE, {"type": "eq", "fun": first}), "equality"),
        ((first, SQUARE, {"fun": first}), "'ineq'"),
        ((first, SQUARE, NonlinearConstraint(first, 1, 1)), "equality"),
        ((first, SQUARE, [lambda x: x[0] - x[1], lambda x: x[1] - x[0]]), "equality"),
    ],
)
def test_refusals_name_the_cause(arguments, words):
    with pytest.raises(InputError, match=words):
        minimize(*arguments)


def test_scipys_keywords_get_advice():
    with pytest.raises(InputError, match="No starting point is needed"):
        minimize(first, SQUARE, x0=[0, 0])
    assert minimize(first, SQUARE, incumbent=WarmStart([[0, 0]])).certified


def test_a_formula_that_differs_only_at_the_minimum_is_caught():
    def differs(x):
        return x[0] + (isinstance(x, np.ndarray) and x[0] == -2)

    with pytest.raises(InputError, match="on plain numbers"):
        minimize(differs, SQUARE)


def hides_nan(x):
    return np.where(np.sqrt(x[0] + 1.9) > 0, 1.0, 2.0)


@pytest.mark.parametrize("arguments", [(lambda x: -hides_nan(x), SQUARE), (first, SQUARE, hides_nan)])
def test_no_certificate_if_numpy_has_numbers_where_the_formula_has_none(arguments):
    result = minimize(*arguments, max_nodes=100)
    assert (result.status, result.certified, result.bound) == (Status.UNPROVEN, False, -math.inf)


@pytest.mark.parametrize("function", [lambda x: x[1] / x[0], lambda x: x[0] * np.log(x[0]) * x[1]])
def test_a_pole_ends_the_search_with_its_place(function):
    result = minimize(function, [(0, 1), (-1, 1)])
    assert not result.certified
    assert "near x = [0, " in result.message or result.status is Status.UNBOUNDED


def test_a_pole_that_the_constraints_rule_out_is_no_obstacle():
    result = minimize(lambda x: x[1] / x[0], [(0, 1), (-1, 1)], lambda x: x[0] - 0.25)
    assert_certified_at(result, -4)


def test_a_polisher_is_used_but_not_trusted():
    class Wild(Polisher):
        def descend(self, functions, point, box):
            calls.append(point)
            return [np.nan, -50.0]

    calls = []
    result = minimize(np.sum, SQUARE, lambda x: 1 - np.sum(x**2), polisher=Wild())
    assert_certified_at(result, -math.sqrt(2))
    assert calls


def test_a_checkpoint_resumes_and_knows_its_problem(tmp_path):
    problem, path = StandardProblem("g09"), tmp_path / "search.json"
    arguments = problem.function, problem.bounds, problem.constraints
    assert minimize(*arguments, max_nodes=30, checkpoint=path).status is Status.NODE_LIMIT
    with pytest.raises(InputError, match="checkpoint"):
        minimize(*arguments[:2], lambda x: x[0], checkpoint=path)
    assert_certified_at(minimize(*arguments, checkpoint=path), 680.6300573744)


@pytest.mark.parametrize(
    "pool",
    [ThreadPoolExecutor, lambda count: ProcessPoolExecutor(count, get_context("spawn"))],
    ids=["threads", "processes"],
)
def test_workers_need_no_picklable_function(pool):
    problem = StandardProblem("hartmann_6")
    with pool(2) as executor:
        result = minimize(
            lambda x: problem.function(x), problem.bounds, lambda x: 5 - np.sum(x), executor=executor
        )
    assert_certified_at(result, -3.322368011415)
