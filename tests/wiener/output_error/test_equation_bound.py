"""The equation bound of linear plants, against plants that SciPy simulates and poles from mpmath."""

import math
import pickle
from concurrent.futures import ThreadPoolExecutor

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bnbframe import Box
from bnbframe_regression import ProjectionBound
from bnbframe_wiener import fit_plant
from bnbframe_wiener._model.dynamics import SampledDynamics, sections_of
from bnbframe_wiener._output_error.denominators import vertices_of
from bnbframe_wiener._output_error.equations import PlantEquations, whole_delays_in
from bnbframe_wiener._output_error.linear_search import linear_parts
from bnbframe_wiener._output_error.specification import specify
from wiener.plant_reference import NAMES, Objective, responses, steps

SEEDS = st.integers(0, 2**32)


def equations_of(u, y, poles, zeros, start, warmup=0):
    options = {"period": 1, "missing": "skip", "saturation": (None, None), "warmup": warmup}
    return PlantEquations(specify(u, y, None, poles=poles, zeros=zeros, start=start, **options))


def random_box(random, poles, extent):
    """Return the ends of a box, and a point in it. Half of its coordinates lie on a face."""
    low, high, point = {}, {}, {}
    for name in NAMES[poles]:
        least = np.exp(random.uniform(-extent, extent / 2 if name.startswith("frequency") else extent))
        ratio = np.exp(10 ** random.uniform(-4, 0.5))
        low[name], high[name] = np.array([least]), np.array([least * ratio])
        point[name] = least * ratio ** np.clip(random.uniform(-0.5, 1.5), 0, 1)
    return low, high, point


@mpmath.workdps(60)
def exact_denominator(point):
    """Return the product of Δ + 1 − exp(pole) over the poles, in rising powers."""
    values = {name: mpmath.mpf(value) for name, value in point.items()}
    poles = [-1 / values["time_constant"]] if "time_constant" in values else []
    for suffix in ("", "_2"):
        if (omega := values.get(f"frequency{suffix}")) is not None:
            zeta = values[f"damping{suffix}"]
            poles += [omega * (sign * mpmath.sqrt(zeta**2 - 1) - zeta) for sign in (-1, 1)]
    product = [1]
    for pole in poles:
        product = np.convolve(product, np.array([1 - mpmath.exp(pole), 1], object))
    return np.array([float(mpmath.re(each)) for each in product])


@given(seed=SEEDS, poles=st.integers(2, 4), cells=st.integers(1, 3))
def test_the_hull_holds_the_denominator_and_the_formula_that_is_searched(seed, poles, cells):
    random = np.random.default_rng(seed)
    low, high, point = random_box(random, poles, extent=8)
    (vertices,) = vertices_of(low, high, 1.0, cells)
    sections = sections_of(point, 1.0)
    searched = SampledDynamics(sections, 0, 0.0, max(1e3, *np.concatenate(sections))).denominator
    directions = random.normal(size=(poles + 1, 200)) / np.abs(vertices).max(axis=0)[:, None]
    for denominator in (exact_denominator(point), np.array(searched, float)):
        assert np.all(((vertices - denominator) @ directions).max(axis=0) >= 0)


def simulated(random, point, delay, zeros, start, inputs):
    """Return the inputs and the exact outputs of one to three experiments."""
    numerators, us, ys = random.normal(size=(inputs, zeros + 1)), [], []
    for length in random.integers(40, 90, random.integers(1, 4)):
        u = np.column_stack([steps(random, length, 8) for _ in range(inputs)])
        before = np.zeros(inputs) if start == "rest" else u[0]
        past = random.normal(size=(10 * (start == "free"), inputs))  # This leaves a state behind.
        changes = np.vstack([past, np.zeros((8, inputs)), u - before]).T
        y = sum(b @ responses(point, x, delay, zeros) for b, x in zip(numerators, changes, strict=True))
        us.append(u)
        ys.append(y[-length:] + numerators[:, 0] @ before)
    return us, ys


@settings(max_examples=150)
@given(
    seed=SEEDS,
    poles=st.integers(2, 4),
    start=st.sampled_from(["steady", "rest", "free"]),
    inputs=st.integers(1, 2),
    warmup=st.sampled_from([0, 0, 1, 7]),
    noise=st.sampled_from([1e-7, 1e-3, 0.3]),
)
def test_the_bound_is_below_the_errors_of_a_plant_in_the_box(seed, poles, start, inputs, warmup, noise):
    random = np.random.default_rng(seed)
    low, high, point = random_box(random, poles, extent=2)
    zeros, least, width = random.integers(poles + 1), random.integers(4), random.choice([0, 0.5, 1, 3])
    delay = least + width * random.choice([1e-6, random.uniform(), 1])
    us, exact = simulated(random, point, math.ceil(delay) if zeros == poles else delay, zeros, start, inputs)
    size, offset, squares, ys = np.concatenate(exact).std(), random.choice([0, 1e4]), 0.0, []
    for y in exact:
        errors = np.where(
            random.uniform(size=len(y)) < 0.03, np.nan, noise * size * random.normal(size=len(y))
        )
        squares += np.nansum(errors[warmup:] ** 2)
        ys.append(y + errors + offset * size)
    equations = equations_of(us, ys, poles, zeros, start, warmup)

    table = equations.table(*next(whole_delays_in(np.array([least]), np.array([least + width]))))
    (hull,) = vertices_of(low, high, 1.0, 2)
    assert equations.bounder(len(hull))(table, hull, 3, math.inf) <= squares


