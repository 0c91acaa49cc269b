"""The checks that keep a broken part from producing a certificate."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import attrs

from .._errors import BnbError, ContractError
from .bounder import Bound, LowerBounder
from .node import Node
from .open_nodes import OpenNodes
from .problem import Problem
from .selector import NodeSelector

# Bounders in plain floating point may overshoot by this much, relatively, without being called wrong.
_ROUNDING = 1e-9
_HOW_TO_SELECT = (
    "It is called once, before any node is open: write it as a generator, which yields a node each time, "
    "as in `while True: yield nodes.best()`."
)


def checked_bound(bounder: LowerBounder[Any, Any], region: Any, answer: Any) -> float:
    bound = _number(answer)
    if math.isnan(bound):
        raise ContractError(
            f"{name_of(bounder)} returned {_describe(answer)} as the bound of {region!r}. "
            "Return a number: -inf if nothing is known, +inf if the region has no feasible point."
        )
    return bound


def checked_bounds(
    bounder: LowerBounder[Any, Any], regions: Sequence[Any], answers: Sequence[Any]
) -> list[Bound[Any, Any]]:
    """The bounder's `answers` as one `Bound` per region, each a float and none NaN."""
    if len(answers) != len(regions):
        raise miscounted(bounder, len(answers), len(regions))
    bounds = [answer if type(answer) is Bound else Bound(answer) for answer in answers]
    return [
        attrs.evolve(bound, value=checked_bound(bounder, region, bound.value))
        for region, bound in zip(regions, bounds, strict=True)
    ]


def checked_value(problem: Problem[Any, Any], point: Any, answer: Any) -> float:
    value = _number(answer)
    if math.isnan(value):
        raise ContractError(
            f"{name_of(problem)}.objective returned {_describe(answer)} at {point!r}. "
            "Return a number: +inf where the point is infeasible."
        )
    return value


def checked_objective(problem: Problem[Any, Any], point: Any) -> float:
    return checked_value(problem, point, problem.objective(point))


def checked_round_off(problem: Problem[Any, Any], point: Any, value: float) -> float:
    if math.isinf(value):
        return 0.0
    answer = problem.round_off(point, value)
    if not 0 <= _number(answer) < math.inf:
        raise ContractError(
            f"{name_of(problem)}.round_off at {point!r} is {answer!r}, not a finite gap >= 0."
        )
    return float(answer)


def clearly_above(
    bound: float, problem: Problem[Any, Any], point: Any, value: float, atol: float | None
) -> bool:
    """Whether `bound` exceeds the `value` at `point` by more than rounding can explain."""
    if bound <= value:
        return False
    if math.isinf(value):
        return True
    return bound - value > _ROUNDING * abs(value) + max(atol or 0.0, checked_round_off(problem, point, value))


def confirm_value(problem: Problem[Any, Any], incumbent: object, point: Any, value: float) -> None:
    """Check that the objective at the incumbent's `point` is as low as its `value` says."""
    actual = math.inf if point is None else checked_objective(problem, point)
    if clearly_above(actual, problem, point, value, None):
        raise ContractError(
            f"{name_of(incumbent)} has the value {value!r}, but the objective at its point {point!r} is "
            f"{actual!r}. Its start() must forget earlier searches, no part may change a point once it is "
            "offered, and the objective must give the same value each time."
        )


def invalid_bound(
    bounder: LowerBounder[Any, Any], bound: float, where: str, point: Any, value: float
) -> ContractError:
    return ContractError(
        f"{name_of(bounder)} gave a bound of {bound!r} for {where}, but the objective at {point!r} is "
        f"{value!r}. Either that is no lower bound, or the point lies outside the region."
    )


def miscounted(bounder: LowerBounder[Any, Any], bounds: int, regions: int) -> ContractError:
    return ContractError(f"{name_of(bounder)}.bound_batch gave {bounds} bounds for {regions} regions.")


def checked_selection(selector: NodeSelector[Any], nodes: OpenNodes[Any]) -> Iterator[Node[Any]]:
    """Start the selector. No node is open yet, so one that returns a node fails here."""
    try:
        return iter(selector.select(nodes))
    except BnbError:
        raise
    except (LookupError, StopIteration, TypeError, ValueError) as error:
        raise ContractError(f"{name_of(selector)}.select raised {error!r}. {_HOW_TO_SELECT}") from error


def bad_selection(selector: object, answer: object) -> ContractError:
    return ContractError(
        f"{name_of(selector)}.select must yield an open node while there is one, not {answer!r}. "
        + _HOW_TO_SELECT
    )


def name_of(part: object) -> str:
    return type(part).__name__


def _number(answer: Any) -> float:
    try:
        return float(answer)
    except (TypeError, ValueError):
        return math.nan


def _describe(answer: Any) -> str:
    return "NaN" if isinstance(answer, float) else repr(answer)
