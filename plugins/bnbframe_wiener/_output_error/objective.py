"""The free-run errors of a plant as a regression problem, and the model at one of its points.

The regression's first column is y. The others, whose coefficients are linear, depend on the curve:

- Without a curve: a constant, sʲ / A(s) applied to each input, and the responses to a free initial state.
- With a curve: a constant, and the curve's terms in c. The numerators are then known only up to a factor,
  so they are searched as a direction, by its angles. `Polynomial` and `Absolute` absorb that factor in their
  coefficients. For any other curve it is the searched `gain`, beside the inner offset `bias`.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from bnbframe_regression._shared import delay_remainder, delayed

from .._model.dynamics import LAG, PAIRS, SampledDynamics, Section, pole_names, sections_of
from .._model.plant import PlantModel, input_before
from .._nonlinearities.scale_free import Absolute, Polynomial
from .._types import Array, Parameters
from .specification import Specification

DELAY, GAIN, BIAS = "delay_in_samples", "gain", "bias"
_RESERVED = {LAG, *PAIRS[0], *PAIRS[1], DELAY, GAIN, BIAS, "delay", "offset", "scale"}
_FLAT = 0.1  # A polynomial whose linear term is below this share of its largest has no gain to speak of.


def angle_names(specification: Specification) -> list[str]:
    """Return the names of the angles that give the numerators' direction."""
    terms = specification.u.shape[1] * (specification.zeros + 1)
    return [] if specification.nonlinearity is None else [f"angle_{number}" for number in range(1, terms)]


def shape_names(specification: Specification) -> dict[str, str]:
    """Map the name under which each parameter of the curve is searched to the curve's own name for it."""
    own = () if specification.nonlinearity is None else specification.nonlinearity.bounds
    taken = _RESERVED.union(angle_names(specification))
    return {f"curve_{name}" if name in taken else name: name for name in own}


