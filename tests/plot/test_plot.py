"""The pictures hold the numbers of the search."""

import io
import math

import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure

import bnbframe as bnb
from bnbframe import plot
from strategies.landscapes import Cones, Slope, Tiles


@pytest.fixture
def ax():
    """Axes that are drawn at the end of the test, because matplotlib finds most faults only then."""
    figure = Figure(dpi=30)
    yield figure.subplots()
    figure.savefig(io.BytesIO(), format="png")


def traced(problem, **search):
    trace = bnb.Trace()
    return bnb.solve(problem, observers=[trace], **search), trace


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def test_convergence_draws_the_history(ax):
    result = bnb.solve(Cones())
    value, bound, _ = plot.convergence(result, ax=ax).lines
    assert value.get_xydata()[-1].tolist() == [result.stats.bounds, result.value]
    assert list(bound.get_ydata()) == [moment.bound for moment in result.history]


def test_convergence_takes_infinities_and_keeps_names_as_text(ax):
    results = {
        r"$\nonsense$": bnb.solve(Tiles([math.inf] * 4, math.inf)),
        "tiles": bnb.solve(Tiles([3, 1, 2], 1)),
    }
    assert legend(plot.convergence(results, ax=ax)) == [r"\$\nonsense\$", "tiles", "bound"]


def test_values_over_many_decades_get_a_logarithmic_scale(ax):
    assert plot.convergence(bnb.solve(Cones(heights=(1e-4, 1))), ax=ax).get_yscale() == "log"


def test_the_profile_steps_at_the_ratios(ax):
    problems = {"one": Cones(), "two": Cones(slopes=(1, 2))}
    strategies = {"own": {}, "loose": {"bounder": Slope(2)}, "none": {"max_nodes": 0}}
    comparison = bnb.compare(problems, strategies, rtol=0.1)
    own, loose, none = plot.profile(comparison, cost="nodes", ax=ax).lines
    assert set(own.get_ydata()) == {1}
    assert set(none.get_ydata()) == {0}
    first, second = sorted(comparison.profile("nodes")["loose"])
    assert loose.get_xydata()[:3].tolist() == [[1, 0], [first, 0.5], [second, 1]]


def test_the_tree_has_each_node_once_and_no_two_in_one_place(ax):
    result, trace = traced(Cones(), brancher=bnb.KWay(3), max_nodes=9)
    edges, *groups = plot.tree(trace, ax=ax).collections
    places = {tuple(place) for group in groups for place in group.get_offsets()}
    assert len(places) == result.stats.bounds == len(edges.get_segments()) + 1
    assert {tuple(end) for edge in edges.get_segments() for end in edge} == places
    assert "branched (9)" in legend(ax)


def test_the_leaves_of_a_partition_fill_the_box(ax):
    result, trace = traced(Cones(), max_nodes=25)
    surface, *leaves = plot.partition(Cones(), trace, resolution=5, ax=ax).collections
    assert sum(np.prod(path.get_extents().size) for group in leaves for path in group.get_paths()) == 16
    assert surface.get_array()[0, 4] == Cones().objective(np.array([2, -2]))
    assert f"open ({result.stats.open_nodes})" in legend(ax)


def test_the_surface_is_blank_where_the_problem_is_infeasible(ax):
    problem = Tiles(np.full((3, 3), math.inf), math.inf)
    assert (
        plot.partition(problem, traced(problem)[1], resolution=3, ax=ax).collections[0].get_array().mask.all()
    )


def test_new_axes_are_made_if_none_are_given():
    ax = plot.tree(traced(Cones(), max_nodes=0)[1])
    assert pyplot.fignum_exists(ax.figure.number)
    pyplot.close(ax.figure)


@pytest.mark.parametrize(
    ("draw", "cause"),
    [
        (lambda: plot.tree(bnb.Trace()), "Record a search first"),
        (lambda: plot.tree(bnb.solve(Cones(), max_nodes=0)), "Record a search first"),
        (lambda: plot.partition(Tiles([1, 2], 0), bnb.Trace()), "two sides"),
        (lambda: plot.partition(Cones(), bnb.Trace(), resolution=1), "resolution must be"),
        (lambda: plot.convergence({}), "draws results of solve"),
        (lambda: plot.convergence(bnb.solve(Cones(), max_nodes=0), cost="time"), "cost must be"),
    ],
)
def test_bad_arguments(draw, cause):
    with pytest.raises(bnb.InputError, match=cause):
        draw()
