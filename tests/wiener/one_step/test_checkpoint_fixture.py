"""A checkpoint names its problem by the traced formula. Changing that formula must not lock old files out."""

import shutil
from pathlib import Path

import numpy as np
import pytest

from bnbframe_wiener import Hill, identify

HERE = Path(__file__).parent
INDUCTION = HERE.parents[2] / "examples" / "data" / "induction.csv"


def test_a_checkpoint_of_version_1_resumes(tmp_path):
    _, u, y = np.loadtxt(INDUCTION, delimiter=",", skiprows=1, unpack=True)
    path = shutil.copy(HERE / "checkpoint_v1.json", tmp_path)
    saved = identify(u, y, Hill(resolution=0), order=2, checkpoint=path, max_nodes=0).result
    assert (saved.stats.nodes, saved.certified) == (8, False)
    result = identify(u, y, Hill(resolution=0), order=2, checkpoint=path).result
    assert result.certified
    assert result.value == pytest.approx(1.38589e-9, rel=1e-5)
