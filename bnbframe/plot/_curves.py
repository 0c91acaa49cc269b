"""How searches closed their gaps, and which strategy was cheapest."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import TYPE_CHECKING, Any

import numpy as np

from .._compare import Comparison, Cost, require_cost
from .._errors import InputError
from .._results.result import Result
from ..files import plot_text
from ._axes import given_or_new

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def convergence(
    results: Result[Any] | Mapping[str, Result[Any]], *, cost: Cost = "bounds", ax: Axes | None = None
) -> Axes:
    """The best value (solid) and the bound (dashed) against the `cost` so far.

    `results` is one result, or several by name. Positive values that span more than two decades are drawn
    on a logarithmic scale, which leaves out bounds of 0 or less.
    """
    require_cost(cost)
    named = results if isinstance(results, Mapping) else {"value": results}
    if not named or not all(isinstance(result, Result) and result.history for result in named.values()):
        raise InputError("convergence draws results of solve; a result loaded from a file has no history.")
    ax, lines = given_or_new(ax), []
    for result in named.values():
        spent = [getattr(moment, cost) for moment in result.history]
        lines += ax.step(spent, [moment.value for moment in result.history], where="post")
        bounds = [moment.bound for moment in result.history]
        ax.step(spent, bounds, where="post", color=lines[-1].get_color(), linestyle="--")
    values = [moment.value for result in named.values() for moment in result.history]
    if spans_decades([value for value in values if math.isfinite(value)]):
        ax.set_yscale("log", nonpositive="mask")
    ax.set(xscale="log", xlabel=cost, ylabel="objective")
    lines += ax.plot([], [], color="grey", linestyle="--")
    ax.legend(lines, [*(plot_text(str(name)) for name in named), "bound"])
    return ax


def profile(comparison: Comparison, *, cost: Cost = "seconds", ax: Axes | None = None) -> Axes:
    """For each strategy, the share of the problems that it solved within a factor of the least `cost`."""
    ratios = comparison.profile(cost)
    end = 1.5 * max((ratio for row in ratios.values() for ratio in row if ratio < math.inf), default=1.0)
    ax, lines = given_or_new(ax), []
    for row, style in zip(ratios.values(), cycle(["-", "--", "-.", ":"]), strict=False):
        factors = sorted({1.0, end, *row} - {math.inf})
        shares = [np.mean(np.less_equal(row, factor)) for factor in factors]
        lines += ax.step(factors, shares, where="post", linestyle=style)
    ax.set_xscale("log", base=2)
    ax.xaxis.set_major_formatter("{x:g}")
    ax.set(xlabel=f"{cost}, as a multiple of the least", ylabel="share of problems solved")
    ax.set(xlim=(1, max(end, 2)), ylim=(-0.03, 1.03))
    ax.legend(lines, [plot_text(str(name)) for name in ratios], loc="upper left", bbox_to_anchor=(1, 1))
    return ax


def spans_decades(values: Sequence[float]) -> bool:
    return len(values) > 0 and 0 < 100 * min(values) < max(values)
