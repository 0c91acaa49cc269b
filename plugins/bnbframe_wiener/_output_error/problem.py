"""From a specification to the regression that is searched, with good points to start from.

Two ranges have no natural limits: the delay's, and that of the gain and bias in front of a curve. Unless the
user gives them, quick local fits over very wide ranges come first, and the box is laid generously around
the best of those. The fit shows that box, which is what its certificate covers.
"""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from bnbframe import InputError
from bnbframe_regression import Regression
from bnbframe_regression._shared import always_defined, measure_sides, with_default_limits

from .._model.dynamics import pole_names
from .._nonlinearities.inspection import require_domain
from .._nonlinearities.scale_free import Polynomial
from .._types import Array, Range
from .._wording import option
from .objective import BIAS, DELAY, GAIN, FreeRunErrors, shape_names
from .ranges import default_ranges, fastest_rate_in, searched_delays, whole_delays
from .redundancy import neutral_value, redundant_parameters, with_all_ranges
from .sides import PlantSides
from .specification import Specification

_TRIALS_PER_SIDE, _LOCAL_FITS = 24, 3
_WIDE = 4  # A fit that sets a range tries so many times as many points as one that only starts a search.
_DELAY_SHARE = 0.5  # The first fits try delays up to this share of the longest that the data could show.
_SPARE_SAMPLES = 5  # The default delays reach so far beyond twice that of the first fit.
_NEARBY = 0.2  # of a sample. Whole delays this near to that of the first fit are passed on both sides.
_SPREADS = (1e-3, 1e4)  # In the first fits, half of the input's range moves c by this much.
_GAIN_FACTOR = 4.0  # The default gain runs from that of the first fit divided by this, to multiplied by it.


@attrs.frozen(eq=False)
class PlantProblem:
    """A plant's regression, its box by name, the parameters fixed as redundant, and points to start from."""

    errors: FreeRunErrors
    box: Mapping[str, Range]
    regression: Regression
    redundant: tuple[str, ...]
    starts: list[Array]


def plant_problem(specification: Specification, given: Mapping[str, Range]) -> PlantProblem:
    """Return the problem whose box has the `given` ranges, and defaults for the others."""
    redundant: list[str] = []
    if specification.searches_gain:
        specification, redundant = _with_prepared_curve(specification, given)
    box = {**given, **default_ranges(specification)}
    box |= {name: given[name] for name in given.keys() - shape_names(specification).keys()}
    first: dict[str, float] = {}
    if specification.searches_gain:
        first = _first_fit_of_curve(specification, box, redundant)
        box |= {name: (first[name], first[name]) for name in redundant}
    elif DELAY not in box:
        first = _first_fit(specification, box)
    if first:
        box = _ranges_around(specification, first) | box
    errors, regression = regression_on(specification, box)
    starts, root = _local_fits(specification, regression), regression.root()
    if first:
        starts.append(np.clip([first[name] for name in regression.names], root.lower, root.upper))
    if specification.searches_gain:
        regression = with_default_limits(regression, starts)
    return PlantProblem(errors, box, regression, tuple(redundant), starts)


def regression_on(specification: Specification, box: Mapping[str, Range]) -> tuple[FreeRunErrors, Regression]:
    errors = FreeRunErrors(specification, fastest_rate_in(box, specification.period))
    regression = plant_regression(errors, specification, box)
    return errors, always_defined(regression) if specification.nonlinearity is None else regression


def plant_regression(
    matrix: Callable[..., Any], specification: Specification, box: Mapping[str, Range]
) -> Regression:
    """Return the regression of `matrix`, with the scales, the cuts and the measure of a plant's sides."""
    bounds = {**box, DELAY: searched_delays(specification, box[DELAY])}
    scales = [*pole_names(specification.poles), *([GAIN] if specification.searches_gain else [])]
    regression = Regression(
        matrix,
        bounds,
        logarithmic=[name for name in scales if 0 < box[name][0] < box[name][1]],
        cuts={DELAY: cuts} if (cuts := whole_delays(bounds[DELAY])) else None,
    )
    return measure_sides(regression, lambda plain: PlantSides(plain, regression.names, specification))


def _with_prepared_curve(
    specification: Specification, given: Mapping[str, Range]
) -> tuple[Specification, list[str]]:
    """Give the curve all its ranges and fix its redundant shape. Also name every redundant parameter."""
    assert specification.nonlinearity is not None
    names = shape_names(specification)
    curve = specification.nonlinearity.with_bounds(
        **{names[n]: given[n] for n in names.keys() & given.keys()}
    )
    require_domain(curve)
    curve = with_all_ranges(curve, specification.y[specification.scored])
    free = [name for name in (BIAS, GAIN) if name not in given or given[name][0] < given[name][1]]
    inner, shape = redundant_parameters(curve, free)
    curve = curve.with_bounds(**{own: neutral_value(curve, own) for own in shape})
    redundant = [*sorted(inner - given.keys()), *(name for name, own in names.items() if own in shape)]
    return attrs.evolve(specification, nonlinearity=curve), redundant


def _first_fit(specification: Specification, box: Mapping[str, Range]) -> dict[str, float]:
    """Return the best of some local fits, with a very wide range for the delay if `box` has none."""
    wide = {DELAY: (0.0, math.floor(_DELAY_SHARE * specification.longest_delay)), **box}
    regression = regression_on(specification, wide)[1]
    return regression.parameters(_local_fits(specification, regression, _WIDE)[0])


