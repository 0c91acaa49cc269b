"""Run the benchmarks side by side with the peers, and rewrite their sections of docs/performance.md.

    python benchmarks/performance.py [SECTION ...]

It needs the extras `bench` and `dask`, two idle cores, and about ten minutes. Each section runs in a process
of its own, on one thread.
"""

import multiprocessing
import os
import platform
import re
import resource
import sys
import textwrap
from concurrent.futures import ProcessPoolExecutor
from importlib.metadata import version
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PAGE = ROOT / "docs" / "performance.md"


def table(header, *rows):
    return "\n".join(f"| {' | '.join(map(str, row))} |" for row in (header, ["---"] * len(header), *rows))


def machine():
    cpu = Path("/proc/cpuinfo")
    names = re.findall(r"model name\s*: (.*)", cpu.read_text()) if cpu.exists() else []
    versions = ", ".join(
        f"{name} {version(name)}" for name in ("numpy", "scipy", "numba", "pybnb", "pyscipopt")
    )
    yield (
        f"{names[0] if names else platform.processor()}, {os.cpu_count()} cores, {platform.system()}; "
        f"Python {platform.python_version()}, {versions}."
    )


def cohort():
    import cohort_peers

    shares, most = cohort_peers.profile()
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (
        1e6 if sys.platform == "darwin" else 1e3
    )
    totals = cohort_peers.measure()
    both = {name: totals[name, 2] + totals[name, 3] for name, _ in totals}
    yield table(
        ["Solver", "Order 2 (s)", "Order 3 (s)", "Time against ours", "Evaluations", "Optima", "Proofs"],
        *(
            (
                name,
                *(f"{totals[name, order][0]:.2f}" for order in (2, 3)),
                f"{seconds / both['bnbframe'][0]:.1f}",
                *(f"{count:,.0f}" for count in counts),
            )
            for name, (seconds, *counts) in both.items()
        ),
    )
    yield (
        f"No fit of ours takes more than {most} bounds, and the process peaks at {megabytes:.0f} MB. Of our "
        f"time, {shares['bounder']:.0%} goes to bounding, {shares['incumbent']:.0%} to trying and polishing "
        f"points, {shares['brancher'] + shares['selector']:.0%} to selecting and branching, and "
        f"{1 - shares['search']:.0%} to checking the input, tracing the model and describing the fit."
    )


def scip():
    import cohort_scip

    yield table(
        ["Order", "SCIP's status", "Its value", "Its bound", "Our value", "Our bound"],
        *(
            (
                order,
                status,
                f"{value:.4g}".replace("nan", "none"),
                f"{bound:.4g}",
                f"{ours.value:.4g}",
                f"{ours.bound:.4g}",
            )
            for order, (value, bound, status, ours) in cohort_scip.measure().items()
        ),
    )


def engine():
    import engine_overhead

    figures = engine_overhead.measure()
    yield table(
        ["Regions", "pybnb (nodes/s)", "Ours, one at a time", "Ours, in batches of 32"],
        *(
            (kind, f"{theirs:,.0f}", *(f"{rate:,.0f} ({rate / theirs:.1f} ×)" for rate in ours))
            for kind, rates in figures["nodes_per_second"].items()
            for theirs, *ours in [rates.values()]
        ),
    )
    yield (
        f"With {figures['open_nodes']:,} open boxes of {engine_overhead.SIDES} sides, the process peaks at "
        f"{figures['megabytes']:.0f} MB."
    )


def samples():
    import scaling

    rows, before = [], None
    for count, (*now, result) in scaling.with_samples().items():
        growth = [f"{new / old:.1f}" for new, old in zip(now, before, strict=True)] if before else ["", ""]
        rows.append(
            (f"{count:,}", result.stats.bounds, f"{now[0]:.3f}", growth[0], f"{now[1]:.1f}", growth[1])
        )
        before = now
    yield table(["Samples", "Bounds", "Seconds", "Growth", "MB allocated", "Growth"], *rows)


def parameters():
    import scaling

    yield table(
        ["Problem and nonlinear parameters", "Status", "Bounds", "Seconds"],
        *(
            (count, result.status, f"{result.stats.bounds:,}", f"{result.stats.seconds:.3f}")
            for count, result in scaling.with_parameters().items()
        ),
    )


def workers():
    import workers

    figures = workers.measure()
    alone = figures.pop("alone")
    yield table(
        [
            "Executor",
            "Empty call (ms)",
            "Job",
            "Alone (s)",
            "Speed on two workers",
            "In the caller (s)",
            "Most useful workers",
        ],
        *(
            (
                name.replace("_", " "),
                f"{executor['round_trip_ms']:.1f}",
                job.replace("_", " "),
                f"{seconds:.1f}",
                f"{executor[job]['speedup']:.2f} ×",
                f"{executor[job]['caller_seconds']:.2f}",
                f"{executor[job]['most_workers']:.0f}",
            )
            for name, executor in figures.items()
            for job, seconds in alone.items()
        ),
    )


def start():
    import start_up

    seconds = start_up.measure()
    yield (
        f"The first `bnbframe identify` takes {seconds['first']:.1f} s, and "
        f"{seconds['first, processor']:.1f} s of processor time. Later ones take "
        f"{seconds['identify']:.2f} s, which is {seconds['identify'] / seconds['imports']:.1f} times the "
        f"{seconds['imports']:.2f} s that its dependencies take to import. `bnbframe --help` takes "
        f"{seconds['help']:.2f} s."
    )


SECTIONS = {
    section.__name__: section
    for section in (machine, cohort, scip, engine, samples, parameters, workers, start)
}


def render(name):
    parts = SECTIONS[name]()
    return "\n\n".join(part if part.startswith("|") else textwrap.fill(part, 110) for part in parts)


def main(names):
    if unknown := set(names) - set(SECTIONS):
        sys.exit(f"There is no section {', '.join(unknown)}. They are: {', '.join(SECTIONS)}.")
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")
    for name in names or SECTIONS:
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh_process:
            text = fresh_process.submit(render, name).result()
        print(text, end="\n\n", flush=True)
        before, mark, rest = PAGE.read_text(encoding="utf-8").partition(f"<!-- {name} -->\n")
        PAGE.write_text(f"{before}{mark}{text}\n{rest[rest.index('<!-- end -->') :]}", encoding="utf-8")


if __name__ == "__main__":
    main(sys.argv[1:])
