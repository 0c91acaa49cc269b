"""From measurements to the certified model."""

from collections.abc import Sequence
from typing import Unpack

import attrs

from bnbframe import BnbError, InputError, SearchOptions, Status
from bnbframe_regression import Regression

from .._model.experiments import Missing, Signals
from .._model.model import WienerModel
from .._nonlinearities.base import Nonlinearity, box_of
from .._nonlinearities.calling import collect_notes, warn_of
from .._one_step.data import Data
from .._one_step.equations import OneStep
from .._types import Array, Order, Saturation
from .._wording import option
from .fit import WienerFit
from .notes import one_step_notes, share_left_by_feedthrough

_EXACT = 1e-12  # Feedthrough is taken for granted if it leaves this share of the squared errors.


def identify(
    u: Signals,
    y: Signals,
    nonlinearity: Nonlinearity,
    order: Order = 3,
    *,
    delay: int | Sequence[int] = 0,
    offset: bool = False,
    feedthrough: bool | None = None,
    normalize: bool = False,
    missing: Missing = "raise",
    saturation: Saturation = (None, None),
    **search: Unpack[SearchOptions],
) -> WienerFit:
    """Find the Wiener model with the least one-step error, and prove that none in the box is better.

    With c = inverse(y; p), the objective is the sum over the kept rows k of

        (c(k) + Σ alpha_i c(k − i) − Σ beta_i u(k − delay − i) − offset)**2.

    Output noise biases its minimiser, so use `fit_plant` for noisy data.

    Parameters
    ----------
    u, y
        Evenly spaced samples: `u` is (samples,) or (samples, inputs), and `y` is (samples,). For several
        experiments, two lists of such arrays.
    nonlinearity
        The output map, with the box of its parameters p.
    order
        N past outputs and M past inputs: ``(N, M)``, or one number for both. At most 50.
    delay
        Samples of dead time beyond the first; one number, or one per input.
    offset
        Whether to fit a constant term.
    feedthrough
        Whether the input acts within its own sample, so that its terms run from i = 0 to M − 1. By default
        it does only if that turns a fit with errors into an exact one, and a note then says so.
    normalize
        Divide the objective by the squared geometric mean of |dc/dy| over the predicted samples, so that
        a p gains nothing by shrinking c.
    missing
        Whether a NaN is an error, or a missing sample whose rows are left out ("skip").
    saturation
        The sensor's ``(low, high)``, None for no limit. Rows with an output at or past a limit are left
        out, and the model's output is clipped.
    **search
        Options of `bnbframe.solve`.

    Raises
    ------
    InputError
        If the data, the box or the nonlinearity cannot be used.

    Warns
    -----
    BnbWarning
        For each of the fit's `notes`: rows left out, an optimum on the edge, noisy data, and so on.

    Examples
    --------
    >>> from bnbframe_wiener import Power
    >>> u = np.random.default_rng(0).uniform(size=100)
    >>> y = WienerModel(Power(), {"exponent": 2.5}, alpha=[-0.8], beta=[0.4]).simulate(u)
    >>> fit = identify(u, y, Power(), order=1)
    >>> fit.certified, round(fit.parameters["exponent"], 6), fit.alpha.round(6)
    (True, 2.5, array([-0.8]))
    """
    data = Data.checked(u, y, nonlinearity, missing, saturation)
    one_step = OneStep.of(data, order, delay, offset, normalize, bool(feedthrough))
    fit = fit_one_step(one_step, search)
    can_search_again = fit.certified and search.get("checkpoint") is None and search.get("incumbent") is None
    if feedthrough is None and can_search_again and share_left_by_feedthrough(one_step, fit.model) < _EXACT:
        fit = fit_one_step(OneStep.of(data, order, delay, offset, normalize, feedthrough=True), search)
        note = (
            "The output reacts in the same sample as the input, so beta starts at u(k). To prevent that, "
            f"use {option('feedthrough', False)}."
        )
        fit = attrs.evolve(fit, notes=(note, *fit.notes))
    warn_of(fit.notes)
    return fit


def fit_one_step(one_step: OneStep, search: SearchOptions) -> WienerFit:
    data, problem = one_step.data, one_step.regression()
    result = problem.search(**search)
    if result.status is Status.INFEASIBLE:
        raise InputError(
            f"Nowhere in the box {box_of(data.nonlinearity)} does {type(data.nonlinearity).__name__} have an "
            "inverse at every output. Change the bounds, or reject such outputs in `usable`."
        )
    if result.point is None:
        raise BnbError(f"No parameters were found at which every output has an inverse. {result.message}")
    model = _model_at(one_step, problem, result.point)
    return WienerFit(
        model=model,
        result=result,
        normalized=one_step.normalize,
        rows=len(one_step.rows.at),
        left_out=one_step.rows.left_out,
        notes=collect_notes(one_step_notes(one_step, problem, result, model)),
        requested=data.requested,
        has_offset=one_step.structure.offset,
        experiments=data.experiments,
    )


def _model_at(one_step: OneStep, problem: Regression, point: Array) -> WienerModel:
    structure, nonlinearity = one_step.structure, one_step.data.nonlinearity
    single, x = len(structure.delays) == 1, problem.coefficients(point)
    beta = x[structure.n : structure.size - structure.offset]
    return WienerModel(
        nonlinearity,
        problem.parameters(point),
        x[: structure.n],
        beta if single else beta.reshape(-1, structure.m),
        offset=x[-1] if structure.offset else 0.0,
        delay=structure.delays[0] if single else structure.delays,
        feedthrough=structure.feedthrough,
        saturation=one_step.data.saturation,
    )
