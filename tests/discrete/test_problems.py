"""What the two problems accept and report."""

import math

import numpy as np
import pytest

from bnbframe import InputError
from bnbframe_discrete import CardinalityBound, FractionalBound, Knapsack, TravellingSalesman


def test_a_packing_is_reported_as_a_profit():
    best = Knapsack([60, 100, 120], [10, 20, 30], 50).solve()
    assert (best.items, best.profit, best.weight, best.upper_bound) == ((1, 2), 220, 50, 220)


def test_a_stopped_packing_has_the_greedy_profit_and_the_bound_of_the_root():
    best = Knapsack([60, 100, 120], [10, 20, 30], 50).solve(max_nodes=0)
    assert (best.profit, best.upper_bound, best.result.certified) == (160, 220, False)


def test_the_bounds_have_their_textbook_values():
    problem = Knapsack([60, 100, 121], [10, 20, 30], 50)
    assert FractionalBound().bound(problem, problem.root()) == -(160 + math.floor(121 * 20 / 30))
    assert CardinalityBound().bound(problem, problem.root()) == -(121 + 100)


def test_decimals_add_up_as_written():
    assert Knapsack([1, 1], [0.1, 0.2], 0.3).solve().items == (0, 1)
    assert Knapsack([1, 1], [2**60, 1], 2**60).solve().profit == 1


@pytest.mark.parametrize("problem", [Knapsack([], [], 5), Knapsack([3], [9], 5), Knapsack([-3], [1], 5)])
def test_the_empty_packing_can_be_the_best(problem):
    best = problem.solve()
    assert (best.items, str(best.profit), str(best.upper_bound), best.result.certified) == (
        (),
        "0.0",
        "0.0",
        True,
    )


def test_cities_on_a_circle_are_visited_in_turn():
    places = np.array([0, 7, 3, 9, 1, 5, 8, 2, 6, 4])
    cities = np.exp(2j * np.pi * places / 10)
    best = TravellingSalesman(np.abs(cities[:, None] - cities)).solve()
    assert places[list(best.cities)].tolist() in ([*range(10)], [0, *range(9, 0, -1)])
    assert best.lower_bound == best.length == pytest.approx(20 * math.sin(math.pi / 10))


def test_polish_uncrosses_a_tour():
    square = TravellingSalesman([[0, 2, 3, 2], [2, 0, 2, 3], [3, 2, 0, 2], [2, 3, 2, 0]])
    assert square.polish((0, 2, 1, 3)) == (0, 1, 2, 3)


def test_the_diagonal_is_not_used():
    assert TravellingSalesman(np.where(np.eye(3), math.inf, 2)).solve().length == 6


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: Knapsack([1, 2], [1], 3), "2 profits but 1 weights"),
        (lambda: Knapsack([1], [-1], 3), "may be negative"),
        (lambda: Knapsack([1], [1], -3), "may be negative"),
        (lambda: Knapsack([math.nan], [1], 3), "Each profit must be a finite number"),
        (lambda: Knapsack([1], [1], math.inf), "The capacity must be a finite number"),
        (lambda: Knapsack([[1]], [1], 3), "flat list"),
        (lambda: TravellingSalesman([[0, 1], [1, 0]]), "3 by 3 or more"),
        (lambda: TravellingSalesman([[0, 1, 2], [1, 0], [2]]), "square table"),
        (
            lambda: TravellingSalesman([[0, 1, 2], [1, 0, 3], [2, 4, 0]]),
            r"entry \(1, 2\), counting from 0, is 3",
        ),
        (lambda: TravellingSalesman(np.full((3, 3), math.inf)), "Each distance must be a finite number"),
        (lambda: TravellingSalesman([[0, 1, 1e-300], [1, 0, 1], [1e-300, 1, 0]]).solve(), "too many digits"),
    ],
)
def test_bad_data(make, cause):
    with pytest.raises(InputError, match=cause):
        make()
