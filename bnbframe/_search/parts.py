"""The five parts of a search, checked and with their defaults filled in."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any, Generic

import attrs

from .._core.arguments import require_instance
from .._core.bounder import LowerBounder
from .._core.box import Box
from .._core.brancher import Brancher
from .._core.incumbent import Incumbent
from .._core.problem import Problem
from .._core.selector import NodeSelector
from .._core.types import Point, Region
from .._errors import InputError
from .._results.observer import Observer
from .._strategies.best_point import BestPoint
from .._strategies.box_branchers import LongestSide
from .._strategies.selectors import BestFirst

_claims: dict[int, object] = {}


@attrs.frozen
class Parts(Generic[Region, Point]):
    problem: Problem[Region, Point]
    bounder: LowerBounder[Region, Point]
    brancher: Brancher[Region, Point]
    selector: NodeSelector[Region]
    incumbent: Incumbent[Region, Point]


def choose_parts(
    problem: Problem[Region, Point],
    bounder: LowerBounder[Region, Point] | None,
    brancher: Brancher[Region, Point] | None,
    selector: NodeSelector[Region] | None,
    incumbent: Incumbent[Region, Point] | None,
) -> Parts[Region, Point]:
    """Each part as given, else the problem's default, else the engine's."""
    require_instance("problem", problem, Problem)
    if bounder is None:
        bounder = problem.default_bounder()
    if brancher is None:
        brancher = problem.default_brancher()
    if incumbent is None:
        incumbent = problem.default_incumbent()
    if bounder is None:
        raise InputError(f"{type(problem).__name__} has no default bounder: pass bounder= to solve.")
    return Parts(
        problem,
        require_instance("bounder", bounder, LowerBounder),
        require_instance("brancher", _box_brancher(problem) if brancher is None else brancher, Brancher),
        require_instance("selector", BestFirst() if selector is None else selector, NodeSelector),
        require_instance("incumbent", BestPoint() if incumbent is None else incumbent, Incumbent),
    )


def checked_observers(observers: Iterable[Observer[Region, Point]]) -> list[Observer[Region, Point]]:
    if not isinstance(observers, Iterable):
        raise InputError(f"observers must be a list of observers, not {observers!r}.")
    return [require_instance("Each observer", observer, Observer) for observer in observers]


@contextmanager
def exclusive(incumbent: Incumbent[Any, Any]) -> Iterator[None]:
    """Refuse an incumbent that another running search is using: its value would prune the wrong tree."""
    claim = object()
    try:
        if _claims.setdefault(id(incumbent), claim) is not claim:
            raise InputError("This incumbent is in use by another running search; give each its own.")
        yield
    finally:
        if _claims.get(id(incumbent)) is claim:
            del _claims[id(incumbent)]


def _box_brancher(problem: Problem[Any, Any]) -> Brancher[Any, Any]:
    if not isinstance(problem.root(), Box):
        raise InputError(f"The regions of {type(problem).__name__} are not boxes: pass brancher= to solve.")
    return LongestSide()
