import inspect
import json
import math

import attrs
import pytest

from bnbframe import InputError, Result, SearchOptions, solve
from engine.problems import Lipschitz, Rule, Table, Valley


@pytest.mark.parametrize(
    ("problem", "options"),
    [
        (Valley(), {"bounder": Lipschitz(), "rtol": 0.5}),
        (Table([2.0, 1.0]), {"bounder": Rule(lambda *_: -math.inf)}),
        (Table([math.inf, 1.0]), {"max_nodes": 0}),
        (Table([math.inf]), {}),
        (Table([-math.inf]), {}),
    ],
)
def test_a_result_survives_strict_json(problem, options):
    result = solve(problem, **options)
    data = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    assert Result.from_dict(data) == result
    assert (data["certified"], data["status"]) == (result.certified, result.status)


def test_certified_follows_from_the_numbers_alone():
    result = solve(Table([1.0]))
    assert not attrs.evolve(result, bound=0.99).certified
    assert not Result.from_dict(result.to_dict() | {"bound": 0.5}).certified


@pytest.mark.parametrize("data", [{}, [], {"status": "great"}])
def test_other_data_is_refused(data):
    with pytest.raises(InputError, match="not a saved search result"):
        Result.from_dict(data)


def test_search_options_lists_the_keywords_of_solve():
    assert list(SearchOptions.__annotations__) == list(inspect.signature(solve).parameters)[1:]
