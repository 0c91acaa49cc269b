"""Intervals against closed forms, brute-force profiles and repeated experiments."""

import numpy as np
import pytest
from scipy import optimize, stats

from bnbframe import InputError
from bnbframe_regression import Regression, intervals

T = np.linspace(0, 6, 40)
BOX = {"rate": (0.05, 3.0), "pace": (0.5, 4.0)}


def ringing(seed, noise=0.15):
    return (
        np.exp(-0.5 * T) * np.cos(2 * T) + 0.3 + noise * np.random.default_rng(seed).standard_normal(len(T))
    )


def ringing_problem(y):
    return Regression(lambda rate, pace: [y, np.exp(-rate * T) * np.cos(pace * T), 1.0], BOX)


def ringing_cost(y, rate, pace):
    columns = np.column_stack([np.exp(-rate * T) * np.cos(pace * T), np.ones(len(T))])
    return np.sum((y - columns @ np.linalg.lstsq(columns, y)[0]) ** 2)


def profile_ends(y, best, threshold):
    def excess(value, side):
        def cost(other):
            return ringing_cost(y, *((value, other) if side == 0 else (other, value)))

        grid = np.linspace(*[*BOX.values()][1 - side], 15)
        near = np.argmin([cost(other) for other in grid])
        limits = grid[max(near - 1, 0)], grid[min(near + 1, 14)]
        return optimize.minimize_scalar(cost, bounds=limits, options={"xatol": 1e-9}).fun - threshold

    return [
        [optimize.brentq(excess, edge, best[side], (side,), xtol=1e-9) for edge in edges]
        for side, edges in enumerate(BOX.values())
    ]


@pytest.mark.parametrize("seed", range(3))
def test_each_end_is_just_outside_the_profile(seed):
    problem = ringing_problem(y := ringing(seed))
    best = problem.search().point
    found = intervals(problem, best)
    assert found.sharp
    assert found.on_edge == ()
    for (low, high), (true_low, true_high) in zip(
        found.ranges.values(), profile_ends(y, best, found.threshold), strict=True
    ):
        assert 0 <= true_low - low <= 0.01 * (true_high - true_low)
        assert 0 <= high - true_high <= 0.01 * (true_high - true_low)


@pytest.mark.parametrize("confidence", [0.5, 0.95, 0.999])
def test_a_straight_line_gets_students_interval(confidence):
    y = ringing(0)
    problem = Regression(lambda slope: [y - slope * T, 1.0], {"slope": (-5, 5)})
    line = stats.linregress(T, y)
    half = stats.t.ppf((1 + confidence) / 2, len(T) - 2) * line.stderr
    low, high = intervals(problem, problem.search().point, confidence=confidence).ranges["slope"]
    assert 1 <= (line.slope - low) / half <= 1.011
    assert 1 <= (high - line.slope) / half <= 1.011


def test_a_distant_minimum_is_taken_in():
    problem = Regression(lambda p: [np.stack([p * p - 4, 0.01 * (p - 2)])], {"p": (-30, 50)})
    low, high = intervals(problem, [2.0], threshold=0.01).ranges["p"]
    roots = np.roots([1, 0, -8 + 1e-4, -4e-4, 16 + 4e-4 - 0.01]).real
    assert roots.min() - 0.041 <= low <= roots.min() < -2
    assert 2 < roots.max() <= high <= roots.max() + 0.001


@pytest.mark.parametrize("limit", [{"max_nodes": 0}, {"max_nodes": 12}, {"max_nodes": 40}, {"time_limit": 0}])
def test_a_limit_leaves_wider_ranges_that_hold(limit):
    problem = ringing_problem(y := ringing(0))
    best = problem.search().point
    found = intervals(problem, best, **limit)
    assert not found.sharp
    for (low, high), ends in zip(found.ranges.values(), profile_ends(y, best, found.threshold), strict=True):
        assert low <= ends[0] < ends[1] <= high


def test_an_end_at_the_edge_is_the_edge_and_is_named():
    y = ringing(0)
    problem = Regression(
        lambda slope, idle, fixed: [y - slope * T + 0 * idle, fixed],
        {"slope": (0.1, 5), "idle": (-0.3, 0.7), "fixed": (2, 2)},
    )
    found = intervals(problem, problem.search().point)
    assert found.on_edge == ("slope", "idle")
    assert found.ranges["idle"] == (-0.3, 0.7)
    assert found.ranges["slope"][0] == 0.1 < found.ranges["slope"][1] < 0.2


def test_exact_data_give_tiny_ranges_around_the_truth():
    problem = ringing_problem(ringing(0, noise=0))
    found = intervals(problem, problem.search().point)
    assert found.sharp
    for (low, high), truth in zip(found.ranges.values(), (0.5, 2), strict=True):
        assert truth - 1e-10 < low < truth < high < truth + 1e-10


