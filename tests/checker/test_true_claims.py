"""Small certificates of every kind of fit are verified, however the search was run."""

import json
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

from bnbframe_anesthesia import fit_patient, forecast_patient, simulate_case
from bnbframe_checker import verify
from bnbframe_regression import Regression, fit_curve
from bnbframe_wiener import PlantModel, Power, WienerModel, fit_plant, identify

pytestmark = pytest.mark.filterwarnings("ignore::bnbframe.BnbWarning")

NOISE = np.random.default_rng(0).normal(size=60)
U = np.repeat([0.0, 1, 0.3, 0.8], 10)
DOSES = np.append(0, np.logspace(-2, 2, 9))
CASE = simulate_case(2, minutes=10, period=20, drift=True)
FIXED = {"ke0": (0.2, 0.2), "gamma": (1.8, 1.8)}
FITS = {
    "limited curve": lambda **options: fit_curve(
        "a*x/(k + x)",
        DOSES,
        DOSES / (2 + DOSES) + 0.01 * NOISE[:10],
        {"k": (0.1, 50), "a": (0, 0.9)},
        **options,
    ),
    "dose and response": lambda **options: fit_curve(
        "dose_response", DOSES, 1 / (1 + DOSES) + 0.02 * NOISE[:10], {"slope": (-2, -0.5)}, **options
    ),
    "plant": lambda **options: fit_plant(
        U,
        PlantModel(dynamics={"time_constant": 4.0}, numerators=[2.0], delay=1.4).simulate(U)
        + 0.05 * NOISE[:40],
        poles=1,
        delay=(0, 3),
        **options,
    ),
    "Wiener model": lambda **options: identify(
        U,
        WienerModel(Power(), {"exponent": 2.0}, alpha=[-0.7], beta=[0.3]).simulate(U)
        * (1 + 1e-3 * NOISE[:40]),
        Power(exponent=(1, 4)),
        order=1,
        **options,
    ),
    "patient": lambda **options: fit_patient(CASE.recording, CASE.patient, bounds=FIXED, step=10, **options),
    "forecast": lambda **options: (
        forecast_patient(CASE.recording, CASE.patient, bounds=FIXED, step=10, **options).fit
    ),
}


@pytest.mark.parametrize("name", FITS)
def test_the_claims_of_a_fit_are_proved(name, tmp_path):
    result = FITS[name](certificate=tmp_path / "proof.json").result
    verdict = verify(tmp_path / "proof.json")
    assert verdict.objections == []
    assert (verdict.bound, verdict.value) == (result.bound, result.value)
    assert verdict.relative_gap <= 1.001e-3


@pytest.fixture
def ringing():
    t = np.linspace(0, 6, 20)
    y = np.exp(-0.5 * t) * np.cos(2 * t) + 0.05 * NOISE[:20]
    return Regression(
        lambda rate, pace: [y, np.exp(-rate * t) * np.cos(pace * t)], {"rate": (0.05, 3), "pace": (0.5, 4)}
    )


def test_a_search_that_stopped_and_its_resumption_both_prove_what_they_have(ringing, tmp_path):
    files = {"certificate": tmp_path / "proof.json", "checkpoint": tmp_path / "search.json"}
    stopped = ringing.search(max_nodes=14, **files)
    early = verify(files["certificate"])
    assert (early.verified, early.bound, stopped.certified) == (True, stopped.bound, False)
    with ThreadPoolExecutor(2) as pool:
        assert ringing.search(executor=pool, **files).certified
    late = verify(files["certificate"])
    assert late.verified
    assert late.leaves > early.leaves
    assert late.relative_gap <= 1.001e-3 < early.relative_gap


def test_the_checker_halves_a_leaf_by_itself(decay, verdict_on):
    verdict = verdict_on(decay | {"tree": [None]})
    assert (verdict.verified, verdict.leaves) == (True, 1)


def test_the_command_prints_the_problem_the_box_and_the_gap(run_cli, decay, saved):
    done = run_cli("verify", saved(decay), "--workers", 2)
    assert done.status == 0
    assert all(words in done.out for words in ("15 residuals", "tau from 0.3 to 8.0", "a relative gap of"))
    assert json.loads(run_cli("verify", saved(decay), "--json").out)["verified"] is True


def test_it_shares_no_code_with_the_search(decay, saved):
    code = "import sys, bnbframe_checker as c; assert c.verify(sys.argv[1]).verified; print(*sys.modules)"
    done = subprocess.run(
        [sys.executable, "-c", code, saved(decay)], capture_output=True, text=True, check=True
    )
    packages = {name.partition(".")[0] for name in done.stdout.split()}
    assert {name for name in packages if name.startswith(("bnbframe", "numba", "llvm"))} == {
        "bnbframe_checker"
    }


def test_a_file_of_version_1_is_verified():
    assert verify(Path(__file__).with_name("certificate_v1.json")).verified
