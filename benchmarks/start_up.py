"""How long `bnbframe identify` takes from a cold start and from a warm one, beside its imports."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

EXAMPLE = Path(__file__).parents[1] / "examples" / "data" / "induction.csv"
COMMANDS = {
    "imports": ["-c", "import attrs, numba, numpy, scipy.linalg"],
    "identify": ["-m", "bnbframe", "identify", str(EXAMPLE), "--order", "3"],
    "help": ["-m", "bnbframe", "--help"],
}
REPEATS = 7


def timed(arguments, cache):
    started = time.perf_counter()
    environment = os.environ | {"NUMBA_CACHE_DIR": cache, "PYTHONDONTWRITEBYTECODE": ""}  # as when installed
    subprocess.run([sys.executable, *arguments], env=environment, check=True, capture_output=True)
    return time.perf_counter() - started


def measure():
    """Seconds of the first run, and the least of interleaved later runs of each command."""
    with tempfile.TemporaryDirectory() as cache:
        before = sum(os.times()[2:4])
        first = timed(COMMANDS["identify"], cache)
        processor = sum(os.times()[2:4]) - before
        runs = [{name: timed(command, cache) for name, command in COMMANDS.items()} for _ in range(REPEATS)]
    return {"first": first, "first, processor": processor} | {
        name: min(run[name] for run in runs) for name in COMMANDS
    }


if __name__ == "__main__":
    print(*(f"{name}: {seconds:.2f} s" for name, seconds in measure().items()), sep="\n")
