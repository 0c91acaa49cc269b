"""Bounders made of other bounders."""

import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bnbframe as bnb
from bnbframe import Bound, Box
from bnbframe.testing import boxes, points
from strategies.landscapes import Cones, Scripted, Slope

ROOT = Cones().root()
both = pytest.mark.parametrize("combine", [bnb.BestOf, bnb.Cascade])


@both
@settings(max_examples=40)
@given(
    tips=st.tuples(points(ROOT), points(ROOT)),
    regions=st.lists(boxes(ROOT), max_size=4),
    cutoff=st.floats(-3, 6) | st.just(math.inf),
)
def test_the_bound_is_valid_and_as_tight_as_needed(combine, tips, regions, cutoff):
    problem = Cones(tips)
    exact = Scripted(problem.least)
    bounder = combine(Scripted(lambda region: -math.inf), Scripted(lambda region: 1.0), exact, Slope(9))
    for region, found in zip(regions, bounder.bound_batch(problem, regions, cutoff), strict=True):
        assert min(cutoff, problem.least(region)) <= found.value <= problem.least(region)
        assert bounder.bound(problem, region).value == problem.least(region)


def test_only_a_cascade_spares_the_costly_bounder():
    for combine, expected in ((bnb.Cascade, [1, 2]), (bnb.BestOf, [1, 3, 2, 4])):
        costly = Scripted(lambda region: 3.5)
        combine(Scripted(float), costly).bound_batch(None, [1, 3, 2, 4], cutoff=3)
        assert costly.asked == expected


@both
def test_what_the_bounders_learnt_is_merged(combine):
    first = Scripted(lambda region: Bound(2, points=["p"], hint="first", estimate=7, region="part"))
    second = Scripted(lambda region: Bound(1, points=["q"], hint=0))
    assert combine(first, second, Scripted(lambda region: 0)).bound(None, "all") == Bound(
        2, ["p", "q"], 0, 7, "part"
    )


@both
def test_candidates_are_tried_unless_every_bounder_declines_them(combine):
    plain, declining = Scripted(lambda region: 0), Scripted(lambda region: Bound(0, points=[]))
    assert combine(plain, declining).bound(None, "all").points is None
    assert combine(declining, declining).bound(None, "all").points == []


@both
def test_nan_is_not_hidden_by_a_better_bound(combine):
    with pytest.raises(bnb.ContractError, match="Scripted returned NaN"):
        bnb.solve(Cones(), bounder=combine(Slope(), Scripted(lambda region: math.nan)))


@both
def test_a_search_goes_as_with_the_tighter_bounder(combine):
    alone, combined = (bnb.solve(Cones(), bounder=part) for part in (Slope(), combine(Slope(5), Slope())))
    assert (combined.value, combined.bound, combined.stats.nodes) == (
        alone.value,
        alone.bound,
        alone.stats.nodes,
    )


def test_batches_are_as_large_as_any_part_wants():
    class Batched(Slope):
        batch_size = 64

    assert bnb.Cascade(Slope(), Slope()).batch_size == 1
    assert bnb.Cascade(Slope(), Batched()).batch_size == 64


@both
@pytest.mark.parametrize(
    ("parts", "cause"),
    [((), "at least one"), ((Slope,), r"write Slope\(\)"), ((Box([0], [1]),), "must derive")],
)
def test_bad_arguments(combine, parts, cause):
    with pytest.raises(bnb.InputError, match=cause):
        combine(*parts)
