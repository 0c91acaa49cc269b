"""Choice of the order and the delay."""

import itertools
import math
from collections.abc import Iterable, Sequence
from typing import Literal, TypeAlias, Unpack, final

import attrs
import numpy as np

from bnbframe import InputError, SearchOptions, Status
from bnbframe._shared import format_table

from .._model.evaluation import evaluate, score
from .._model.experiments import Experiment, Missing, Signals, as_experiments
from .._nonlinearities.base import Nonlinearity
from .._nonlinearities.calling import errors_as_notes, warn_of
from .._one_step.data import Data
from .._one_step.equations import OneStep
from .._types import Order, Saturation
from .fit import WienerFit
from .identify import fit_one_step

Criterion: TypeAlias = Literal["aic", "bic", "validation"]

MAX_CANDIDATES = 1000
_MAX_NODES = 5000  # A wrong structure can have dependent columns, and then its search never ends.


@final
@attrs.frozen(eq=False)
class Candidate:
    """One order (N, M) and delay per input, its fit, and its scores; lower is better.

    `validation` is the free-run RMSE on the validation data, if there are any.
    """

    order: tuple[int, int]
    delay: tuple[int, ...]
    fit: WienerFit = attrs.field(repr=False)
    aic: float
    bic: float
    validation: float | None


@final
@attrs.frozen(eq=False)
class Selection:
    """The `candidates`, best first by `criterion`. ``print(selection)`` gives their table."""

    candidates: tuple[Candidate, ...]
    criterion: Criterion

    @property
    def best(self) -> WienerFit:
        """The fit of the best candidate."""
        return self.candidates[0].fit

    def __str__(self) -> str:
        rows = []
        for each in self.candidates:
            order, delay = (",".join(map(str, numbers)) for numbers in (each.order, each.delay))
            rmse = "-" if each.validation is None else f"{each.validation:.4g}"
            certified = "yes" if each.fit.certified else "no"
            rows.append([order, delay, f"{each.aic:.1f}", f"{each.bic:.1f}", rmse, certified])
        return format_table(["order", "delay", "AIC", "BIC", "validation", "certified"], rows, align="<<>>>")


def select_order(
    u: Signals,
    y: Signals,
    nonlinearity: Nonlinearity,
    orders: Iterable[Order] = (1, 2, 3, 4),
    *,
    delays: Iterable[int | Sequence[int]] = (0,),
    criterion: Criterion | None = None,
    validation: tuple[Signals, Signals] | None = None,
    offset: bool = False,
    feedthrough: bool = False,
    missing: Missing = "raise",
    saturation: Saturation = (None, None),
    **search: Unpack[SearchOptions],
) -> Selection:
    """Identify a model for each order and delay, and rank them.

    AIC and BIC compare likelihoods of the same outputs. So every candidate uses only the rows that all can
    use, and the normalised objective, which holds the Jacobian of the map from y to c.

    Parameters
    ----------
    orders, delays
        The values of `identify`'s `order` and `delay` to try, in every combination.
    criterion
        "aic", "bic" or "validation"; by default "validation" if there are such data, else "bic".
    validation
        Other data ``(u, y)``, on which each candidate's free run is scored.
    u, y, nonlinearity, offset, feedthrough, missing, saturation, **search
        As for `identify`. Limits hold for each candidate, by default 5,000 nodes. Ctrl-C ranks those
        fitted so far.

    Examples
    --------
    >>> from bnbframe_wiener import Tanh, WienerModel
    >>> u = np.random.default_rng(0).normal(size=200)
    >>> y = WienerModel(Tanh(), {"limit": 2}, alpha=[-1, 0.4], beta=[0.3, 0.2], delay=1).simulate(u)
    >>> best = select_order(u, y, Tanh(), orders=[1, 2], delays=[0, 1, 2]).candidates[0]
    >>> best.order, best.delay
    ((2, 2), (1,))
    """
    criterion = _checked_criterion(criterion, validation is not None)
    for option in {"checkpoint", "certificate", "incumbent"} & {
        name for name, given in search.items() if given is not None
    }:
        raise InputError(f"One {option} cannot serve the several searches of a choice of order.")
    if search.get("max_nodes") is None and search.get("time_limit") is None:
        search["max_nodes"] = _MAX_NODES
    held_out = () if validation is None else as_experiments(*validation, missing)
    problems = _on_shared_rows(
        Data.checked(u, y, nonlinearity, missing, saturation), orders, delays, offset, feedthrough
    )
    reach = max(problem.structure.reach for problem in problems)
    candidates = []
    for problem in problems:
        fit = fit_one_step(problem, search)
        candidates.append(
            _candidate(problem, fit, _validation_rmse(fit, held_out, reach) if held_out else None)
        )
        if fit.result and fit.result.status is Status.INTERRUPTED:
            warn_of([f"Interrupted: only {len(candidates)} of {len(problems)} candidates were compared."])
            break
    selection = Selection(
        tuple(sorted(candidates, key=lambda each: (getattr(each, criterion), each.bic))), criterion
    )
    warn_of(selection.best.notes)
    return selection


