"""A Wiener model with all its numbers known."""

import math
from collections.abc import Sequence
from typing import Any, final

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

from bnbframe import InputError

from .._nonlinearities.base import Nonlinearity
from .._nonlinearities.calling import apply
from .._nonlinearities.inspection import valid_inverse
from .._types import Array, Parameters, Range
from . import export
from .experiments import Missing, as_experiments, as_inputs, as_outputs, as_saturation, within
from .recursion import all_pole, delayed
from .structure import Structure, as_delays


def as_floats(values: ArrayLike) -> Array:
    array = np.array(values, dtype=float, ndmin=1)
    array.flags.writeable = False
    return array


def as_named_floats(parameters: Parameters) -> dict[str, float]:
    return {name: float(value) for name, value in parameters.items()}


@final
@attrs.frozen(eq=False)
class WienerModel:
    """c(k) + Σ alpha_i c(k − i) = Σ beta_i u(k − delay − i) + offset, with i from 1, and y(k) = g(c(k)).

    Attributes
    ----------
    nonlinearity, parameters
        g, and the value of each of its parameters.
    alpha
        (N,).
    beta
        (M,), or (inputs, M) for several inputs.
    offset
        The constant term.
    delay
        Samples of dead time beyond the first; one number, or one per input.
    feedthrough
        Whether the input acts within its own sample: beta_i then multiplies u(k − delay − i + 1).
    saturation
        The output is clipped to this range.

    Examples
    --------
    >>> from bnbframe_wiener import Power
    >>> model = WienerModel(Power(), {"exponent": 2}, alpha=[-0.5], beta=[1])
    >>> model.simulate([2, 0, 0, 0])
    array([0.  , 4.  , 1.  , 0.25])
    >>> model.poles
    array([0.5+0.j])
    """

    nonlinearity: Nonlinearity
    parameters: dict[str, float] = attrs.field(converter=as_named_floats)
    alpha: Array = attrs.field(converter=as_floats)
    beta: Array = attrs.field(converter=as_floats)
    offset: float = attrs.field(default=0.0, converter=float, kw_only=True)
    delay: int | Sequence[int] = attrs.field(default=0, kw_only=True)
    feedthrough: bool = attrs.field(default=False, converter=bool, kw_only=True)
    saturation: Range = attrs.field(default=(-math.inf, math.inf), converter=as_saturation, kw_only=True)

    def __attrs_post_init__(self) -> None:
        if self.parameters.keys() != self.nonlinearity.bounds.keys():
            raise InputError(
                f"{type(self.nonlinearity).__name__} has the parameters {list(self.nonlinearity.bounds)}, "
                f"not {list(self.parameters)}."
            )
        if self.alpha.ndim != 1 or self.beta.ndim > 2 or not self.beta.size:
            raise InputError("alpha must have the shape (N,), and beta (M,) or (inputs, M).")
        if not all(
            map(math.isfinite, [*self.parameters.values(), *self.alpha, *self.beta.flat, self.offset])
        ):
            raise InputError("The parameters, alpha, beta and the offset of a model must be finite.")
        structure_of(self)

    @property
    def poles(self) -> NDArray[np.complex128]:
        """The N roots of z**N + Σ alpha_i z**(N − i)."""
        companion = np.eye(len(self.alpha), k=-1)
        companion[:1] = -self.alpha
        return np.linalg.eigvals(companion).astype(complex)

    @property
    def stable(self) -> bool:
        """Whether every pole lies inside the unit circle."""
        return bool((np.abs(self.poles) < 1).all())

    def simulate(self, u: ArrayLike, initial: ArrayLike | None = None) -> Array:
        """The free-run output, one value per sample of `u`.

        Parameters
        ----------
        u
            (samples,) or (samples, inputs). Before its first sample the input counts as 0.
        initial
            The first outputs, N or more. They are returned as they are, and the run goes on from the last
            N. By default the model starts at rest: in its steady state for no input.
        """
        forcing = forcing_of(self, as_inputs(u, "raise"))
        if initial is None:
            return output_of(self, rest_of(self) + all_pole(self.alpha, forcing))
        given, order = as_outputs(initial, "skip", "initial"), len(self.alpha)
        if not order <= len(given) <= len(forcing):
            raise InputError(f"initial needs from {order} to {len(forcing)} outputs, not {len(given)}.")
        start = len(given) - order
        state = hidden_of(self, given[start:])
        if np.isnan(state).any():
            raise InputError(
                f"The initial output {given[start:][np.isnan(state)][0]:g} is missing, saturated or out of "
                "the model's reach. Start elsewhere, or let `evaluate` estimate the state."
            )
        forcing = forcing[start:] + self.offset
        forcing[:order] = state + delayed(state, order) @ self.alpha  # This makes c begin with `state`.
        return np.concatenate([given, output_of(self, all_pole(self.alpha, forcing)[order:])])

    def predict(self, u: ArrayLike, y: ArrayLike, *, missing: Missing = "raise") -> Array:
        """Each output predicted one step ahead from the measured ones before it.

        NaN for the first samples, and wherever an earlier sample is missing, saturated or has no inverse.
        """
        predictions = []
        for experiment in as_experiments(u, y, missing):
            past = delayed(hidden_of(self, experiment.y), len(self.alpha))
            c = forcing_of(self, experiment.u) + self.offset - past @ self.alpha
            c[: structure_of(self).reach] = np.nan
            predictions.append(output_of(self, c))
        return np.concatenate(predictions)

    def to_scipy(self, period: float = 1.0) -> Any:
        """The linear part, from u to c less its rest, as a discrete `scipy.signal` system.

        A transfer function for one input, a state-space system for several. `period` is the sample time.
        """
        return export.to_scipy(_transfer_function(self, period))

    def to_control(self, period: float = 1.0) -> Any:
        """The same as `to_scipy`, for python-control. Needs the extra `control`."""
        return export.to_control(_transfer_function(self, period))


