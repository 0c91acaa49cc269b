"""Local minimisation of the free-run error, which output noise does not bias."""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property

import attrs
import numpy as np

from bnbframe import InputError

from .._model.evaluation import Run, match_hidden, runs_of
from .._model.experiments import Experiment
from .._model.model import WienerModel, output_of, past_inputs_of, slope_of
from .._model.recursion import all_pole, delayed, free_responses
from .._nonlinearities.base import Nonlinearity, box_of
from .._nonlinearities.inspection import probe_points
from .._types import Array, Range

# Each pair is the most steps of a descent, and the relative improvement below which it ends.
_TRIAL, _FINAL = (25, 1e-4), (1000, 1e-10)
_SPARE_POLES = (0.5, 0.9, 0.98)
_SLOWEST_POLE = 0.999
_GAIN_ERROR = 0.05  # A gain is determined if its standard error is below this share of it.
_NO_OUTPUT = 10.0  # Where the model has no output, its error counts as so many standard deviations of y.
_MAX_ENTRIES = 20_000_000  # The responses to the runs' initial states may have this many entries.


@attrs.frozen(eq=False, slots=False)
class OutputError:
    """The free-run errors as a function of x = (free parameters, alpha, linear).

    c = basis(alpha) @ linear, where `linear` holds beta, the resting c if there is an offset, and each
    run's initial state unless the runs start at rest.
    """

    template: WienerModel
    free: Mapping[str, Range]
    runs: Sequence[Run]
    y: Array
    offset: bool
    at_rest: bool

    @cached_property
    def spread(self) -> float:
        return float(np.nanstd(self.y))

    def model(self, x: Array) -> WienerModel:
        values, alpha, linear = self._parts(x)
        beta = self.template.beta
        return attrs.evolve(
            self.template,
            parameters=self.template.parameters | dict(zip(self.free, values, strict=True)),
            alpha=alpha,
            beta=linear[: beta.size].reshape(beta.shape),
            offset=self._rest(linear) * (1 + alpha.sum()),
        )

    def start(self, parameters: Mapping[str, float], alpha: Array) -> Array:
        """Return the x with these parameters and poles, and the linear numbers that suit them."""
        basis = self.basis(alpha)
        model = attrs.evolve(self.template, parameters=parameters)
        linear = match_hidden(model, self.y, np.zeros(len(basis)), basis)
        return np.concatenate([[parameters[name] for name in self.free], alpha, linear])

    def residuals(self, x: Array) -> Array:
        _, alpha, linear = self._parts(x)
        errors = (output_of(self.model(x), self.basis(alpha) @ linear) - self.y) / self.spread
        return np.where(np.isnan(errors), _NO_OUTPUT, errors.clip(-1e6, 1e6))[~np.isnan(self.y)]

    def jacobian(self, x: Array) -> Array:
        _, alpha, linear = self._parts(x)
        model, basis = self.model(x), self.basis(alpha)
        c = basis @ linear
        deviations = np.split(c - self._rest(linear), np.cumsum([len(run.y) for run in self.runs])[:-1])
        by_alpha = np.vstack([-all_pole(alpha, delayed(each, len(alpha))) for each in deviations])
        by_hidden = slope_of(model, c)[:, None] * np.hstack([by_alpha, basis])
        columns = np.column_stack([*(_by_parameter(model, name, c) for name in self.free), by_hidden])
        return np.where(np.abs(columns) < 1e100, columns / self.spread, 0.0)[~np.isnan(self.y)]

    def _parts(self, x: Array) -> tuple[Array, Array, Array]:
        first, last = len(self.free), len(self.free) + len(self.template.alpha)
        return x[:first], x[first:last], x[last:]

    def _rest(self, linear: Array) -> float:
        return float(linear[self.template.beta.size]) if self.offset else 0.0

    def basis(self, alpha: Array) -> Array:
        inputs, order = self.template.beta.size, len(alpha)
        basis = np.zeros((len(self.y), inputs + self.offset + order * len(self.runs) * (not self.at_rest)))
        basis[:, inputs : inputs + self.offset] = 1
        start, column = 0, inputs + self.offset
        for run in self.runs:
            rows = basis[start : start + len(run.y)]
            rows[:, :inputs] = all_pole(alpha, run.past_inputs)
            if not self.at_rest:
                rows[:, column : column + order] = free_responses(alpha, len(rows))
            start, column = start + len(rows), column + order
        return basis


