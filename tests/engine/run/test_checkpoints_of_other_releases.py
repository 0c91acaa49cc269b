"""A checkpoint from another release or machine resumes, and passes on only the bounds that still hold."""

import json
import math
import os
import platform
import subprocess
import sys
from types import SimpleNamespace

import pytest

from bnbframe import BnbWarning, InputError, solve
from bnbframe._results.codec import digest_of
from bnbframe._run.installation import installation_digest
from engine.problems import Lipschitz, Table, Valley, brackets_valley


class Named(Valley):
    def __init__(self, name, step=0.0):
        self.name, self.step = name, step

    def fingerprint(self):
        return self.name

    def objective(self, point):
        return super().objective(point) + self.step * (point[0] > 2)


@pytest.fixture(params=["no record of the installation", "another installation"])
def save(request, tmp_path):
    """Saves a search as an earlier release would have."""

    def save(problem, **options):
        result = solve(problem, checkpoint=(path := tmp_path / "search.json"), **options)
        document = json.loads(path.read_text())
        del document["search"]["problem"]["installation"]
        if request.param == "another installation":
            document["search"]["problem"]["installation"] = "0" * 64
        path.write_text(json.dumps(document | {"sha256": digest_of(document["search"])}))
        return path, result

    return save


def test_a_tighter_bounder_keeps_the_proof(save):
    path, before = save(Named("a"), bounder=Lipschitz(200), max_nodes=50)
    after = solve(Named("a"), bounder=Lipschitz(), checkpoint=path, max_nodes=0)
    assert (after.bound, after.stats.open_nodes) == (before.bound, before.stats.open_nodes)


@pytest.mark.parametrize(
    ("old", "new", "slope"),
    [(Named("a"), Named("b"), 100), (Named("a"),) * 2 + (150,), (Valley(),) * 2 + (99,)],
)
def test_another_formula_or_bounder_keeps_points_and_counts_but_no_bound(save, old, new, slope):
    path, before = save(old, bounder=Lipschitz(), max_nodes=50)
    with pytest.warns(BnbWarning, match="the proof starts again"):
        after = solve(new, bounder=Lipschitz(slope), checkpoint=path, max_nodes=0)
    assert (after.value, after.stats.nodes, after.stats.open_nodes) == (before.value, 50, 1)
    assert after.stats.seconds > before.stats.seconds
    finished = solve(new, bounder=Lipschitz(slope), checkpoint=path)
    assert finished.certified
    assert brackets_valley(finished)


def test_a_change_that_no_probe_sees_inherits_no_bound(save):
    class Discounted(Table):
        def __init__(self, last):
            super().__init__([5.0, 4.0, 3.0, 9.0], slack=math.inf)
            self.offer = SimpleNamespace(last=last)

        def objective(self, point):
            return self.offer.last if point == 3 else self.values[point]

    class Exact(Lipschitz):
        def bound(self, problem, region):
            return problem.objective(region[0]) if region[1] - region[0] == 1 else -math.inf

    path, before = save(Discounted(9.0), bounder=Exact())
    with pytest.warns(BnbWarning, match="attribute 'offer'"):
        after = solve(Discounted(1.0), bounder=Exact(), checkpoint=path)
    assert (before.bound, after.bound, after.value) == (3, 1, 1)


def test_changed_data_are_still_refused(save):
    path, _ = save(Named("a"), bounder=Lipschitz(), max_nodes=5)
    with pytest.raises(InputError, match="different problem: its objective at"):
        solve(Named("b", step=1e-3), bounder=Lipschitz(), checkpoint=path)


def test_changed_plain_attributes_are_still_refused(save):
    path, _ = save(Table([3.0, 2.0, 1.0, 4.0]), max_nodes=0)
    with pytest.raises(InputError, match="different problem: its attribute 'values'"):
        solve(Table([3.0, 2.0, 1.0, 5.0]), checkpoint=path)


def digest_in_new_process(**variables):
    code = "from bnbframe._run.installation import installation_digest as d; print(d())"
    run = subprocess.run(
        [sys.executable, "-c", code], env=os.environ | variables, capture_output=True, check=True
    )
    return run.stdout.decode().strip()


def test_the_installation_is_the_same_in_each_process_until_a_plugin_changes(tmp_path):
    assert digest_in_new_process() == installation_digest()
    (tmp_path / "bnbframe_mine").mkdir()
    (tmp_path / "bnbframe_mine" / "__init__.py").write_text("x = 1")
    assert digest_in_new_process(PYTHONPATH=str(tmp_path)) != installation_digest()


@pytest.mark.skipif((sys.platform, platform.machine()) != ("linux", "x86_64"), reason="needs OpenBLAS on x86")
def test_another_blas_kernel_is_another_installation():
    assert digest_in_new_process(OPENBLAS_CORETYPE="Nehalem") != installation_digest()
