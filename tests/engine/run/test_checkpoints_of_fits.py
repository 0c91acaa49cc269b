"""Checkpoints of the problems that ship with bnbframe."""

import json
import sys

import pytest

from bnbframe import InputError
from bnbframe._results.codec import digest_of
from engine.fits import FITS

pytestmark = pytest.mark.filterwarnings("ignore::bnbframe.BnbWarning")


@pytest.fixture(params=FITS)
def fit(request):
    return request.param


@pytest.fixture
def path(fit, tmp_path):
    assert not fit(max_nodes=3, checkpoint=tmp_path / "search.json").certified
    return tmp_path / "search.json"


def test_a_fit_resumes_to_the_same_optimum(fit, path):
    assert fit(max_nodes=1, checkpoint=path).stats.nodes == 4
    whole, resumed = fit(), fit(checkpoint=path)
    assert resumed.certified
    assert max(whole.bound, resumed.bound) <= min(whole.value, resumed.value)


def test_a_change_in_the_last_digits_of_one_sample_is_refused(fit, path):
    with pytest.raises(InputError, match="different problem"):
        fit(change=1e-12, checkpoint=path)


def test_a_class_named_in_the_file_is_never_imported(fit, path):
    document = json.loads(path.read_text())
    document["search"]["open"][0][3] = {"object": ["tabnanny.Whitespace", {"dict": []}]}
    path.write_text(json.dumps(document | {"sha256": digest_of(document["search"])}))
    with pytest.raises(InputError, match="does not fit this problem"):
        fit(checkpoint=path)
    assert "tabnanny" not in sys.modules
