"""Settings and fixtures for every test."""

import os
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

# These are read when NumPy and matplotlib load, and child processes inherit them.
for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ[variable] = "1"
os.environ["MPLBACKEND"] = "Agg"

import pytest  # noqa: E402
from hypothesis import HealthCheck, settings  # noqa: E402

ROOT = Path(__file__).resolve().parents[1]
SHARED = ROOT.parent / "shared"

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_setupnodes():
    """Compile the kernels once, before the workers start. The tests report it if this fit fails."""
    example = ROOT / "examples" / "data" / "induction.csv"
    subprocess.run([sys.executable, "-m", "bnbframe", "identify", example], stdout=subprocess.DEVNULL)


@pytest.fixture(scope="session")
def shared():
    """Give the path of reference data kept beside the repository, or skip the test."""

    def locate(name):
        if not (SHARED / name).exists():
            pytest.skip(f"needs ../shared/{name}, reference data that is not part of the repository")
        return SHARED / name

    return locate


@pytest.fixture
def run_cli(capsys):
    """Run ``bnbframe`` in this process, and give its ``status``, ``out`` and ``err``."""
    from bnbframe.cli import main

    def run(*arguments):
        status = main([str(argument) for argument in arguments])
        out, err = capsys.readouterr()
        return SimpleNamespace(status=status, out=out, err=err)

    return run