def _checked_criterion(criterion: Criterion | None, validated: bool) -> Criterion:
    if criterion not in (None, "aic", "bic", "validation"):
        raise InputError(f'The criterion must be "aic", "bic" or "validation", not {criterion!r}.')
    if criterion == "validation" and not validated:
        raise InputError("The criterion is validation, but no validation data were given.")
    return criterion or ("validation" if validated else "bic")


def _on_shared_rows(
    data: Data,
    orders: Iterable[Order],
    delays: Iterable[int | Sequence[int]],
    offset: bool,
    feedthrough: bool,
) -> list[OneStep]:
    if not (isinstance(orders, Iterable) and isinstance(delays, Iterable)):
        raise InputError("orders and delays must be lists of the values to try, such as [1, 2, 3].")
    orders, delays = (
        list(itertools.islice(orders, MAX_CANDIDATES + 1)),
        list(itertools.islice(delays, MAX_CANDIDATES + 1)),
    )
    if not 0 < len(orders) * len(delays) <= MAX_CANDIDATES:
        raise InputError(f"The orders and delays must make from 1 to {MAX_CANDIDATES} combinations.")
    problems = [
        OneStep.of(data, order, delay, offset, True, feedthrough) for order in orders for delay in delays
    ]
    uses = np.bincount(np.concatenate([problem.rows.at for problem in problems]))
    reason = "another order or delay cannot use it"
    return [
        attrs.evolve(problem, rows=problem.rows.without(uses[problem.rows.at, None] < len(problems), reason))
        for problem in problems
    ]


def _candidate(problem: OneStep, fit: WienerFit, validation: float | None) -> Candidate:
    assert fit.result is not None
    structure, rows = problem.structure, fit.rows
    # Differences below the round-off are chance, and must not buy a higher order.
    round_off = rows * (1e-11 * np.ptp(problem.outputs[0])) ** 2
    deviance = rows * math.log(max(fit.result.value, round_off) / rows)
    aic, bic = (deviance + penalty * problem.unknowns for penalty in (2, math.log(rows)))
    return Candidate((structure.n, structure.m), structure.delays, fit, aic, bic, validation)


def _validation_rmse(fit: WienerFit, experiments: Sequence[Experiment], reach: int) -> float:
    """Return the free-run RMSE on the samples that every candidate scores, or the round-off if higher."""
    common = np.zeros(sum(len(each.y) for each in experiments), dtype=bool)
    parts = np.split(common, np.cumsum([len(each.y) for each in experiments]))
    for part, experiment in zip(parts, experiments, strict=False):
        for stretch in experiment.stretches(shortest=reach + 1):
            part[stretch][reach:] = ~np.isnan(experiment.y[stretch][reach:])
    if not common.any():
        raise InputError(f"Too few validation samples: the candidates need more than {reach} in a row.")
    y = np.concatenate([each.y for each in experiments])
    with errors_as_notes():
        simulated = evaluate(fit.model, experiments).simulation.output
    return max(score(simulated, y, common).rmse, 1e-9 * float(np.ptp(y[common])))
