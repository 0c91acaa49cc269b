"""The exact response of continuous dynamics to an input that is held between samples.

The dynamics are 1 / A(s), where A is a product of sections: at most one lag (T s + 1), and pairs
(s²/ω² + 2ζ s/ω + 1). Everything here runs on plain numbers and on the traced numbers of a `Regression`.

Time counts in samples. The sections form a chain x' = F x + g u, whose first state is the output. Over a
time t with u held, x becomes Φ(t) x + Γ(t) u. We compute Φ and Γ by a short series and repeated squaring.
That takes only sums and products, so nothing is singular where two poles meet, and the error of the series
is below the rounding. With Δ for the forward difference and E = Φ(1) − I, the output at a time θ after
each sample is then a transfer function of the input,

    C Φ(θ) (Δ I − E)⁻¹ Γ(1) + C Γ(θ).

Its denominator D(Δ) = det(Δ I − E) goes to `linear_filter`, and its numerator weighs the resulting states.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np

from bnbframe_regression import linear_filter

from .._types import Array

LAG = "time_constant"
PAIRS = (("frequency", "damping"), ("frequency_2", "damping_2"))
MAX_POLES = 4

# A section is a monic polynomial in s without its leading 1, in rising powers: (1/T,) or (ω², 2ζω).
Section: TypeAlias = tuple[Any, ...]

# The series is cut after so many terms, and used where rate × time is at most so much: 0.15¹¹ / 11! < 3e-17.
_TERMS, _LARGEST_STEP = 10, 0.15


def pole_names(poles: int) -> list[str]:
    """Return the names of the parameters that place so many poles."""
    names = [name for pair in PAIRS[: poles // 2] for name in pair]
    return [LAG, *names] if poles % 2 else names


def sections_of(parameters: Mapping[str, Any], period: float) -> list[Section]:
    """Return the sections that `parameters` names, with the period as the unit of time."""
    sections: list[Section] = []
    for frequency, damping in PAIRS:
        if frequency in parameters:
            omega = parameters[frequency] * period
            sections.append((omega**2, 2 * parameters[damping] * omega))
    return [*sections, (period / parameters[LAG],)] if LAG in parameters else sections


def fastest_rate(sections: Sequence[Section]) -> float:
    """Return a bound on the magnitude of every pole of sections of plain numbers."""
    return float(max(max(section[-1], section[0] ** (1 / len(section))) for section in sections))


def polynomial_of(sections: Sequence[Section]) -> list[Any]:
    """Return the product of monic polynomials that lack their leading 1, in rising powers and with its 1."""
    product: list[Any] = [1.0]
    for section in sections:
        terms: list[Any] = [0.0] * len(section) + product
        for power, coefficient in enumerate(section):
            for other, factor in enumerate(product):
                terms[power + other] = terms[power + other] + coefficient * factor
        product = terms
    return product


class SampledDynamics:
    """The responses sʲ / A(s), for j from 0 to `zeros`, read at the time `fraction` after each sample.

    `fastest` bounds the poles' magnitudes, over the whole box if the sections are traced.

    Attributes
    ----------
    factors
        Each section's factor of D(Δ), in rising powers and without its leading 1.
    weights
        For each j, the factors of u − w, Δw, Δ²w and so on in the response, where w = (D(0) / D(Δ)) u.
        The response for j = 0 also holds w itself, since only that one has a steady-state gain.
    """

    def __init__(self, sections: Sequence[Section], zeros: int, fraction: Any, fastest: float) -> None:
        if [len(section) for section in sections] == [1]:
            ((rate,),) = sections
            self.factors: list[Section] = [(-np.expm1(-rate),)]
            self.weights = [[-np.expm1(-rate * fraction)], [rate * np.exp(-rate * fraction)]][: zeros + 1]
        else:
            self.factors, self.weights = _sample_chain(sections, zeros, fraction, fastest)

    def respond(self, u: Array, numerators: Sequence[Sequence[Any]]) -> list[Any]:
        """Return the response of B(s) / A(s) to `u` from rest, for each B. B is in rising powers of s."""
        w, *differences = self._filtered(u)
        responses = []
        for numerator in numerators:
            terms = [(factor, row) for factor, row in zip(numerator, self.weights, strict=True)]
            terms = [(factor, row) for factor, row in terms if not _is_zero(factor)]
            response = 0.0 if _is_zero(numerator[0]) else numerator[0] * w
            for place, signal in enumerate([u - w, *differences]):
                response = response + sum(factor * row[place] for factor, row in terms) * signal
            responses.append(response)
        return responses

    @property
    def denominator(self) -> list[Any]:
        """The coefficients of D(Δ) in rising powers, with the leading 1."""
        return polynomial_of(self.factors)

    def _filtered(self, u: Array) -> list[Any]:
        """Return w and its differences. Section by section, the filters are enclosed on wider boxes."""
        signals = [u]
        for factor in reversed(self.factors):
            states = [*linear_filter(signals[0], factor)]
            # A section's equation, and each difference of it, gives one more difference of its output.
            for j, signal in enumerate(signals if signals[0] is not u else []):
                damping = factor[1] * states[j + 1] if len(factor) > 1 else 0.0
                states.append(factor[0] * (signal - states[j]) - damping)
            signals = states
        return signals

    def free_responses(self, samples: int) -> list[Any]:
        """Return a basis of the responses to an initial state."""
        impulse = np.eye(1, samples + 1)[0]
        return [state[1:] for state in linear_filter(0 * impulse, self.denominator[:-1], impulse)]


def _is_zero(factor: Any) -> bool:
    return isinstance(factor, float) and factor == 0


def _sample_chain(
    sections: Sequence[Section], zeros: int, fraction: Any, fastest: float
) -> tuple[list[Section], list[list[Any]]]:
    """Return the `factors` and the `weights` of `SampledDynamics` for any chain of sections."""
    system = _system_matrix(sections)
    order = len(system)
    transition = _exponential(system, np.stack([1.0, fraction]), fastest)
    over_sample, over_fraction = transition[..., 0], transition[..., 1]

    # The chain's gain is 1 / gain_factor, and D(0) = gain_factor × constant_term. The factor spans many
    # decades, so it is cancelled on paper and not by a division of two Taylor models.
    gain_factor = math.prod(section[0] for section in sections)
    factors, constant_term = _sampled_sections(sections, over_sample)
    denominator = polynomial_of(factors)

    powers = [over_sample[:, order]]  # These are Γ, E Γ, E² Γ and so on.
    while len(powers) < order - 1:
        powers.append(_product(over_sample[:, :order] - np.eye(order), powers[-1][:, None])[:, 0])
    derivatives = [over_fraction, _product(system[:, :order], over_fraction) + _inputs_only(system)]
    while len(derivatives) <= zeros:
        derivatives.append(_product(system[:, :order], derivatives[-1]))

    weights = []
    for derivative in derivatives[: zeros + 1]:
        # The coefficient of Δʲ in the numerator of Σ m_k Δ^(−k−1) is Σ d_(j+k+1) m_k.
        moments = [(derivative[0, :order] * power).sum() for power in powers]
        numerator = [sum(map(np.multiply, denominator[j + 1 :], moments)) for j in range(1, order)]
        weights.append([gain_factor * derivative[0, order], *(term / constant_term for term in numerator)])
    return factors, weights


def _system_matrix(sections: Sequence[Section]) -> Any:
    """Return [F | G]. G has a column for each section, last first, that feeds its input. The first is g."""
    order = sum(map(len, sections))
    rows: list[list[Any]] = np.eye(order, order + len(sections), k=1).tolist()
    end = 0
    for number, section in enumerate(sections):
        end += len(section)
        rows[end - 1][end - len(section) : end] = [-coefficient for coefficient in section]
        rows[end - 1][-1 - number] = 1.0
    return np.stack([entry for row in rows for entry in row]).reshape(order, -1)


def _exponential(system: Any, times: Any, fastest: float) -> Any:
    """Return [Φ(t) | Γ(t)] for [F | G] = `system`, with one layer on a third axis for each of the times."""
    order, width = system.shape
    squarings = max(math.ceil(math.log2(fastest / _LARGEST_STEP)), 0) + order // 2
    step = system[..., None] * (times / 2**squarings)
    identity = np.eye(order, width)[..., None]
    transition = identity + step / _TERMS
    for term in range(_TERMS - 1, 0, -1):
        transition = identity + (_product(step[:, :order], transition) + _inputs_only(step)) * (1 / term)
    for _ in range(squarings):
        transition = _product(transition[:, :order], transition) + _inputs_only(transition)
    return transition


def _sampled_sections(sections: Sequence[Section], transition: Any) -> tuple[list[Section], Any]:
    """Return each section's factor of D(Δ), and D(0) divided by the sections' constant terms.

    They come from a section's own step response S and impulse response Q after one sample. Unlike the trace
    and determinant of Φ − I, these formulas have no terms that cancel when the poles are slow.
    """
    factors: list[Section] = []
    first, constant_term = 0, 1.0
    for number, section in enumerate(sections):
        constant = step = transition[first, -1 - number]
        if len(section) == 1:
            factors.append((section[0] * step,))
        else:
            impulse = transition[first, first + 1]
            spring, friction = section[0] * step, section[1] * impulse
            constant = step * (spring + friction) + impulse**2
            factors.append((section[0] * constant, 2 * spring + friction))
        first, constant_term = first + len(section), constant_term * constant
    return factors, constant_term


def _product(left: Any, right: Any) -> Any:
    """Return the matrix product over the first two axes."""
    return (left[:, :, None] * right[None]).sum(axis=1)


def _inputs_only(matrix: Any) -> Any:
    """Return [0 | G] for [F | G]."""
    is_input = np.arange(matrix.shape[1]) >= len(matrix)
    return np.where(is_input.reshape(-1, *[1] * (matrix.ndim - 2)), matrix, 0.0)
