"""A plant's free run beside measured outputs."""

from collections.abc import Sequence

import numpy as np

from bnbframe import InputError

from .._model.experiments import Experiment, within
from .._model.plant import PlantModel, Start, free_responses_of_plant, hidden_of_plant, output_of_plant
from .._types import Array


def hidden_signal(model: PlantModel, u: Array, start: Start, state: Array) -> Array:
    """Return c, with the response to the initial `state` if that has any entries."""
    c = hidden_of_plant(model, u, start)
    return c + free_responses_of_plant(model, len(u)) @ state if len(state) else c


def estimate_states(
    model: PlantModel, experiments: Sequence[Experiment], start: Start, warmup: int
) -> list[Array]:
    """Return each experiment's best free initial state, judged by its warm-up if it has one."""
    if start != "free":
        return [np.empty(0)] * len(experiments)
    seen = slice(warmup or None)
    return [_estimate_state(model, each.u[seen], each.y[seen]) for each in experiments]


def _estimate_state(model: PlantModel, u: Array, y: Array) -> Array:
    known = within(y, model.saturation)
    forced, basis = hidden_of_plant(model, u, "free")[known], free_responses_of_plant(model, len(u))[known]
    if len(basis) < basis.shape[1]:
        raise InputError(f"Too few samples: it takes {basis.shape[1]} outputs to set the initial state.")
    sizes = np.abs(basis).max(axis=0).clip(min=1e-100)

    def errors(weights: Array) -> Array:
        misses = y[known] - output_of_plant(model, forced + basis @ (weights / sizes))
        return np.where(np.isfinite(misses), misses, 10 * np.ptp(y[known]))

    weights: Array
    if model.nonlinearity is None:
        weights = np.linalg.lstsq(basis / sizes, y[known] - model.offset - forced)[0]
    else:
        from scipy.optimize import least_squares

        unit = np.abs(model.gain).max() * np.abs(u - model.reference).max() or 1.0
        spread = np.ptp(y[known]) or 1.0

        def relative_errors(scaled: Array) -> Array:
            return np.asarray(errors(unit * scaled) / spread)

        weights = unit * least_squares(relative_errors, np.zeros(len(sizes))).x
    state: Array = weights / sizes
    return state
