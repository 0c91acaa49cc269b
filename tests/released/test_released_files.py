"""What a past release saved opens whole, and a saved search finishes at that release's optimum."""

import json
import shutil
from pathlib import Path

import pytest

from bnbframe_anesthesia import PatientFit
from bnbframe_wiener import WienerFit
from released.searches import FITS, SAVED_NODES, SEARCHES

pytestmark = pytest.mark.filterwarnings("ignore::bnbframe.BnbWarning")

SAVED = Path(__file__).with_name("efb003f")
OPTIMA = {
    "hill": 9.744799e-09,
    "normalized": 2.205326e-05,
    "two_decays": 0.001228042,
    "fixed_parameter": 0.001552277,
    "patient": 3054.208,
    "knapsack": -1081.0,
    "tour": 6674.0,
}


def holds(whole, part):
    """Whether `whole` has all that `part` has. Later formats may add keys."""
    if isinstance(part, dict):
        return all(key in whole and holds(whole[key], part[key]) for key in part if key != "version")
    return whole == part


@pytest.mark.parametrize("search", SEARCHES)
def test_a_checkpoint_resumes_and_finishes(search, tmp_path):
    path = shutil.copy(SAVED / f"checkpoint_{search.__name__}.json", tmp_path)
    opened = search(checkpoint=path, max_nodes=0).result
    assert (opened.stats.nodes, opened.certified) == (SAVED_NODES, False)
    finished = search(checkpoint=path).result
    assert finished.certified
    assert finished.value == pytest.approx(OPTIMA[search.__name__], rel=1e-5)


@pytest.mark.parametrize("name", FITS)
def test_a_saved_fit_opens_whole(name, tmp_path):
    path = SAVED / f"fit_{name}.json"
    fit = (PatientFit if name.startswith("patient") else WienerFit).load(path)
    fit.save(tmp_path / "again.json")
    assert holds(json.loads((tmp_path / "again.json").read_text()), json.loads(path.read_text()))
    assert all(parameter in str(fit).lower() for parameter in fit.parameters)
