"""Choice of a plant's structure."""

import itertools
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal, Unpack, final

import attrs

from bnbframe import InputError, SearchOptions, Status
from bnbframe._shared import format_table

from .._model.experiments import Missing, Signals
from .._model.plant import Start
from .._nonlinearities.base import Nonlinearity
from .._nonlinearities.calling import warn_of
from .._output_error.problem import PlantProblem, plant_problem
from .._output_error.ranges import bounds_for, given_ranges
from .._output_error.specification import Specification, plant_experiments, specify
from .._types import Range, Saturation
from .._wording import option
from .fit import PlantFit
from .fitting import search_plant, warnings_of
from .labels import labels_for
from .report import structure_text

_MAX_CANDIDATES = 100
_MAX_NODES = 20_000  # A structure that is too large for the data has long valleys of nearly equal fits.


@final
@attrs.frozen(eq=False)
class PlantSelection:
    """What `select_plant` returns. ``print(selection)`` gives its table.

    Attributes
    ----------
    fits
        The candidates, best first.
    validation
        The RMSE of each on the validation data, or None if there were none.
    criterion
        What ranked them: "bic" or "validation".
    """

    fits: tuple[PlantFit, ...]
    validation: tuple[float, ...] | None
    criterion: Literal["bic", "validation"]

    @property
    def best(self) -> PlantFit:
        """The first of the fits."""
        return self.fits[0]

    def __str__(self) -> str:
        header = [
            "structure",
            "sum of squares",
            "BIC",
            "validation RMSE" if self.validation else "",
            "certified",
        ]
        rows = [
            [
                structure_text(fit.model),
                fit.result.value,
                f"{fit.bic:.1f}",
                rmse,
                "yes" if fit.certified else "no",
            ]
            for fit, rmse in itertools.zip_longest(self.fits, self.validation or ())
        ]
        return format_table(header, rows, align="<>>>")


