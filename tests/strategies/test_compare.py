"""Strategies by problems, as a table and as a profile."""

import csv
import math

import pytest

import bnbframe as bnb
from strategies.landscapes import Cones, Scripted, Slope, Tiles

PROBLEMS = {"round": Cones(), "steep": Cones(slopes=(1.0, 8.0))}
STRATEGIES = {"own": {}, "loose": {"bounder": Slope(2)}, "hasty": {"max_nodes": 2}}


@pytest.fixture(scope="module")
def comparison():
    return bnb.compare(PROBLEMS, STRATEGIES, rtol=0.05, max_nodes=5000)


def test_each_cell_is_the_search_that_solve_runs(comparison):
    assert list(comparison.results) == [
        (problem, strategy) for problem in PROBLEMS for strategy in STRATEGIES
    ]
    for (problem, strategy), result in comparison.results.items():
        alone = bnb.solve(PROBLEMS[problem], rtol=0.05, **STRATEGIES[strategy])
        assert (result.value, result.bound, result.stats.nodes) == (
            alone.value,
            alone.bound,
            alone.stats.nodes,
        )


def test_the_printed_table_has_a_row_for_each_search(comparison):
    header, *rows = (line.split() for line in str(comparison).splitlines())
    for row, (names, result) in zip(rows, comparison.results.items(), strict=True):
        cells = dict(zip(header, row, strict=True))
        assert (cells["problem"], cells["strategy"]) == names
        assert cells["certified"] == ("no" if names[1] == "hasty" else "yes")
        assert float(cells["bound"]) == pytest.approx(result.bound, rel=1e-6)
        assert int(cells["bounds"]) == result.stats.bounds


def test_the_saved_table_keeps_every_digit(comparison, tmp_path):
    comparison.save(tmp_path / "table.csv")
    rows = list(csv.DictReader((tmp_path / "table.csv").read_text("utf-8-sig").splitlines()))
    saved = {(row["problem"], row["strategy"]): (float(row["value"]), float(row["bound"])) for row in rows}
    assert saved == {names: (result.value, result.bound) for names, result in comparison.results.items()}


def test_names_stay_text(tmp_path):
    comparison = bnb.compare({"=1+1": Tiles([math.inf], 0)}, {"\x1b[31m": {}, 7: {}})
    assert "\x1b" not in str(comparison)
    comparison.save(tmp_path / "table.csv")
    _, *rows = csv.reader((tmp_path / "table.csv").read_text("utf-8-sig").splitlines())
    assert [row[0] for row in rows] == ["'=1+1"] * 2


def test_profile_divides_by_the_cheapest_search_that_solved(comparison):
    bounds = {names: result.stats.bounds for names, result in comparison.results.items()}
    assert comparison.profile("bounds") == {
        "own": [1, 1],
        "loose": [bounds[problem, "loose"] / bounds[problem, "own"] for problem in PROBLEMS],
        "hasty": [math.inf, math.inf],
    }


def test_a_proof_of_infeasibility_solves_and_no_nodes_is_a_fair_cost():
    comparison = bnb.compare({"empty": Tiles([math.inf], 0), "hard": Cones()}, {"root": {"max_nodes": 0}})
    assert comparison.profile("nodes") == {"root": [1, math.inf]}


def test_strategies_that_contradict_each_other_are_reported():
    with pytest.warns(bnb.BnbWarning, match="'broken' claims a bound of .* but 'own' found"):
        bnb.compare({"round": Cones()}, {"own": {}, "broken": {"bounder": Slope(0)}})


def test_ctrl_c_keeps_the_finished_problems():
    class Interrupted(Cones):
        def objective(self, point):
            raise KeyboardInterrupt

    with pytest.warns(bnb.BnbWarning, match="Interrupted at 'second'"):
        comparison = bnb.compare({"first": Cones(), "second": Interrupted(), "third": Cones()}, {"own": {}})
    assert list(comparison.results) == [("first", "own")]


@pytest.mark.parametrize(
    ("problems", "strategies", "cause"),
    [
        ([Cones()], STRATEGIES, "problems as a dictionary"),
        ({"round": Cones(), "class": Cones}, {"own": {}}, "Problem 'class' must be an instance"),
        (PROBLEMS, {}, "strategies as a dictionary"),
        (PROBLEMS, {"depth": bnb.DepthFirst()}, "'depth' must be a dictionary"),
        (PROBLEMS, {"own": {}, "typo": {"selecter": None}}, "'typo' cannot take 'selecter'"),
        (PROBLEMS, {"saved": {"checkpoint": "file"}}, "cannot take 'checkpoint'"),
    ],
)
def test_bad_arguments_are_refused_before_any_search(problems, strategies, cause):
    bounder = Scripted(lambda region: 0.0)
    with pytest.raises(bnb.InputError, match=cause):
        bnb.compare(problems, strategies, bounder=bounder)
    assert not bounder.asked


def test_an_unknown_cost_is_refused(comparison):
    with pytest.raises(bnb.InputError, match="cost must be"):
        comparison.profile("time")
