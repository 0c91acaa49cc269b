"""The checker's own arithmetic, against high precision: it never proves a bound above a value."""

import json

import numpy as np
import pytest
from hypothesis import given, reject
from hypothesis import strategies as st

from bnbframe import BnbError
from bnbframe_checker._certificate import read_certificate
from bnbframe_checker._prover import Prover, _arithmetic, value_at
from bnbframe_regression import Regression
from regression.bounds.test_bounds import CASES, lowest_point, random_boxes
from regression.effort import examples
from regression.precise import OutOfReach


@pytest.mark.filterwarnings("ignore::bnbframe.BnbWarning")
@pytest.mark.parametrize("kind", CASES)
@examples(8)
@given(data=st.data(), seed=st.integers(0, 2**32))
def test_no_box_is_proved_above_a_value_in_it(kind, data, seed, tmp_path_factory):
    case, random = data.draw(CASES[kind]), np.random.default_rng(seed)
    problem, path = case.problem, tmp_path_factory.getbasetemp() / f"{kind}.json"
    result = problem.search(max_nodes=3)
    try:
        problem.write_certificate(path, result, [None])
    except BnbError:
        reject()
    content = json.loads(path.read_text())
    for box in [*random_boxes(case, random)][:6]:
        point = lowest_point(problem, box, result.point, random)
        try:
            exact = case.exact(point)
        except OutOfReach:
            reject()
        if not 1e-100 < exact < 1e100:
            continue
        path.write_text(json.dumps(content | {"bound": float(exact) * (1 + 1e-9)}))
        claim = read_certificate(path)
        assert value_at(claim, point.tolist()) >= exact
        with _arithmetic(bits=64):
            ends = tuple(zip(box.lower.tolist(), box.upper.tolist(), strict=True))
            assert Prover(claim, np.inf)._attempt(ends) is not None


@pytest.mark.parametrize("columns", [lambda k, t: [1, np.exp(k * t)], lambda k, t: [1, np.expm1(k * t)]])
def test_a_rate_through_zero_is_bounded_by_the_line_that_it_tends_to(columns, tmp_path):
    t = np.arange(8.0)
    y = t + 0.1 * np.cos(5 * t)
    problem = Regression(lambda k: [y, *columns(k, t)], {"k": (-1, 1)})
    problem.search(certificate=tmp_path / "proof.json")
    content, line = json.loads((tmp_path / "proof.json").read_text()), np.polyfit(t, y, 1, full=True)[1][0]
    for share, is_true in ((0.99, True), (1.000001, False)):
        (tmp_path / "proof.json").write_text(json.dumps(content | {"bound": share * line}))
        with _arithmetic(bits=64):
            shares = Prover(read_certificate(tmp_path / "proof.json"), np.inf)._attempt(((-1e-6, 1e-6),))
        assert (shares is None) == is_true