def refine(
    model: WienerModel,
    experiments: Sequence[Experiment],
    requested: Mapping[str, Range | None],
    offset: bool,
    at_rest: bool,
) -> tuple[WienerModel, bool]:
    """Return the best model that a few starts lead to, and whether its search converged."""
    runs = [run for each in experiments for run in (_from_rest if at_rest else runs_of)(model, each)]
    y = np.concatenate([np.empty(0), *(run.y for run in runs)])
    if len(np.unique(y[~np.isnan(y)])) < 2:
        raise InputError("Too few samples: no stretch of the data is long enough, with a varying output.")
    if len(y) * len(runs) * len(model.alpha) > _MAX_ENTRIES:
        raise InputError(
            f"The data fall into {len(runs):,} runs, too many to fit a state for each. "
            "Fill the gaps in the input."
        )
    ranges = free_ranges(requested, model.nonlinearity)
    # Bounds distort the solver's steps, so the loosened ones are imposed only if the search leaves them.
    for free in ({name: requested.get(name) or (-math.inf, math.inf) for name in ranges}, ranges):
        refined, converged = _best_of_starts(OutputError(model, free, runs, y, offset, at_rest))
        if all(low <= refined.parameters[name] <= high for name, (low, high) in ranges.items()):
            break
    return refined, converged


def is_gain_determined(model: WienerModel, experiments: Sequence[Experiment], offset: bool) -> bool:
    """Return whether the input's effect stands out from what the offset and free initial states can mimic."""
    runs = [run for each in experiments for run in runs_of(model, each)]
    y = np.concatenate([run.y for run in runs])
    basis = OutputError(model, {}, runs, y, offset, at_rest=False).basis(model.alpha)
    forced, others = basis[:, : model.beta.size] @ model.beta.ravel(), basis[:, model.beta.size :]
    with np.errstate(all="ignore"):
        c = forced + others @ match_hidden(model, y, forced, others)
        rows = np.column_stack(
            [slope_of(model, c)[:, None] * np.column_stack([others, forced]), output_of(model, c) - y]
        )
    rows = rows[(np.abs(rows) < 1e100).all(axis=1)]
    others, forced, errors = rows[:, :-2], rows[:, -2], rows[:, -1]
    others = others / np.abs(others).max(axis=0, initial=1e-100)
    distinct = np.linalg.norm(forced - others @ np.linalg.lstsq(others, forced)[0])
    noise = np.linalg.norm(errors) / math.sqrt(len(errors) or 1)
    return bool(distinct > max(noise / _GAIN_ERROR, 1e-9 * np.linalg.norm(forced)))


def _best_of_starts(problem: OutputError) -> tuple[WienerModel, bool]:
    with np.errstate(all="ignore"):
        trials = [_descend(problem, x, *_TRIAL) for x in _starts(problem)]
        _, x, converged = _descend(problem, min(trials, key=lambda trial: trial[0])[1], *_FINAL)
    return problem.model(x), converged


def free_ranges(requested: Mapping[str, Range | None], nonlinearity: Nonlinearity) -> dict[str, Range]:
    """Return the ranges of the free parameters. Those read off noisy outputs are widened."""
    ranges = {name: requested.get(name) or _loosened(*ends) for name, ends in box_of(nonlinearity).items()}
    return {name: (low, high) for name, (low, high) in ranges.items() if low < high}


def _loosened(low: float, high: float) -> Range:
    width = high - low or math.inf
    return low - width, high + width


def _from_rest(model: WienerModel, experiment: Experiment) -> Iterator[Run]:
    if np.isnan(experiment.u).any():
        raise InputError("A run from rest needs every input. Leave out at_rest, or fill the gaps.")
    yield Run(slice(None), past_inputs_of(model, experiment.u), experiment.y)


def _starts(problem: OutputError) -> Iterator[Array]:
    """Yield the fit made stable, and some plain lags, because noise drags a one-step fit far off."""
    model, order = problem.template, len(problem.template.alpha)
    radii = np.abs(model.poles)
    stable = np.where(radii < 1, model.poles, model.poles / radii * np.minimum(1 / radii, _SLOWEST_POLE))
    pole_sets = [stable, *(pole ** np.arange(1, order + 1) for pole in _SPARE_POLES if order)]
    for parameters in (model.parameters, *probe_points(model.nonlinearity, 1)):
        for poles in pole_sets:
            yield problem.start(parameters, np.atleast_1d(np.poly(poles)).real[1:])


def _descend(problem: OutputError, x: Array, steps: int, gain: float) -> tuple[float, Array, bool]:
    from scipy.optimize import least_squares

    unbounded = [(-math.inf, math.inf)] * (len(x) - len(problem.free))
    low, high = np.transpose([*problem.free.values(), *unbounded])
    found = least_squares(
        problem.residuals,
        x.clip(low, high),
        problem.jacobian,
        bounds=(low, high),
        x_scale="jac",
        ftol=gain,
        xtol=1e-12,
        gtol=None,
        max_nfev=steps,
    )
    return found.cost, found.x, found.status > 0


def _by_parameter(model: WienerModel, name: str, c: Array) -> Array:
    value = model.parameters[name]
    low, high = model.nonlinearity.bounds[name] or (value, value)
    step = 1e-6 * max(abs(value), 1e-2 * (high - low)) or 1e-6
    above, below = (output_of(model, c, {name: value + shift}) for shift in (step, -step))
    return (above - below) / (2 * step)