def structure_of(model: WienerModel) -> Structure:
    inputs, m = (1, *model.beta.shape)[-2:]
    return Structure(
        len(model.alpha), m, as_delays(model.delay, inputs), model.offset != 0, model.feedthrough
    )


def _transfer_function(model: WienerModel, period: float) -> export.TransferFunction:
    if not 0 < period < math.inf:
        raise InputError(f"The sample period must be positive, not {period}.")
    structure = structure_of(model)
    numerators = np.zeros((len(structure.delays), structure.reach + 1))
    for numerator, first, beta in zip(
        numerators, structure.first_lags, np.atleast_2d(model.beta), strict=True
    ):
        numerator[first : first + structure.m] = beta
    denominator = np.concatenate([[1.0], model.alpha, np.zeros(structure.reach - structure.n)])
    return export.TransferFunction(numerators, denominator, period)


def past_inputs_of(model: WienerModel, u: Array) -> Array:
    """Return the columns that beta multiplies, for every sample of `u`."""
    structure = structure_of(model)
    if u.shape[1] != len(structure.delays):
        raise InputError(f"The model has {len(structure.delays)} inputs, but u has the shape {u.shape}.")
    return structure.past_inputs(u)


def forcing_of(model: WienerModel, u: Array) -> Array:
    """Return the input's side of the recursion, Σ beta_i u(k − delay − i)."""
    return past_inputs_of(model, u) @ model.beta.ravel()


def rest_of(model: WienerModel) -> float:
    """Return the steady c when there is no input."""
    leak = 1 + model.alpha.sum()
    if model.offset and not leak:
        raise InputError("A model with an integrator and an offset is never at rest. Give `initial`.")
    return model.offset and float(model.offset / leak)


def output_of(model: WienerModel, c: Array, changes: Parameters | None = None) -> Array:
    """Return g(c), with c held within the domain and the result within the saturation."""
    inside, parameters = c.clip(*model.nonlinearity.domain), {**model.parameters, **(changes or {})}
    return apply(model.nonlinearity.forward, inside, parameters).clip(*model.saturation)


def slope_of(model: WienerModel, c: Array) -> Array:
    """Return dy/dc by central differences, and 0 where it is undefined."""
    step = 1e-6 * np.abs(c) + 1e-9 * np.abs(c[np.isfinite(c)]).max(initial=1e-100)
    with np.errstate(all="ignore"):
        slope = (output_of(model, c + step) - output_of(model, c - step)) / (2 * step)
    return np.where(np.isfinite(slope), slope, 0.0)


def hidden_of(model: WienerModel, y: Array) -> Array:
    """Return the c behind each measured output, or NaN. Noise past the domain counts as its end."""
    nonlinearity, (low, high) = model.nonlinearity, model.nonlinearity.domain
    c = valid_inverse(nonlinearity, y, model.parameters)
    step = min(1.0, (high - low) / 2)
    for end, inner in ((low, low + step), (high, high - step)):
        if math.isfinite(end):
            at_end, inside = apply(nonlinearity.forward, np.array([end, inner]), model.parameters)
            c[np.isnan(c) & (y <= at_end if inside > at_end else y >= at_end)] = end
    return np.where(within(y, model.saturation), c, np.nan)