def test_a_range_ends_where_the_model_ceases_to_exist():
    problem = Regression(lambda p: [np.sqrt(p - np.ones(2))], {"p": (-3, 9)})
    low, high = intervals(problem, [1.5], threshold=2.0).ranges["p"]
    assert 0.99 <= low <= 1
    assert 2 <= high <= 2.01


def test_no_free_parameter_gives_no_range():
    assert intervals(Regression(lambda: [ringing(0), T], {}), []).ranges == {}


def correlated_experiment(seed, white, memory):
    """A slope under noise at uneven times with a gap, and a prior on it from which the truth is drawn."""
    random = np.random.default_rng(seed)
    times = random.uniform(0, 100, 200)
    times = times[(times < 30) | (times > 45)]
    covariance = (1 - white) * np.exp(-np.abs(times[:, None] - times) / memory) + white * np.eye(len(times))
    truth = random.normal(0, 0.03)
    y = truth * times + np.linalg.cholesky(covariance) @ random.standard_normal(len(times))
    return times, y, truth


@pytest.mark.parametrize(("white", "memory", "weight"), [(0, 3, 0), (0.5, 3, 0), (1, 1, 0), (0, 3, 400)])
def test_nominal_coverage_holds_under_correlated_noise(white, memory, weight):
    held = 0
    for seed in range(100):
        times, y, truth = correlated_experiment(seed, white, memory)

        def matrix(slope, times=times, y=y):
            return [np.concatenate([y - slope * times, [weight * slope]]), np.append(np.ones(len(y)), 0)]

        problem = Regression(matrix, {"slope": (-1, 1)})
        best = problem.polish(np.zeros(1))
        found = intervals(problem, best, times=times, prior_noise=weight * 0.03, max_nodes=0)
        held += problem.objective([truth]) <= found.threshold
    assert 90 <= held <= 99


def test_ten_times_the_samples_of_the_same_slow_noise_add_little():
    random = np.random.default_rng(0)
    times, noise = np.arange(4000.0), np.zeros(4000)
    for k in range(1, 4000):
        noise[k] = 0.98 * noise[k - 1] + random.standard_normal()

    def width(step, **options):
        problem = Regression(lambda slope: [(noise - slope * times)[::step], 1.0], {"slope": (-1, 1)})
        return np.ptp(intervals(problem, problem.search().point, **options).ranges["slope"])

    assert width(1, times=times) == pytest.approx(width(10, times=times[::10]), rel=0.15)
    assert width(1, times=times) > 7 * width(1)


def test_equal_stamps_are_allowed():
    problem = ringing_problem(ringing(0))
    best = problem.search().point
    plain = intervals(problem, best, max_nodes=0).threshold
    assert intervals(problem, best, times=np.zeros(40), max_nodes=0).threshold == plain
    assert intervals(problem, best, times=T.round(), max_nodes=0).threshold == pytest.approx(plain, rel=0.1)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"confidence": 95}, "between 0 and 1"),
        ({"threshold": 0.0}, "at least the point's"),
        ({"threshold": np.nan}, "must be finite"),
        ({"times": T[:-1]}, "prior_noise"),
        ({"times": np.append(T, 7)}, "one for each sample"),
        ({"times": T * np.nan}, "finite numbers"),
        ({"times": T[:4], "prior_noise": 1.0}, "more samples than parameters"),
        ({"max_nodes": -1}, "max_nodes"),
        ({"time_limit": "soon"}, "time_limit"),
        ({"point": None}, "best point"),
        ({"point": [9.0, 2.0]}, "best point"),
        ({"problem": ringing}, "needs a Regression"),
    ],
)
def test_bad_input_is_named(options, words):
    with pytest.raises(InputError, match=words):
        intervals(**{"problem": ringing_problem(ringing(0)), "point": [0.5, 2.0]} | options)


@pytest.mark.parametrize(
    ("ends", "limits"),
    [
        ((0, 1e9), [(-100, 100), (-100, 100)]),
        ((1e-3, 1e6), [(0, np.inf), (0.05, np.inf)]),
        ((1e-3, 1e30), [(0, 100), (-1, 1)]),
    ],
)
def test_careless_ranges_and_limits_give_the_ends_of_a_scan(ends, limits):
    t = np.linspace(0, 10, 40)
    y = 3 * np.exp(-t / 2) + np.random.default_rng(0).normal(0, 0.05, 40)
    problem = Regression(lambda tau: [y, -np.exp(-t / tau), -np.ones(40)], {"tau": ends}, limits=limits)
    found = intervals(problem, problem.search().point)
    scan = np.linspace(1.7, 2.1, 801)
    costs = np.array(
        [
            2
            * optimize.lsq_linear(
                np.c_[np.exp(-t / tau), np.ones(40)], y, np.transpose(limits), method="bvls"
            ).cost
            for tau in scan
        ]
    )
    inside = scan[costs <= found.threshold]
    low, high = found.ranges["tau"]
    assert found.sharp
    assert inside[0] - 0.003 < low <= inside[0]
    assert inside[-1] <= high < inside[-1] + 0.003