def select_plant(
    u: Signals,
    y: Signals,
    nonlinearities: Iterable[Nonlinearity | None] | Nonlinearity | None = None,
    *,
    poles: Iterable[int] | int = (1, 2),
    zeros: Iterable[int] | int = 0,
    criterion: Literal["bic", "validation"] | None = None,
    validation: tuple[Signals, Signals] | None = None,
    period: float = 1.0,
    delay: float | Range | None = None,
    start: Start = "steady",
    warmup: int | None = None,
    bounds: Mapping[str, float | Range] | None = None,
    missing: Missing = "skip",
    saturation: Saturation = (None, None),
    names: Sequence[str] | None = None,
    time_unit: str = "",
    **search: Unpack[SearchOptions],
) -> PlantSelection:
    """Fit a plant for each structure, and rank them. All of them are scored on the same samples.

    Parameters
    ----------
    nonlinearities, poles, zeros
        The values of `fit_plant`'s arguments to try, in every combination with no more zeros than poles.
    criterion
        "bic", or "validation" for the RMSE on those data. That is the default if there are any.
    validation
        Other data ``(u, y)``, on which each candidate's free run is scored.
    u, y, period, delay, start, warmup, bounds, missing, saturation, names, time_unit, **search
        As for `fit_plant`. Each candidate takes the `bounds` that apply to it. Limits hold for each, by
        default 20,000 nodes. Ctrl-C ranks those fitted so far. A `certificate` or `checkpoint` is that of
        the best, which is searched once more for it.

    Examples
    --------
    >>> from bnbframe_wiener import PlantModel
    >>> u = np.repeat([0.0, 1.0, 0.0], [10, 60, 60])
    >>> plant = PlantModel(dynamics={"frequency": 0.3, "damping": 0.4}, numerators=[2.0])
    >>> y = plant.simulate(u) + np.random.default_rng(0).normal(0, 0.02, len(u))
    >>> select_plant(u, y, poles=[1, 2], delay=0).best.model.dynamics.keys()
    dict_keys(['frequency', 'damping'])
    """
    if criterion not in (None, "bic", "validation"):
        raise InputError(f'`criterion` must be "bic" or "validation", not {criterion!r}.')
    if criterion == "validation" and validation is None:
        raise InputError(f"The criterion is validation, but no {option('validation')} data were given.")
    if search.get("incumbent") is not None:
        raise InputError("One incumbent cannot serve the several searches of a choice of structure.")
    criterion = criterion or ("bic" if validation is None else "validation")
    data = {"period": period, "start": start, "warmup": warmup, "missing": missing, "saturation": saturation}
    specifications = _specifications(u, y, nonlinearities, poles, zeros, data)
    labels = labels_for(u, y, specifications[0].u.shape[1], names, time_unit)
    if validation is not None:
        _require_scorable(validation, specifications[0])
    each_bounds = zip(specifications, bounds_for(specifications, bounds), strict=True)
    ranges = [given_ranges(specification, own, delay) for specification, own in each_bounds]

    trial: Any = {name: value for name, value in search.items() if name not in ("certificate", "checkpoint")}
    if trial.get("max_nodes") is None and trial.get("time_limit") is None and len(specifications) > 1:
        trial["max_nodes"] = _MAX_NODES
    ranked: list[tuple[float, float, PlantFit, PlantProblem]] = []
    for specification, given in zip(specifications, ranges, strict=True):
        problem = plant_problem(specification, given)
        fit = search_plant(problem, labels, trial)
        ranked.append((0.0 if validation is None else fit.evaluate(*validation).rmse, fit.bic, fit, problem))
        if is_interrupted := fit.result.status is Status.INTERRUPTED:
            warn_of([f"Interrupted: only {len(ranked)} of {len(specifications)} structures were compared."])
            break
    ranked.sort(key=lambda entry: entry[1:2] if criterion == "bic" else entry[:2])
    errors, _, fits, problems = zip(*ranked, strict=True)
    if not is_interrupted and (search.get("certificate") or search.get("checkpoint")):
        fits = (search_plant(problems[0], labels, search), *fits[1:])
    warn_of(warnings_of(fits[0]))
    return PlantSelection(fits, None if validation is None else errors, criterion)


def _specifications(
    u: Signals, y: Signals, curves: Any, poles: Any, zeros: Any, data: Any
) -> list[Specification]:
    choices = [
        list(itertools.islice(given, _MAX_CANDIDATES + 1)) if isinstance(given, Iterable) else [given]
        for given in (curves, poles, zeros)
    ]
    structures = [
        {"nonlinearity": curve, "poles": order, "zeros": count}
        for curve, order, count in itertools.product(*choices)
        if not (isinstance(count, int) and isinstance(order, int) and count > order)
    ]
    if not 0 < len(structures) <= _MAX_CANDIDATES:
        raise InputError(
            f"{option('poles')}, {option('zeros')} and the curves must make from 1 to {_MAX_CANDIDATES} "
            "structures with no more zeros than poles."
        )
    specifications = [specify(u, y, **structure, **data) for structure in structures]
    # A free start gives the structures with a curve a warm-up, which the others must then share.
    warmup = max(specification.warmup for specification in specifications)
    return [attrs.evolve(specification, warmup=warmup) for specification in specifications]


def _require_scorable(validation: Any, specification: Specification) -> None:
    """Refuse validation data before the searches, and not after them."""
    if not (isinstance(validation, tuple | list) and len(validation) == 2):
        raise InputError("`validation` must be a pair (u, y).")
    experiments = plant_experiments(*validation)
    held_out = attrs.evolve(specification, experiments=experiments)
    if held_out.u.shape[1] != specification.u.shape[1]:
        raise InputError(
            f"The validation data have {held_out.u.shape[1]} inputs, not {specification.u.shape[1]}."
        )
    shortest = min(len(experiment.y) for experiment in experiments)
    if min(held_out.scored.sum(), shortest) <= 4:
        raise InputError("Too few validation samples are left to score.")