def _first_fit_of_curve(
    specification: Specification, box: Mapping[str, Range], redundant: Sequence[str]
) -> dict[str, float]:
    """Return the best of some local fits, with gains of both signs and all sizes unless `box` limits them."""
    # A cubic follows most curves well enough to place the dynamics, and needs no gain or bias.
    cubic = attrs.evolve(specification, nonlinearity=Polynomial(3))
    dynamics = _first_fit(cubic, {name: box[name] for name in [*default_ranges(cubic), DELAY] if name in box})
    steepest, farthest = _SPREADS[1] / specification.sizes[0], 0.0 if BIAS in redundant else 10 * _SPREADS[1]
    wide = {DELAY: _ranges_around(cubic, dynamics)[DELAY], BIAS: (-farthest, farthest), **box}
    gains = [(-1.0, -1.0), (1.0, 1.0)] if GAIN in redundant else [box.get(GAIN, (-steepest, steepest))]
    fits = []
    for gain in gains:
        regression = regression_on(specification, {**wide, GAIN: gain})[1]
        trials = _curve_trials(regression, dynamics, specification.sizes[0])
        points = _polish_best(regression, trials, _WIDE * _LOCAL_FITS)
        mirrored = np.where(np.isin(regression.names, [GAIN, BIAS]), -points[0], points[0])
        if mirrored in regression.root():
            points.append(regression.polish(mirrored))
        fits += [(regression, point) for point in points]
    values = np.array([regression.objective(point) for regression, point in fits])
    if values.min() == math.inf:
        raise InputError(
            "At every gain and bias that was tried, the curve has no finite value for some samples. State "
            f"its `domain`, or give {option('bounds')} for the gain and the bias."
        )
    # A symmetric curve fits equally well with either sign of the gain, and the positive one reads better.
    best = [
        regression.parameters(point)
        for (regression, point), value in zip(fits, values, strict=True)
        if value <= values.min() * (1 + 1e-6)
    ]
    return next((each for each in best if each[GAIN] > 0), best[0])


def _curve_trials(regression: Regression, dynamics: Mapping[str, float], size: float) -> Array:
    """Return points with the given dynamics and scattered curves. `size` is half of the input's range."""
    random, root = np.random.default_rng(0), regression.root()
    count = _WIDE * _TRIALS_PER_SIDE * len(regression.names) or 1
    trials = random.uniform(root.lower, root.upper, (count, len(root.lower)))
    spreads = np.geomspace(*_SPREADS, count) if GAIN in regression.names else np.full(count, size)
    columns = {
        GAIN: random.choice([-1, 1], count) * spreads / size,
        BIAS: spreads * random.normal(size=count) * random.choice([0.3, 1, 3], count),
        **dynamics,
    }
    for side, name in enumerate(regression.names):
        column = columns.get(name, trials[:, side])
        is_inside = (root.lower[side] <= column) & (column <= root.upper[side])
        trials[:, side] = np.where(is_inside, column, trials[:, side])
    return trials


def _ranges_around(specification: Specification, first: Mapping[str, float]) -> dict[str, Range]:
    usable = specification.longest_delay - specification.poles - specification.zeros
    ranges = {DELAY: (0.0, float(min(math.ceil(2 * first[DELAY]) + _SPARE_SAMPLES, usable)))}
    if specification.searches_gain and specification.poles > 1:
        # Each whole sample repeats the work, which behind such a curve is already close to a minute.
        least, most = max(math.floor(first[DELAY] - _NEARBY), 0), math.ceil(first[DELAY] + _NEARBY)
        ranges[DELAY] = (float(min(least, usable)), float(min(most, usable)))
    if specification.searches_gain:
        low, high = sorted([first[GAIN] / _GAIN_FACTOR, first[GAIN] * _GAIN_FACTOR])
        reach = max(abs(first[GAIN]) * specification.sizes[0], abs(first[BIAS]) / 2)
        ranges |= {GAIN: (low, high), BIAS: (first[BIAS] - reach, first[BIAS] + reach)}
    return ranges


def _local_fits(specification: Specification, regression: Regression, effort: int = 1) -> list[Array]:
    """Return local optima, best first, from the best of some points that are scattered over the box."""
    root, random = regression.root(), np.random.default_rng(0)
    shares = random.uniform(size=(effort * _TRIALS_PER_SIDE * len(regression.names) or 1, len(root.lower)))
    trials = root.lower + shares * root.width
    for side, name in enumerate(regression.names):
        if name in pole_names(specification.poles):
            trials[:, side] = root.lower[side] * (root.upper[side] / root.lower[side]) ** shares[:, side]
        elif name == DELAY:  # Short delays are the more common, and the more sharply defined.
            trials[:, side] = root.lower[side] + (1 + root.width[side]) ** shares[:, side] - 1
    return _polish_best(regression, trials.clip(root.lower, root.upper), effort * _LOCAL_FITS)


def _polish_best(regression: Regression, trials: Iterable[Array], count: int) -> list[Array]:
    best = sorted(trials, key=regression.objective)[:count]
    return sorted(map(regression.polish, best), key=regression.objective)