@attrs.frozen(eq=False)
class FreeRunErrors:
    """The matrix of the regression. `fastest` bounds the poles' magnitudes over the box, per sample."""

    specification: Specification
    fastest: float

    def __call__(self, /, **point: Any) -> list[Any]:
        specification = self.specification
        sections = self._sections(point)
        # With direct feedthrough, a fraction of a sample gives no response that the numerator cannot give.
        fraction = 0.0 if specification.has_feedthrough else delay_remainder(point[DELAY])
        sampled = SampledDynamics(sections, specification.zeros, fraction, self.fastest)
        if specification.nonlinearity is None:
            columns = self._linear_columns(sampled, point[DELAY])
        else:
            numerators = self._numerators(sections, point)
            (c,) = self._responses(sampled, point[DELAY], {i: [each] for i, each in enumerate(numerators)})
            columns = self._curve_columns(c, point)
        scored = specification.scored
        return [-specification.y[scored], 1.0, *(columns if scored.all() else (c[scored] for c in columns))]

    @property
    def _origin(self) -> Array:
        """The inputs at which c is 0. The powers of a slow response are far apart only near its start."""
        specification = self.specification
        is_polynomial = isinstance(specification.nonlinearity, Polynomial)
        return (
            input_before(specification.u, specification.start) if is_polynomial else specification.reference
        )

    def _sections(self, point: Mapping[str, Any]) -> list[Section]:
        return sections_of(point, self.specification.period)

    def _responses(
        self, sampled: SampledDynamics, delay: Any, numerators: Mapping[int, Sequence[Sequence[Any]]]
    ) -> list[Any]:
        """Return Σ Bᵢ / A applied to the delayed (uᵢ − origin) / size, over the inputs i that have a B.

        Each input has a list of Bs, and there is one response for each place in those lists.
        """
        specification = self.specification
        parts: list[list[Any]] = [[] for _ in next(iter(numerators.values()))]
        for experiment, change in zip(specification.experiments, specification.changes, strict=True):
            levels = (input_before(experiment.u, specification.start) - self._origin) / specification.sizes
            moving = [
                sampled.respond(change[:, i] / specification.sizes[i], each)
                for i, each in numerators.items()
                if change[:, i].any()
            ]
            for place, response in enumerate(parts):
                part = (
                    delayed(sum(each[place] for each in moving), delay) if moving else np.zeros(len(change))
                )
                constants = (each[place][0] * levels[i] for i, each in numerators.items() if levels[i])
                response.append(sum(constants, part))
        return [np.concatenate(response) for response in parts]

    def _linear_columns(self, sampled: SampledDynamics, delay: Any) -> list[Any]:
        specification = self.specification
        powers = np.eye(specification.zeros + 1).tolist()
        columns = [
            column
            for i in range(specification.u.shape[1])
            for column in self._responses(sampled, delay, {i: powers})
        ]
        if specification.start == "free":
            lengths = [len(experiment.y) for experiment in specification.experiments]
            for number, length in enumerate(lengths):
                before, after = np.zeros(sum(lengths[:number])), np.zeros(sum(lengths[number + 1 :]))
                for response in sampled.free_responses(length):
                    columns.append(np.concatenate([part for part in (before, response, after) if len(part)]))
        return columns

    def _numerators(self, sections: Sequence[Section], point: Mapping[str, Any]) -> list[list[Any]]:
        """Return the numerators that the angles give, with time in samples.

        The direction is that of the coefficients of (τ s)ʲ, where τ is the poles' mean time, so that the
        terms which it mixes are of like size. The angles, each within ±π/2, cover all numerators up to sign.
        """
        direction: list[Any] = [1.0]
        for name in angle_names(self.specification):
            direction = [*(each * np.cos(point[name]) for each in direction), np.sin(point[name])]
        terms = self.specification.zeros + 1
        rates = math.prod(section[0] for section in sections)
        scales = [1.0, *(rates ** (-power / self.specification.poles) for power in range(1, terms))]
        return [
            [each * scale for each, scale in zip(direction[first : first + terms], scales, strict=True)]
            for first in range(0, len(direction), terms)
        ]

    def _curve_columns(self, c: Any, point: Mapping[str, Any]) -> list[Any]:
        curve = self.specification.nonlinearity
        assert curve is not None
        if isinstance(curve, Polynomial):
            return [c**power for power in range(1, curve.degree + 1)]
        if self.specification.searches_gain:
            c = point[BIAS] + point[GAIN] * self.specification.sizes[0] * c
        low, high = curve.domain
        c = np.maximum(c, low) if low > -math.inf else c
        c = np.minimum(c, high) if high < math.inf else c
        return [curve.forward(c, **self._shape(point))]

    def _shape(self, point: Mapping[str, Any]) -> dict[str, Any]:
        return {own: point[name] for name, own in shape_names(self.specification).items()}

    def model_at(self, point: Parameters, x: Array) -> tuple[PlantModel, Array]:
        """Return the model for a point and its linear coefficients, and each experiment's initial state."""
        specification, curve = self.specification, self.specification.nonlinearity
        inputs, terms = specification.u.shape[1], specification.zeros + 1
        if curve is None:
            numerators, coefficients = x[1 : 1 + inputs * terms].reshape(inputs, terms), np.ones(1)
            states = x[1 + inputs * terms :].reshape(len(specification.experiments), -1)
        else:
            directions = np.array(self._numerators(self._sections(point), point))
            if isinstance(curve, Polynomial):  # It is reported in powers of the distance from the reference.
                x = _shifted(
                    x, directions[:, 0] @ ((specification.reference - self._origin) / specification.sizes)
                )
            factor, coefficients = self._factor_of_numerators(point, x[1:])
            numerators = factor * directions
            states = np.zeros((len(specification.experiments), 0))
        delay = math.ceil(point[DELAY]) if specification.has_feedthrough else round(point[DELAY], 200)
        model = PlantModel(
            dynamics={name: point[name] for name in pole_names(specification.poles)},
            numerators=numerators * specification.period ** np.arange(terms) / specification.sizes[:, None],
            period=specification.period,
            delay=delay * specification.period,
            reference=specification.reference,
            bias=point.get(BIAS, 0.0),
            offset=x[0],
            nonlinearity=curve,
            shape=self._shape(point),
            coefficients=coefficients,
            saturation=specification.saturation,
        )
        return model, states

    def _factor_of_numerators(self, point: Parameters, coefficients: Array) -> tuple[float, Array]:
        """Return the factor of c that gives the gain a meaning, and the curve's coefficients for that c."""
        specification = self.specification
        if specification.searches_gain:
            return point[GAIN] * specification.sizes[0], coefficients
        if isinstance(specification.nonlinearity, Absolute):
            return abs(coefficients[0]), np.sign(coefficients)
        is_flat = abs(coefficients[0]) <= _FLAT * np.abs(coefficients).max()
        factor = specification.sizes[0] if is_flat else coefficients[0]
        return factor, coefficients / factor ** np.arange(1, len(coefficients) + 1)


def _shifted(coefficients: Array, shift: float) -> Array:
    """Return the coefficients of P(c + shift), given those of P(c) in rising powers."""
    powers = range(len(coefficients))
    return np.array(
        [sum(math.comb(k, j) * shift ** (k - j) * coefficients[k] for k in powers[j:]) for j in powers]
    )
