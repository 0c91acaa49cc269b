"""Broken parts and bad arguments get an error that names them, never a certificate."""

import math

import attrs
import pytest

from bnbframe import (
    BestFirst,
    Bound,
    ContractError,
    InputError,
    NodeSelector,
    Polished,
    solve,
)
from engine.problems import Keeper, Lipschitz, Loose, Rule, Table, Valley, shuffled


@pytest.mark.parametrize("answer", [math.nan, Bound(math.nan), None, "low", [1.0, 2.0]])
def test_a_bound_that_is_no_number_names_the_bounder_and_the_region(answer):
    with pytest.raises(ContractError, match=r"Rule returned .* Box\(\[-3.0\], \[3.0\]\)"):
        solve(Valley(), bounder=Rule(lambda *_: answer))


@pytest.mark.parametrize("bounder", [Rule(lambda *_: 1.001), Rule(lambda *_: math.inf), Lipschitz(slope=0.5)])
def test_a_bound_above_a_value_in_its_region_is_an_error(bounder):
    with pytest.raises(ContractError, match=type(bounder).__name__):
        solve(Valley(), bounder=bounder)


def test_a_wrong_bound_is_caught_at_any_scale():
    with pytest.raises(ContractError):
        solve(Table([1e-21]), bounder=Rule(lambda *_: 2e-21))


def test_a_bound_that_is_one_rounding_too_high_is_clipped():
    assert solve(Table([1.0]), bounder=Rule(lambda *_: math.nextafter(1, 2))).bound == 1


def test_a_polished_point_below_the_global_bound_is_an_error():
    class Polishing(Table):
        def polish(self, point):
            return 1

    with pytest.raises(ContractError, match="whole problem"):
        solve(Polishing([5.0, 1.0]), bounder=Rule(lambda *_: 4.0), incumbent=Polished())


def test_a_batch_of_the_wrong_length_is_an_error():
    class Short(Loose):
        def bound_batch(self, problem, regions, cutoff):
            return [0.0]

    with pytest.raises(ContractError, match="1 bounds for 2 regions"):
        solve(Table(shuffled(4)), bounder=Short())


def test_an_objective_of_nan_is_an_error():
    with pytest.raises(ContractError, match=r"Table.objective returned NaN at 0"):
        solve(Table([math.nan]), bounder=Rule(lambda *_: 0.0))


@pytest.mark.parametrize("floor", [math.nan, math.inf, -1.0, None])
def test_a_round_off_that_is_no_gap_is_an_error(floor):
    class Vague(Table):
        def round_off(self, point, value):
            return floor

    with pytest.raises(ContractError, match=r"Vague.round_off"):
        solve(Vague([2.0, 1.0]))


@pytest.mark.parametrize(
    "choices",
    [
        lambda nodes: [],
        lambda nodes: [nodes.best()] * 9,
        lambda nodes: [3],
        lambda nodes: [attrs.evolve(nodes.best(), region=(0, 1))],
    ],
)
def test_a_selector_must_yield_open_nodes(choices):
    class Careless(NodeSelector):
        def select(self, nodes):
            yield from choices(nodes)

    with pytest.raises(ContractError, match=r"Careless.select"):
        solve(Table(shuffled(50), slack=9), selector=Careless())


@pytest.mark.parametrize("choose", [lambda nodes: nodes.best(), lambda nodes: min(nodes), lambda nodes: None])
def test_a_selector_that_returns_is_told_to_yield(choose):
    class Returning(NodeSelector):
        def select(self, nodes):
            return choose(nodes)

    with pytest.raises(ContractError, match=r"Returning.select.*write it as a generator"):
        solve(Table(shuffled(50), slack=9), selector=Returning())


def test_an_incumbent_that_remembers_another_search_is_an_error():
    class Stale(Keeper):
        def start(self, problem):
            pass

    stale = Stale()
    solve(Table([1.0]), incumbent=stale)
    with pytest.raises(ContractError, match="must forget"):
        solve(Table([2.0]), incumbent=stale)


def test_a_best_point_that_was_changed_afterwards_is_not_certified():
    class Thrifty(Table):
        def __init__(self, values):
            super().__init__(values)
            self.buffer = {}

        def objective(self, point):
            return self.values[point["index"]]

        def candidates(self, region):
            self.buffer["index"] = region[0]
            return [self.buffer]

    with pytest.raises(ContractError, match=r"value 1\.0, but the objective at its point .* is 2\.0"):
        solve(Thrifty([1.0, 2.0]))


@pytest.mark.parametrize(
    ("name", "value"),
    [
        *[("rtol", bad) for bad in (-1, math.nan, math.inf, "0.1", None)],
        *[("atol", bad) for bad in (-1, math.nan, math.inf)],
        *[("max_nodes", bad) for bad in (-1, 2.5, True)],
        *[("batch_size", bad) for bad in (0, math.inf)],
        ("time_limit", -1),
        ("target", math.nan),
        ("progress", "yes"),
        ("checkpoint", 3),
        ("checkpoint_interval", -1),
        ("executor", 2),
        ("selector", BestFirst),
        ("brancher", Loose()),
        ("bounder", abs),
        ("incumbent", 5.0),
        ("observers", print),
    ],
)
def test_a_bad_argument_is_named(name, value):
    with pytest.raises(InputError, match=name):
        solve(Table([1.0]), **{name: value})


def test_missing_parts_are_named():
    class Unbranched(Table):
        def default_brancher(self):
            return None

    with pytest.raises(InputError, match="pass bounder="):
        solve(Valley())
    with pytest.raises(InputError, match="pass brancher="):
        solve(Unbranched([1.0]))
    with pytest.raises(InputError, match=r"write Valley\(\)"):
        solve(Valley, bounder=Lipschitz())


def test_a_function_in_the_place_of_a_problem_is_sent_to_minimize():
    with pytest.raises(InputError, match=r"bnbframe_continuous.minimize\(f, bounds\)"):
        solve(lambda x: x[0] ** 2, [(-1, 1)])
