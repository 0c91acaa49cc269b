"""The checker's own arithmetic, against high precision: it never proves a bound above a value."""

import json

import numpy as np
import pytest
from hypothesis import given, reject
from hypothesis import strategies as st

from bnbframe import BnbError
from bnbframe_checker._certificate import read_certificate
from bnbframe_checker._prover import Prover, _arithmetic, value_at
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
