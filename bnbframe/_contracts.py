"""The checks that keep a broken part from producing a certificate."""

import math
from collections.abc import Sequence
from typing import Any

from ._bounder import Bound, LowerBounder
from ._errors import ContractError
from ._problem import Problem

# Bounders in plain floating point may overshoot by this much, relatively, without being called wrong.
_ROUNDING = 1e-9


def checked_bounds(
    bounder: LowerBounder[Any, Any], regions: Sequence[Any], answers: Sequence[Any]
) -> list[Bound[Any, Any]]:
    """The bounder's `answers` as one `Bound` per region, each a float and none NaN."""
    if len(answers) != len(regions):
        raise ContractError(f"{name_of(bounder)} gave {len(answers)} bounds for {len(regions)} regions.")
    bounds = []
    for region, answer in zip(regions, answers, strict=True):
        bound = answer if type(answer) is Bound else Bound(answer)
        given, bound.value = bound.value, _number(bound.value)
        if math.isnan(bound.value):
            raise ContractError(
                f"{name_of(bounder)} returned {_describe(given)} as the bound of {region!r}. "
                "Return a number: -inf if nothing is known, +inf if the region has no feasible point."
            )
        bounds.append(bound)
    return bounds


def checked_objective(problem: Problem[Any, Any], point: Any) -> float:
    answer = problem.objective(point)
    value = _number(answer)
    if math.isnan(value):
        raise ContractError(
            f"{name_of(problem)}.objective returned {_describe(answer)} at {point!r}. "
            "Return a number: +inf where the point is infeasible."
        )
    return value


def checked_round_off(problem: Problem[Any, Any], value: float) -> float:
    if math.isinf(value):
        return 0.0
    answer = problem.round_off(value)
    if not 0 <= _number(answer) < math.inf:
        raise ContractError(f"{name_of(problem)}.round_off({value!r}) is {answer!r}, not a finite gap >= 0.")
    return float(answer)


def clearly_above(bound: float, value: float, problem: Problem[Any, Any], atol: float | None) -> bool:
    """Whether `bound` exceeds `value` by more than rounding can explain."""
    if bound <= value:
        return False
    if math.isinf(value):
        return True
    return bound - value > _ROUNDING * abs(value) + max(atol or 0.0, checked_round_off(problem, value))


def invalid_bound(
    bounder: LowerBounder[Any, Any], bound: float, where: str, point: Any, value: float
) -> ContractError:
    return ContractError(
        f"{name_of(bounder)} gave a bound of {bound!r} for {where}, but the objective at {point!r} is "
        f"{value!r}. Either that is no lower bound, or the point lies outside the region."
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
