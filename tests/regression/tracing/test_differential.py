"""Random model code is enclosed and fitted as NumPy computes it, or else refused.

``BNBFRAME_CASES=100000 pytest -s`` on this file runs that many cases, and prints how each ended.
"""

import itertools
import os
import warnings
from collections import Counter

import numpy as np

from bnbframe import BnbWarning, InputError
from bnbframe_regression import Regression, enclose
from regression.model_code import ROWS, draw_case

CASES = int(os.environ.get("BNBFRAME_CASES", 600))
CASES_PER_FIT = 8
ROUNDING = 1e-9


def points_in(bounds, random, count):
    """The corners, where parameters tie with the data, and `count` points inside."""
    corners = [dict(zip(bounds, ends, strict=True)) for ends in {*itertools.product(*bounds.values())}]
    return corners, [{name: random.uniform(*ends) for name, ends in bounds.items()} for _ in range(count)]


def check_enclosure(case, random):
    """On the whole box and on a small one around a random point."""
    corners, inside = points_in(case.bounds, random, 3)
    small = {
        name: (max(low, inside[0][name] - 1e-4), inside[0][name]) for name, (low, _) in case.bounds.items()
    }
    for bounds, points in [(case.bounds, corners + inside), (small, inside[:1])]:
        model = enclose(case, bounds, degree=2)
        for point in points:
            value = case.plain(**point)
            slack = ROUNDING * (1 + np.abs(value))
            is_enclosed = (model.lower - slack <= value) & (value <= model.upper + slack)
            is_enclosed &= np.abs(value - model.polynomial(**point)) <= model.remainder + slack
            assert (is_enclosed | ~np.isfinite(value)).all(), f"{case.code} at {point}"
    return "enclosed"


def check_fit(case, random):
    truth = case.plain(**points_in(case.bounds, random, 1)[1][0])
    y = np.nan_to_num(truth, posinf=0, neginf=0) + random.normal(0, 0.05, ROWS)
    problem = Regression(lambda **point: [case(**point) - y], case.bounds)
    if not (result := problem.search(max_nodes=150)).certified:
        return "not certified"

    def squares(point):
        return np.sum((case.plain(**point) - y) ** 2)

    least = np.nanmin([*map(squares, points_in(case.bounds, random, 150)[1]), np.inf])
    assert result.bound <= least * (1 + ROUNDING), case.code
    assert squares(problem.parameters(result.point)) <= least * (1 + 2 * result.rtol), case.code
    return "certified"


def outcome(check, seed):
    case, random = draw_case(seed), np.random.default_rng(seed)
    try:
        if case.plain(**points_in(case.bounds, random, 1)[1][0]).shape != (ROWS,):
            return "not a model"
    except (LookupError, TypeError, ValueError, OverflowError):
        return "not a model"
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", RuntimeWarning)
            warnings.simplefilter("error", BnbWarning)
            return check(case, random)
    except BnbWarning:
        return "warned of an undefined part"
    except InputError as error:
        return "refused by the guard" if "plain numbers, but" in str(error) else "refused by name"


def test_enclosures_hold_what_numpy_computes():
    outcomes = Counter(outcome(check_enclosure, seed) for seed in range(CASES))
    print(outcomes)
    assert outcomes["enclosed"] > 0.7 * CASES
    assert outcomes["refused by the guard"] < 0.01 * CASES, "a known cause should be mended at its root"


def test_no_certified_fit_is_worse_than_a_scan():
    outcomes = Counter(outcome(check_fit, seed) for seed in range(0, CASES, CASES_PER_FIT))
    print(outcomes)
    assert outcomes["certified"] > 0.5 * outcomes.total()
