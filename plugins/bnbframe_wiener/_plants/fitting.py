"""From measurements to the certified plant."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Unpack

from bnbframe import BnbError, SearchOptions, WarmStart
from bnbframe_regression._shared import uses_default_parts

from .._model.experiments import Missing, Signals
from .._model.plant import Start
from .._nonlinearities.base import Nonlinearity
from .._nonlinearities.calling import collect_notes, warn_of
from .._output_error.linear_search import linear_parts
from .._output_error.problem import PlantProblem, plant_problem
from .._output_error.ranges import given_ranges
from .._output_error.specification import specify
from .._types import Range, Saturation
from .estimates import estimates_at, shown_ranges, standard_errors
from .fit import PlantFit
from .labels import Labels, labels_for
from .notes import plant_notes, size_warning


def fit_plant(
    u: Signals,
    y: Signals,
    nonlinearity: Nonlinearity | None = None,
    *,
    period: float = 1.0,
    poles: int = 2,
    zeros: int = 0,
    delay: float | Range | None = None,
    start: Start = "steady",
    warmup: int | None = None,
    bounds: Mapping[str, float | Range] | None = None,
    missing: Missing = "skip",
    saturation: Saturation = (None, None),
    names: Sequence[str] | None = None,
    time_unit: str = "",
    **search: Unpack[SearchOptions],
) -> PlantFit:
    """Find the plant whose free run has the least squared error, and prove that none in the box is better.

    The model is c = Σ Bᵢ(s) / A(s) · exp(−delay s) uᵢ and y = offset + scale × g(c), in continuous time,
    with the inputs held between samples. Noise on the output does not bias it. It takes no starting values.

    Parameters
    ----------
    u, y
        Evenly spaced samples: `u` is (samples,) or (samples, inputs), and `y` is (samples,). For several
        experiments, two lists of such arrays.
    nonlinearity
        The curve g: None for a linear plant, `Polynomial`, `Absolute`, or any `Nonlinearity`. It needs
        only `forward`, and need not be monotone.
    period
        The time between samples. Its unit is that of every time that goes in or comes out.
    poles
        The degree of A, 1 to 4. The poles are stable, and may be real or complex.
    zeros
        The degree of each B. As many as `poles` give direct feedthrough, and a delay of whole samples.
    delay
        The dead time, which all inputs share: a number, or ``(low, high)`` to search it. By default it is
        searched from 0 to well beyond the delay of a quick first fit. With two poles or more and a curve
        whose gain is searched, it covers only the whole samples around that delay.
    start
        "steady" if each input has long been at its first value, "rest" if at 0, or "free" to fit each
        experiment's initial state. Behind a curve, a `warmup` takes the place of a free start.
    warmup
        How many first samples of each experiment are simulated but not scored.
    bounds
        ``(low, high)``, or a fixed value, for any searched parameter: ``time_constant``, ``frequency``,
        ``damping``, ``frequency_2``, ``damping_2``, the curve's own, and its ``gain`` and ``bias``.
    missing
        Whether an output of NaN is left out ("skip") or an error ("raise"). No input may be missing.
    saturation
        The sensor's ``(low, high)``, None for no limit. Outputs at or past a limit are left out, and the
        model's output is clipped.
    names, time_unit
        For the report and the plot: a name for each input and then the output, and the period's unit.
    **search
        Options of `bnbframe.solve`. Without a limit, the search stops after 250,000 nodes.

    Raises
    ------
    InputError
        If the data, the structure or the ranges cannot be used.

    Warns
    -----
    BnbWarning
        If the fit is not certified, and for each of its `notes`.

    Examples
    --------
    >>> from bnbframe_wiener import PlantModel
    >>> u = np.repeat([0.0, 1.0, 0.0], [10, 60, 60])
    >>> plant = PlantModel(dynamics={"time_constant": 12.0}, numerators=[2.0], delay=3.5)
    >>> y = plant.simulate(u) + np.random.default_rng(0).normal(0, 0.02, len(u))
    >>> fit = fit_plant(u, y, poles=1)
    >>> fit.certified, [round(fit.parameters[name], 1) for name in ("gain", "time_constant", "delay")]
    (True, [2.0, 12.0, 3.5])
    """
    data = {"period": period, "start": start, "warmup": warmup, "missing": missing, "saturation": saturation}
    specification = specify(u, y, nonlinearity, poles=poles, zeros=zeros, **data)  # type: ignore[arg-type]
    labels = labels_for(u, y, specification.u.shape[1], names, time_unit)
    problem = plant_problem(specification, given_ranges(specification, bounds, delay))
    warn_of(size_warning(problem))
    fit = search_plant(problem, labels, search)
    warn_of(warnings_of(fit))
    return fit


def search_plant(problem: PlantProblem, labels: Labels, search: SearchOptions) -> PlantFit:
    specification, regression = problem.errors.specification, problem.regression
    options = search.copy()
    if options.get("incumbent") is None:
        options["incumbent"] = WarmStart(problem.starts)
    if uses_default_parts(options):
        options |= linear_parts(problem)
    result = regression.search(**options)
    if (point := result.point) is None:
        raise BnbError(f"No parameters were found at which the plant's output is finite. {result.message}")
    values, x = regression.parameters(point), regression.coefficients(point)
    model, states = problem.errors.model_at(values, x)
    estimates = estimates_at(problem.errors, values, x)
    errors = dict.fromkeys(estimates, math.nan)

    def diagnosis() -> Iterator[str]:
        errors.update(standard_errors(problem, point))
        yield from plant_notes(problem, point, model, estimates, errors)

    return PlantFit(
        model=model,
        result=result,
        notes=collect_notes(diagnosis()),
        parameters=estimates,
        parameter_errors=errors,
        box=shown_ranges(specification, problem.box),
        start=specification.start,
        warmup=specification.warmup,
        samples=int(specification.scored.sum()),
        unknowns=len(point) + len(x),
        states=states,
        labels=labels,
        problem=problem,
    )


def warnings_of(fit: PlantFit) -> tuple[str, ...]:
    return fit.notes if fit.certified else (fit.result.message, *fit.notes)
