"""The standard problems are certified at their minima, and those are right in high precision."""

from functools import partialmethod

import mpmath
import numpy as np
import pytest

from bnbframe import InputError, compare, solve
from bnbframe_continuous import MeanValueBound, StandardProblem, standard_problems

PROBLEMS = standard_problems()


def constraint_values(problem, x):
    return [value for constraint in problem.constraints for value in constraint(x)]


@pytest.mark.parametrize("name", PROBLEMS)
def test_certified_at_the_known_minimum(name):
    problem = PROBLEMS[name]
    result = solve(problem, max_nodes=5000)
    assert result.certified
    assert result.bound <= problem.minimum + 1e-11 * abs(problem.minimum)
    assert result.value == pytest.approx(problem.minimum, rel=1e-8, abs=1e-8)
    assert problem.function(result.point) == pytest.approx(result.value, rel=1e-12, abs=1e-12)
    assert min(constraint_values(problem, result.point), default=0) >= 0


@pytest.mark.parametrize("name", PROBLEMS)
def test_the_minimum_is_right_to_twelve_digits(name, monkeypatch):
    """Solve the Karush–Kuhn–Tucker equations in 40 digits, starting from the listed minimizer."""
    for function in ("sin", "cos", "exp", "sqrt"):  # NumPy looks for these methods on objects
        monkeypatch.setattr(mpmath.mpf, function, partialmethod(getattr(mpmath, function)), raising=False)
    problem = PROBLEMS[name]
    start, root = problem.minimizer, problem.root()
    if problem.minimum == 0:
        assert problem.function(start) == pytest.approx(0, abs=1e-14)
        return
    free = np.flatnonzero((root.lower < start) & (start < root.upper))
    active = np.flatnonzero(np.abs(constraint_values(problem, start)) < 0.05)

    def point(unknowns):
        x = np.array([*map(mpmath.mpf, start)])
        x[free] = unknowns[: len(free)]
        return x

    def lagrangian(*unknowns):
        x = point(unknowns)
        values = constraint_values(problem, x)
        return problem.function(x) - mpmath.fdot(unknowns[len(free) :], [values[at] for at in active])

    def gradient(*unknowns):
        return [
            mpmath.diff(lagrangian, unknowns, order) for order in np.eye(len(unknowns), dtype=int).tolist()
        ]

    with mpmath.workdps(40):
        solution = [*mpmath.findroot(gradient, [*start[free], *[1.0] * len(active)], tol=1e-25)]
        assert float(problem.function(point(solution))) == pytest.approx(problem.minimum, rel=5e-12)
        assert point(solution).astype(float) == pytest.approx(start, abs=1e-6)
        assert all(multiplier > 0 for multiplier in solution[len(free) :])


def test_they_are_ready_for_compare():
    chosen = {name: PROBLEMS[name] for name in ("six_hump_camel", "rosenbrock_5", "g24")}
    comparison = compare(chosen, {"default": {}, "mean value": {"bounder": MeanValueBound()}})
    assert all(result.certified for result in comparison.results.values())
    assert comparison.profile("bounds")["default"] == [1, 1, 1]


def test_an_unknown_name_gets_the_list():
    with pytest.raises(InputError, match="six_hump_camel"):
        StandardProblem("camel")
