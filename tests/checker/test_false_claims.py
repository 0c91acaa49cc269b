"""A false claim is never verified, and a damaged file gets a refusal."""

import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize

from bnbframe import WarmStart
from bnbframe_checker import UnreadableCertificate, _certificate, verify
from bnbframe_regression import Regression
from bnbframe_regression._bounds.workspace import BoxWorkspace


@pytest.fixture(scope="module")
def least(decay_data):
    """The true minimum, by scipy."""
    t, y = decay_data
    fit = optimize.least_squares(
        lambda p: p[0] * np.exp(-t / p[1]) + p[2] - y, [3, 2, 1], xtol=1e-15, ftol=1e-15
    )
    return 2 * fit.cost


def test_a_bound_is_verified_just_below_the_minimum_and_not_just_above(decay, verdict_on, least):
    assert verdict_on(decay | {"bound": least * (1 - 1e-6)}).verified
    verdict = verdict_on(decay | {"bound": least * (1 + 1e-6)})
    assert not verdict.verified
    assert "It is false" in str(verdict)


def test_a_lowered_value(decay, verdict_on, least):
    assert "is not proved: the point gives" in str(verdict_on(decay | {"value": least * (1 - 1e-9)}))


def test_a_raised_bound_with_a_worse_point_to_match(decay, verdict_on, decay_data, least):
    """Only the leaves can show this to be false."""
    t, y = decay_data
    worse = Regression(lambda tau: [-y, np.exp(-t / tau), 1], {"tau": (0.3, 8)})
    claim = {
        "point": [3.0],
        "coefficients": worse.coefficients([3.0]).tolist(),
        "value": worse.objective([3.0]),
    }
    assert verdict_on(decay | claim).verified
    verdict = verdict_on(decay | claim | {"bound": 1.01 * least})
    assert not verdict.verified
    assert verdict.open_leaves
    assert "tau = " in verdict.objections[-1]


def test_altered_data(decay, verdict_on, decay_data):
    (target,) = (node for node in decay["formula"] if node.get("values") == (-decay_data[1]).tolist())
    target["values"] = (-3 * np.exp(-decay_data[0] / 4)).tolist()
    assert not verdict_on(decay | {"value": 1e6}).verified


def test_a_box_widened_to_take_in_a_better_fit(decay_data, tmp_path, verdict_on):
    t, y = decay_data
    Regression(lambda tau: [y, np.exp(-t / tau), 1], {"tau": (3, 8)}).search(
        certificate=tmp_path / "narrow.json"
    )
    content = json.loads((tmp_path / "narrow.json").read_text())
    assert verdict_on(content).verified
    content["parameters"][0]["low"] = 2.5
    assert not verdict_on(content).verified


def test_limits_widened_to_take_in_a_better_fit(decay_data, tmp_path, verdict_on):
    t, y = decay_data
    problem = Regression(lambda tau: [-y, np.exp(-t / tau), 1], {"tau": (1, 8)}, limits=[(0, 2), None])
    problem.search(certificate=tmp_path / "limited.json")
    content = json.loads((tmp_path / "limited.json").read_text())
    assert verdict_on(content).verified
    content["limits"][0][1] = 2.1
    assert not verdict_on(content).verified


def test_a_point_outside_the_box(decay, verdict_on):
    decay["parameters"][0]["low"] = 2.5
    assert "out of range" in str(verdict_on(decay | {"tree": [None]}))


def test_kernels_with_a_planted_fault(tmp_path, monkeypatch):
    """A bound that is too high prunes the best basin, and the search certifies another."""
    t = np.linspace(0, 10, 25)
    y = np.sin(4.3 * t) + 0.9 * np.sin(1.5 * t)
    true_bound = BoxWorkspace._bound

    def inflated(self, *arguments):
        bound = true_bound(self, *arguments)
        bound.value, bound.points = (1e3 if arguments[0][0] > 2.9 else bound.value), []
        return bound

    monkeypatch.setattr(BoxWorkspace, "_bound", inflated)
    problem = Regression(lambda pace: [y, np.sin(pace * t)], {"pace": (1, 5)})
    monkeypatch.setattr(Regression, "candidates", lambda self, region: [])
    result = problem.search(certificate=tmp_path / "wrong.json", incumbent=WarmStart([np.array([1.5])]))
    assert result.certified
    assert problem.objective([4.3]) < result.bound
    assert "It is false" in str(verify(tmp_path / "wrong.json"))


def test_leaves_beyond_the_time_limit_count_as_open(decay, verdict_on, run_cli, saved):
    verdict = verdict_on(decay, time_limit=-1)
    assert verdict.open_leaves == verdict.leaves
    assert run_cli("verify", saved(decay | {"bound": 1.0})).status == 1


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda content: content | {"tree": content["tree"][:-1]}, "lacks a leaf"),
        (lambda content: content | {"tree": [*content["tree"], None]}, "after its last leaf"),
        (lambda content: content | {"tree": [[0, 9.0], None, None]}, "outside its box"),
        (lambda content: content | {"tree": [[0, 2.0], [0, 3.0], None, None, None]}, "outside its box"),
        (lambda content: content | {"version": 2}, "upgrade"),
        (lambda content: content | {"tolerance": 1}, "does not define"),
        (lambda content: content | {"formula": [{"op": "eval", "of": []}]}, "does not know"),
        (lambda content: content | {"formula": [{"op": "exp", "of": [0]}]}, "out of range"),
        (lambda content: json.dumps(content)[:-50], "cut short"),
        (lambda content: json.dumps(content | {"bound": float("nan")}), "NaN"),
        (lambda content: "[" * 200_000, "nested too deeply"),
        (lambda content: "", "not JSON"),
    ],
)
def test_a_damaged_file_is_refused_by_name(decay, saved, run_cli, change, words):
    done = run_cli("verify", saved(change(decay)))
    assert done.status == 2
    assert words in done.err


def test_an_oversized_file_is_refused(decay, saved, monkeypatch):
    monkeypatch.setattr(_certificate, "_MAX_BYTES", 100)
    with pytest.raises(UnreadableCertificate, match="larger than"):
        verify(saved(decay))


_ANYTHING = st.recursive(
    st.none()
    | st.booleans()
    | st.integers(-3, 30)
    | st.sampled_from([0.0, 1e308, -1e-320, "inf", "nan", "exp"]),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(["op", "of"]), inner),
    max_leaves=4,
)


@settings(max_examples=150)
@given(data=st.data())
def test_any_one_change_gives_a_verdict_or_a_refusal(decay_text, tmp_path_factory, data):
    content = place = json.loads(decay_text)
    while True:
        key = data.draw(st.sampled_from(sorted(place) if isinstance(place, dict) else range(len(place))))
        if not (isinstance(place[key], dict | list) and place[key] and data.draw(st.integers(0, 4))):
            break
        place = place[key]
    place[key] = data.draw(_ANYTHING)
    path = tmp_path_factory.getbasetemp() / "fuzzed.json"
    path.write_text(json.dumps(content))
    try:
        verdict = verify(path, time_limit=0.3)
    except UnreadableCertificate:
        return
    assert not verdict.verified or verdict.bound <= verdict.value
