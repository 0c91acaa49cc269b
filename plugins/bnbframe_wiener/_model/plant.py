"""A continuous-time plant with all its numbers known."""

import math
from typing import Any, Literal, TypeAlias, final

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

from bnbframe import InputError

from .._nonlinearities.base import Nonlinearity
from .._nonlinearities.calling import apply
from .._nonlinearities.scale_free import Polynomial
from .._types import Array, Range
from . import export
from .dynamics import (
    LAG,
    MAX_POLES,
    PAIRS,
    SampledDynamics,
    fastest_rate,
    pole_names,
    polynomial_of,
    sections_of,
)
from .experiments import as_inputs, as_saturation
from .model import as_floats, as_named_floats

Start: TypeAlias = Literal["steady", "rest", "free"]


def _as_rows(values: ArrayLike) -> Array:
    return np.atleast_2d(as_floats(values))


@final
@attrs.frozen(eq=False, kw_only=True)
class PlantModel:
    """Linear dynamics in continuous time, a dead time and a static curve, with inputs held between samples.

    The hidden signal is c = bias + Σ Bᵢ(s) / A(s) · exp(−delay s) (uᵢ − referenceᵢ). The output is
    y = offset + coefficient × g(c); a `Polynomial` has one coefficient for each power of c.

    Attributes
    ----------
    dynamics
        The factors of A: ``time_constant`` T for (T s + 1), ``frequency`` ω and ``damping`` ζ for
        (s²/ω² + 2ζ s/ω + 1), and ``frequency_2`` and ``damping_2`` for a second such pair.
    numerators
        A row for each input, with the coefficients of its B in rising powers of s. The first is the gain.
    period, delay
        The time between samples and the dead time. All times share one unit, and ω is in radians per unit.
    reference, bias, offset
        The operating point: inputs that stay at `reference` give c = `bias`.
    nonlinearity, shape, coefficients
        g, or None for g(c) = c; the values of its parameters; and the factors of its terms.
    saturation
        The output is clipped to this range.

    Examples
    --------
    >>> plant = PlantModel(dynamics={"time_constant": 2.0}, numerators=[3.0], delay=0.5)
    >>> plant.simulate([0, 1, 1, 1]).round(3)
    array([0.   , 0.   , 0.664, 1.583])
    """

    dynamics: dict[str, float] = attrs.field(converter=as_named_floats)
    numerators: Array = attrs.field(converter=_as_rows)
    period: float = attrs.field(default=1.0, converter=float)
    delay: float = attrs.field(default=0.0, converter=float)
    reference: Array = attrs.field(default=(0.0,), converter=as_floats)
    bias: float = attrs.field(default=0.0, converter=float)
    offset: float = attrs.field(default=0.0, converter=float)
    nonlinearity: Nonlinearity | None = None
    shape: dict[str, float] = attrs.field(factory=dict, converter=as_named_floats)
    coefficients: Array = attrs.field(default=(1.0,), converter=as_floats)
    saturation: Range = attrs.field(default=(-math.inf, math.inf), converter=as_saturation)

    def __attrs_post_init__(self) -> None:
        order = len(self.dynamics)
        if not 1 <= order <= MAX_POLES or self.dynamics.keys() != set(pole_names(order)):
            choices = "; or ".join(", ".join(pole_names(poles)) for poles in range(1, MAX_POLES + 1))
            raise InputError(f"The dynamics must have the keys {choices}. They have {list(self.dynamics)}.")
        if not all(0 < value < math.inf for value in [*self.dynamics.values(), self.period]):
            raise InputError("Time constants, frequencies, dampings and the period must be positive.")
        if self.numerators.ndim != 2 or not 1 <= self.numerators.shape[1] <= order + 1:
            raise InputError(f"The numerators need a row of 1 to {order + 1} coefficients for each input.")
        if self.reference.shape not in [(1,), (len(self.numerators),)]:
            raise InputError("The reference needs one value for each input.")
        names = [] if self.nonlinearity is None else list(self.nonlinearity.bounds)
        terms = self.nonlinearity.degree if isinstance(self.nonlinearity, Polynomial) else 1
        if self.shape.keys() != set(names) or self.coefficients.shape != (terms,):
            raise InputError(
                f"The curve takes the parameters {names} in `shape`, and {terms} `coefficients`."
            )
        numbers = [*self.numerators.flat, *self.reference, *self.shape.values(), *self.coefficients]
        if not (all(map(math.isfinite, [*numbers, self.bias, self.offset])) and 0 <= self.delay < math.inf):
            raise InputError("The numbers of a model must be finite, and its delay cannot be negative.")

    @property
    def gain(self) -> Array:
        """The steady-state gain from each input to c. Without a curve that is the gain to y."""
        return self.numerators[:, 0]

    @property
    def poles(self) -> NDArray[np.complex128]:
        """The roots of A(s), slowest first."""
        roots = [complex(-1 / self.dynamics[LAG])] if LAG in self.dynamics else []
        for frequency, damping in PAIRS[: len(self.dynamics) // 2]:
            omega, zeta = self.dynamics[frequency], self.dynamics[damping]
            ratio = zeta + complex(zeta**2 - 1) ** 0.5
            roots += [-omega * (1 / ratio if zeta >= 1 else ratio.conjugate()), -omega * ratio]
        return np.array(sorted(roots, key=abs))

    @property
    def time_constants(self) -> Array:
        """The time constants of the real poles, longest first. A pair with a damping of 1 or more has two."""
        return np.array([-1 / pole.real for pole in self.poles if not pole.imag])

    def simulate(self, u: ArrayLike, start: Literal["steady", "rest"] = "steady") -> Array:
        """Return the output for `u`, which is (samples,) or (samples, inputs).

        Before the first sample, each input has long been at its first value ("steady") or at 0 ("rest").
        """
        if start not in ("steady", "rest"):
            raise InputError(f'A model can start "steady" or at "rest", not {start!r}.')
        return output_of_plant(self, hidden_of_plant(self, as_inputs(u, "raise"), start))

    def to_scipy(self, *, continuous: bool = False) -> Any:
        """Return the linear part, from u − reference to c − bias, as a `scipy.signal` system.

        It is a transfer function for one input and a state-space system for several. By default it is the
        exact discrete system, dead time included. The `continuous` one is B(s) / A(s) without the dead time.
        """
        return export.to_scipy(_transfer_function(self, continuous))

    def to_control(self, *, continuous: bool = False) -> Any:
        """Return the same as `to_scipy`, for python-control. Needs the extra `control`."""
        return export.to_control(_transfer_function(self, continuous))


def in_samples(time: float, period: float) -> float:
    """Return time / period, as a whole number if it is one but for rounding."""
    samples = time / period
    return float(round(samples)) if math.isclose(samples, round(samples), rel_tol=1e-14) else samples


def input_before(u: Array, start: Start) -> Array:
    """Return each input's value before the first sample."""
    return np.asarray(0 * u[0] if start == "rest" else u[0])


def hidden_of_plant(model: PlantModel, u: Array, start: Start) -> Array:
    """Return c. A free start adds `free_responses_of_plant` to this."""
    if u.shape[1] != len(model.numerators):
        raise InputError(f"The model has {len(model.numerators)} inputs, but u has the shape {u.shape}.")
    (sampled, numerators, whole), before = _sampled(model), input_before(u, start)
    c = np.full(len(u), model.bias + model.gain @ (before - model.reference))
    for change, numerator in zip((u - before).T, numerators, strict=True):
        c[whole:] += sampled.respond(change, [numerator])[0][: max(len(u) - whole, 0)]
    return c


def free_responses_of_plant(model: PlantModel, samples: int) -> Array:
    """Return a basis of the responses to an initial state, with the shape (samples, poles)."""
    return np.column_stack(_sampled(model)[0].free_responses(samples))


def output_of_plant(model: PlantModel, c: Array) -> Array:
    """Return y for the hidden signal `c`."""
    if model.nonlinearity is None or isinstance(model.nonlinearity, Polynomial):
        terms = [c**power for power in range(1, len(model.coefficients) + 1)]
    else:
        terms = [apply(model.nonlinearity.forward, c.clip(*model.nonlinearity.domain), model.shape)]
    y: Array = model.offset + model.coefficients @ terms
    return y.clip(*model.saturation)


def _sampled(model: PlantModel) -> tuple[SampledDynamics, Array, int]:
    """Return the sampled dynamics, the numerators with time in samples, and the delay rounded up."""
    sections, delay = sections_of(model.dynamics, model.period), in_samples(model.delay, model.period)
    terms, whole = model.numerators.shape[1], math.ceil(delay)
    sampled = SampledDynamics(sections, terms - 1, whole - delay, fastest_rate(sections))
    return sampled, model.numerators / model.period ** np.arange(terms), whole


def _transfer_function(model: PlantModel, continuous: bool) -> export.TransferFunction:
    if continuous:
        denominator = np.array(polynomial_of(sections_of(model.dynamics, 1.0)))
        numerators = np.zeros((len(model.numerators), len(denominator)))
        numerators[:, : model.numerators.shape[1]] = denominator[0] * model.numerators
        return export.TransferFunction(numerators[:, ::-1], denominator[::-1], None)
    # A numerator in z is the denominator times the first samples of the impulse response.
    (sampled, in_s, whole), order = _sampled(model), len(model.dynamics)
    in_z = np.polynomial.Polynomial(sampled.denominator)(np.polynomial.Polynomial([-1, 1]))
    denominator = in_z.coef[::-1].astype(float)
    responses = sampled.respond(np.eye(1, order + 1)[0], list(in_s))
    numerators = np.array([np.convolve(response, denominator)[: order + 1] for response in responses])
    padded = np.pad(numerators, [(0, 0), (whole, 0)]), np.pad(denominator, (0, whole))
    return export.TransferFunction(*padded, model.period)
