"""Solve every knapsack and tour in a folder of reference data, and compare with the published optima.

    python benchmarks/discrete.py FOLDER

FOLDER holds knapsack/ and tsplib/, each with its instances and an optima.csv of `name` and `optimum`.
"""

import csv
import sys
from pathlib import Path

from bnbframe_discrete import read_knapsack, read_tsplib

KINDS = [("knapsack", ".txt", read_knapsack), ("tsplib", ".tsp", read_tsplib)]


def measure(folder):
    """Each instance's name, published optimum and result."""
    return [
        (
            row["name"],
            row["optimum"],
            read(folder / kind / (row["name"] + suffix)).solve(time_limit=60).result,
        )
        for kind, suffix, read in KINDS
        for row in csv.DictReader((folder / kind / "optima.csv").read_text().splitlines())
    ]


def main(folder):
    print(f"{'instance':<22}{'published':>10}{'found':>12}{'gap':>5}{'bounds':>8}{'seconds':>9}")
    all_match = True
    for name, optimum, result in measure(folder):
        found, stats = abs(result.value), result.stats
        all_match &= result.gap == 0 and round(found, 4) == float(optimum)
        print(f"{name:<22}{optimum:>10}{found:>12.10g}{result.gap:>5g}{stats.bounds:>8}{stats.seconds:>9.3f}")
    return 0 if all_match else 1


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1])) if len(sys.argv) == 2 else __doc__)