RANDOM = np.random.default_rng(1)
U = steps(RANDOM, 150, 12)
Y = responses({"frequency": 0.3, "damping": 0.6}, U - U[0], 2.4)[0] + 0.03 * RANDOM.normal(size=150)


@pytest.mark.parametrize("poles", [2, 3, 4])
@pytest.mark.parametrize("start", ["steady", "free"])
def test_the_bound_at_a_point_is_the_objective_if_the_numerator_is_free(poles, start):
    equations = equations_of(U, Y, poles, poles, start)
    values = [0.7, 0.4, 1.5, 0.9][:poles]
    point = {name: np.array([value]) for name, value in zip(NAMES[poles], values, strict=True)}
    (hull,) = vertices_of(point, point, 1.0, 1)
    bound = equations.bounder(len(hull))(equations.table(2, 2), hull, 1, math.inf)
    objective = Objective(U, Y, poles, zeros=poles, start=start)([*np.log(values), 2])
    assert objective * (1 - 1e-5) < bound <= objective


@pytest.fixture(scope="module")
def fit():
    return fit_plant(U, Y, delay=(0, 8))


@settings(max_examples=50)
@given(seed=SEEDS, splits=st.integers(0, 24), near_optimum=st.booleans())
def test_no_point_of_a_box_is_below_the_bounder_of_the_search(fit, seed, splits, near_optimum):
    random, problem = np.random.default_rng(seed), fit.problem
    box, bounder = problem.root(), linear_parts(fit._searched())["bounder"]
    for side in random.integers(3, size=splits).tolist():
        below, above = problem._sides.halve(box, side)
        box = (
            above
            if (fit.result.point[side] > above.lower[side] if near_optimum else random.integers(2))
            else below
        )
    bound = bounder.bound_batch(problem, [box], fit.result.value)[0].value
    shares = random.uniform(-0.5, 1.5, (6, 3)).clip(0, 1)
    for point in [*(box.lower + shares * box.width), fit.result.point.clip(box.lower, box.upper)]:
        values = problem.parameters(point)
        logarithms = [math.log(values[name]) for name in NAMES[2]]
        assert bound <= Objective(U, Y, 2)([*logarithms, values["delay_in_samples"]]) * (1 + 1e-8)


def test_it_proves_the_same_optimum_as_the_projection_bound_with_far_fewer_boxes(fit):
    plain = fit_plant(U, Y, delay=(0, 8), bounder=ProjectionBound()).result
    assert (fit.certified, plain.certified) == (True, True)
    assert fit.result.value == pytest.approx(plain.value, rel=1e-8)
    assert fit.result.stats.bounds < plain.stats.bounds / 5


def test_a_search_without_a_good_start_finds_the_optimum(fit):
    result = fit.problem.search(**linear_parts(fit._searched()))
    assert result.certified
    assert result.value == pytest.approx(fit.result.value, rel=1e-6)


def test_a_checkpoint_of_the_projection_bound_is_resumed(fit, tmp_path):
    options = {"delay": (0, 8), "checkpoint": tmp_path / "search.json"}
    with pytest.warns(Warning, match="node"):
        fit_plant(U, Y, bounder=ProjectionBound(), max_nodes=30, **options)
    resumed = fit_plant(U, Y, **options)
    assert resumed.certified
    assert resumed.result.bound <= fit.result.value <= resumed.result.value * (1 + 1e-8)


def test_workers_and_copies_give_the_same_proof(fit):
    with ThreadPoolExecutor(2) as executor:
        shared = fit_plant(U, Y, delay=(0, 8), executor=executor)
    assert shared.certified
    assert shared.result.value == pytest.approx(fit.result.value, rel=1e-8)
    bounder, root = linear_parts(fit._searched())["bounder"], fit.problem.root()
    box = [Box(root.lower, root.lower + root.width / 100)]
    first, second = (
        each.bound_batch(fit.problem, box, 1e9) for each in (bounder, pickle.loads(pickle.dumps(bounder)))
    )
    assert first[0].value == second[0].value > 0


def test_inputs_whose_shifts_are_dependent_have_no_table():
    u = np.sin(0.4 * np.arange(80))
    y = responses({"frequency": 0.3, "damping": 0.6}, u)[0] + 0.01 * RANDOM.normal(size=80)
    assert equations_of(u, y, 2, 0, "steady", warmup=10).table(0, 1) is None


@pytest.mark.parametrize(
    "options",
    [
        {"delay": 2.4},
        {"delay": (0, 4), "bounds": {"damping": 0.6}},
        {"delay": 2, "bounds": {"frequency": (0.1, 6)}},
    ],
)
def test_fixed_parameters_and_poles_beyond_the_sampling_rate(options):
    fit = fit_plant(U, Y, **options)
    assert fit.certified
    assert fit.result.bound <= Objective(U, Y, 2).multistart(fit, starts=3)


def test_many_gaps_leave_few_equations_but_do_not_multiply_the_boxes():
    y = np.where(np.random.default_rng(2).uniform(size=len(Y)) < 0.4, np.nan, Y)
    fit, plain = (fit_plant(U, y, delay=(0, 4), bounder=each).result for each in (None, ProjectionBound()))
    assert (fit.certified, plain.certified) == (True, True)
    assert fit.value == pytest.approx(plain.value, rel=1e-8)
    assert fit.stats.bounds < 3 * plain.stats.bounds
