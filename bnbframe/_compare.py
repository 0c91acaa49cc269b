"""Every strategy on every problem."""

import math
import os
import warnings
from collections.abc import Mapping
from typing import Any, Literal, Unpack, final, get_args

import attrs

from ._core.arguments import require_instance
from ._core.contracts import clearly_above
from ._core.problem import Problem
from ._errors import BnbWarning, InputError
from ._results.result import Result, Status
from ._run.options import SearchOptions
from ._solve import solve

Cost = Literal["seconds", "bounds", "nodes"]

_COLUMNS = ("problem", "strategy", "status", "certified", "value", "bound", "bounds", "nodes", "seconds")
_FORMATS = ("", "", "", "", ".7g", ".7g", "d", "d", ".3f")


@final
@attrs.frozen
class Comparison:
    """What `compare` found. Printed, it is a table with a row for each search.

    Attributes
    ----------
    results
        The `Result` of each search, by (problem name, strategy name).
    """

    results: Mapping[tuple[str, str], Result[Any]]

    def __str__(self) -> str:
        from ._shared import format_table

        rows = [[*map(format, row, _FORMATS)] for row in self._rows()]
        return format_table(_COLUMNS, rows, align="<<<<>>>>>")

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the table at full precision, as .csv, .tsv or .xlsx."""
        from .tables import write_table

        write_table(path, _COLUMNS, self._rows())

    def profile(self, cost: Cost = "seconds") -> dict[str, list[float]]:
        """Dolan and Moré's performance ratios: for each strategy, one per problem, in order.

        A ratio is the search's `cost` over the least of any strategy that solved the problem, and is
        infinite if this one did not. To solve is to certify, or to prove that there is no feasible point.
        """
        require_cost(cost)
        costs = {names: _cost(result, cost) for names, result in self.results.items()}
        least: dict[str, float] = {}
        for (problem, _), spent in costs.items():
            least[problem] = min(spent, least.get(problem, math.inf))
        ratios: dict[str, list[float]] = {}
        for (problem, strategy), spent in costs.items():
            ratios.setdefault(strategy, []).append(spent / least[problem] if spent < math.inf else spent)
        return ratios

    def _rows(self) -> list[tuple[object, ...]]:
        rows: list[tuple[object, ...]] = []
        for names, result in self.results.items():
            outcome = result.status.value, "yes" if result.certified else "no", result.value, result.bound
            rows.append((*names, *outcome, result.stats.bounds, result.stats.nodes, result.stats.seconds))
        return rows


def compare(
    problems: Mapping[str, Problem[Any, Any]],
    strategies: Mapping[str, SearchOptions],
    **search: Unpack[SearchOptions],
) -> Comparison:
    """Solve each problem with each strategy, one search after another.

    Each strategy first branches one node unmeasured, so that none pays for imports or compilation. Ctrl-C
    ends the comparison with the problems that every strategy had finished.

    Parameters
    ----------
    problems
        The problems, by name.
    strategies
        Keywords of `solve`, by name; ``{}`` is the problem's own strategy.
    **search
        Keywords of `solve` for all strategies, such as `max_nodes`. A strategy's own come first.

    Warns
    -----
    BnbWarning
        If one strategy's bound is above another's value, which means that a part is broken.
    """
    options = _options(problems, strategies, search)
    results: dict[tuple[str, str], Result[Any]] = {}
    for name, problem in problems.items():
        found = {}
        for strategy, keywords in options.items():
            found[strategy] = solve(problem, **keywords) if results else _warmed_up(problem, keywords)
            if found[strategy].status is Status.INTERRUPTED:
                warnings.warn(f"Interrupted at {name!r}; the table ends before it.", BnbWarning, stacklevel=2)
                return Comparison(results)
        _cross_check(name, problem, found)
        results |= {(name, strategy): result for strategy, result in found.items()}
    return Comparison(results)


def require_cost(cost: object) -> None:
    if cost not in get_args(Cost):
        raise InputError(f"cost must be 'seconds', 'bounds' or 'nodes', not {cost!r}.")


def _warmed_up(problem: Problem[Any, Any], keywords: SearchOptions) -> Result[Any]:
    quiet: SearchOptions = {"max_nodes": 1, "observers": (), "executor": None, "progress": False}
    rehearsal = solve(problem, **(keywords | quiet))
    return rehearsal if rehearsal.status is Status.INTERRUPTED else solve(problem, **keywords)


def _options(
    problems: Mapping[str, object], strategies: Mapping[str, SearchOptions], shared: SearchOptions
) -> dict[str, SearchOptions]:
    for name, given in (("problems", problems), ("strategies", strategies)):
        if not isinstance(given, Mapping) or not given:
            raise InputError(f"compare takes its {name} as a dictionary by name, with one entry or more.")
    for name, problem in problems.items():
        require_instance(f"Problem {name!r}", problem, Problem)
    # One file cannot serve many searches.
    allowed = SearchOptions.__annotations__.keys() - {"checkpoint", "certificate"}
    for name, keywords in strategies.items():
        if not isinstance(keywords, Mapping):
            raise InputError(f"Strategy {name!r} must be a dictionary such as {{'selector': DepthFirst()}}.")
        if unknown := sorted({*shared, *keywords} - allowed):
            raise InputError(
                f"Strategy {name!r} cannot take {unknown[0]!r}; use {', '.join(sorted(allowed))}."
            )
    return {name: {**shared, **keywords} for name, keywords in strategies.items()}


def _cross_check(name: str, problem: Problem[Any, Any], found: Mapping[str, Result[Any]]) -> None:
    winner, best = min(found.items(), key=lambda entry: entry[1].value)
    for strategy, result in found.items():
        if clearly_above(result.bound, problem, best.point, best.value, None):
            warnings.warn(
                f"On {name!r}, {strategy!r} claims a bound of {result.bound!r}, but {winner!r} found "
                f"{best.value!r}. A part is broken: bnbframe.testing can find which.",
                BnbWarning,
                stacklevel=3,
            )


def _cost(result: Result[Any], cost: Cost) -> float:
    if not result.certified and result.status is not Status.INFEASIBLE:
        return math.inf
    return result.stats.seconds if cost == "seconds" else float(max(getattr(result.stats, cost), 1))
