import json

import numpy as np
import pytest

from bnbframe_checker import verify
from bnbframe_regression import fit_curve


@pytest.fixture(scope="session")
def decay_data():
    t = np.linspace(0, 10, 15)
    return t, 3 * np.exp(-t / 2) + 1 + 0.05 * np.random.default_rng(0).normal(size=len(t))


@pytest.fixture(scope="session")
def decay_text(decay_data, tmp_path_factory):
    path = tmp_path_factory.mktemp("certificates") / "decay.json"
    fit_curve("a*exp(-x/tau) + c", *decay_data, {"tau": (0.3, 8)}, certificate=path)
    return path.read_text()


@pytest.fixture
def decay(decay_text):
    """The content of a true certificate, for a test to change."""
    return json.loads(decay_text)


@pytest.fixture
def saved(tmp_path):
    def save(content):
        (tmp_path / "changed.json").write_text(content if isinstance(content, str) else json.dumps(content))
        return tmp_path / "changed.json"

    return save


@pytest.fixture
def verdict_on(saved):
    return lambda content, **options: verify(saved(content), **options)
