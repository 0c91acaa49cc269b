"""The nodes of one search, as a tree or as boxes."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from .._core.arguments import number
from .._core.box import Box
from .._core.node import Fate, Node
from .._core.problem import Problem
from .._errors import InputError
from .._results.trace import Trace
from ._axes import given_or_new
from ._curves import spans_decades

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_COLOURS = {
    Fate.BRANCHED: "#999999",
    Fate.PRUNED: "#0072b2",
    Fate.INFEASIBLE: "#cc79a7",
    Fate.WITHIN_TOLERANCE: "#009e73",
    Fate.UNSPLITTABLE: "#d55e00",
    None: "#e69f00",
}


def tree(trace: Trace, *, ax: Axes | None = None) -> Axes:
    """The search tree with its root at the top, each node coloured by its fate."""
    groups = list(_by_fate(trace))
    across = _places(trace)
    ax = given_or_new(ax)
    from matplotlib.collections import LineCollection

    edges = [
        [(across[node.parent], node.depth - 1), (across[node.number], node.depth)]
        for node in trace.nodes.values()
        if node.parent in across
    ]
    ax.add_collection(LineCollection(edges, colors="#cccccc", linewidths=0.6, zorder=1))
    size = np.clip(4000 / len(across), 4, 30)
    for fate, nodes in groups:
        places, depths = [across[node.number] for node in nodes], [node.depth for node in nodes]
        ax.scatter(places, depths, s=size, color=_COLOURS[fate], linewidths=0, label=_label(fate, nodes))
    ax.yaxis.set_inverted(True)
    ax.locator_params(axis="y", integer=True)
    ax.set(xticks=[], ylabel="depth")
    ax.legend()
    return ax


def partition(
    problem: Problem[Box, Any], trace: Trace, *, resolution: int = 80, ax: Axes | None = None
) -> Axes:
    """The leaves of a search over a box with two sides, on the objective's surface.

    The surface takes `resolution` squared evaluations, and is blank where the objective is infinite.
    """
    root = problem.root()
    if not isinstance(root, Box) or root.width.shape != (2,) or not root.width.all():
        raise InputError(f"partition needs a box with two sides of some width, not {root!r}.")
    steps = int(number("resolution", resolution, least=2, finite=True, whole=True))
    leaves = [(fate, nodes) for fate, nodes in _by_fate(trace) if fate is not Fate.BRANCHED]
    ax = given_or_new(ax)
    from matplotlib.collections import PolyCollection

    _surface(ax, problem, root, steps)
    for fate, nodes in leaves:
        corners = [_corners(node.region) for node in nodes]
        style = {"facecolors": "none", "edgecolors": _COLOURS[fate], "linewidths": 0.6}
        ax.add_collection(PolyCollection(corners, label=_label(fate, nodes), **style))  # type: ignore[arg-type]
    ax.set(xlim=(root.lower[0], root.upper[0]), ylim=(root.lower[1], root.upper[1]))
    ax.set(xlabel="side 0", ylabel="side 1")
    ax.legend(loc="upper right")
    return ax


def _by_fate(trace: Trace) -> Iterator[tuple[Fate | None, list[Node[Any]]]]:
    if not isinstance(trace, Trace) or not trace.nodes:
        raise InputError("Record a search first: trace = Trace(); solve(problem, observers=[trace]).")
    for fate in _COLOURS:
        if nodes := [node for node in trace.nodes.values() if trace.fates.get(node.number) is fate]:
            yield fate, nodes


def _label(fate: Fate | None, nodes: list[Node[Any]]) -> str:
    return f"{(fate or 'open').replace('_', ' ')} ({len(nodes):,})"


def _places(trace: Trace) -> dict[int, float]:
    """Each node's place across the page: above the middle of its leaves, which are one apart."""
    leaves: Counter[int | None] = Counter()
    for node in reversed(trace.nodes.values()):
        leaves[node.number] = leaves[node.number] or 1
        leaves[node.parent] += leaves[node.number]
    next_free: dict[int | None, int] = {None: 0}
    places = {}
    for node in trace.nodes.values():
        parent = node.parent if node.parent in next_free else None  # A resumed search has many roots.
        next_free[node.number] = next_free[parent]
        next_free[parent] += leaves[node.number]
        places[node.number] = next_free[node.number] + leaves[node.number] / 2
    return places


def _surface(ax: Axes, problem: Problem[Box, Any], root: Box, steps: int) -> None:
    across, up = np.linspace(root.lower, root.upper, steps).T
    heights = np.ma.masked_invalid([[problem.objective(np.array([x, y])) for x in across] for y in up])
    finite = sorted(heights.compressed().tolist())
    shown = finite[: math.ceil(0.95 * len(finite))]  # A pole at an edge would take up the whole scale.
    norm, top = "log" if spans_decades(shown) else "linear", max(shown, default=None)
    surface = ax.pcolormesh(
        across, up, heights, norm=norm, vmax=top, cmap="Greys_r", alpha=0.6, rasterized=True
    )
    ax.figure.colorbar(surface, ax=ax, label="objective", extend="max")


def _corners(box: Box) -> list[tuple[float, float]]:
    (left, bottom), (right, top) = box.lower, box.upper
    return [(left, bottom), (right, bottom), (right, top), (left, top)]
