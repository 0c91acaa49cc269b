"""Compare search strategies on the virtual cohort, the paper's Algorithm 1 among them.

    python examples/compare_strategies.py [--patients 13] [--max-nodes 2000] [--out FOLDER]

It prints each strategy's totals, saves a table of every search, and draws two pictures. By default it
takes the first two patients.
"""

from argparse import ArgumentParser
from pathlib import Path
from statistics import median

from matplotlib.figure import Figure

import bnbframe as bnb
from bnbframe import cli, plot
from bnbframe_anesthesia import COHORT
from bnbframe_regression import VertexBound
from bnbframe_wiener import Hill, one_step_problem

STRATEGIES = {
    "default": {},
    "paper": {
        "bounder": VertexBound(),
        "brancher": bnb.LongestSide(),
        "selector": bnb.BestFirst(),
        "incumbent": bnb.BestPoint(),
    },
    "longest side": {"brancher": bnb.LongestSide()},
    "depth first": {"selector": bnb.DepthFirst(), "batch_size": 1},
    "no polish": {"incumbent": bnb.BestPoint()},
    "strong": {"brancher": bnb.StrongBranching()},
    "pseudocost": {"brancher": bnb.Pseudocost()},
    "smear": {"brancher": bnb.Smear()},
}


def print_totals(problems, comparison):
    best = {name: min(comparison.results[name, other].value for other in STRATEGIES) for name in problems}
    rows = []
    for strategy in STRATEGIES:
        results = [comparison.results[name, strategy] for name in problems]
        excess = median(result.value / best[name] for name, result in zip(problems, results, strict=True))
        certified = sum(result.certified for result in results)
        nodes = sum(result.stats.nodes for result in results)
        seconds = sum(result.stats.seconds for result in results)
        rows.append([strategy, f"{certified} of {len(results)}", nodes, f"{seconds:.2f}", f"{excess:.3f}"])
    cli.print_table(["strategy", "certified", "nodes", "seconds", "median value / best"], rows)


def draw_comparison(comparison, name):
    figure = Figure(figsize=(10, 3.8), layout="constrained")
    left, right = figure.subplots(1, 2)
    plot.profile(comparison, cost="nodes", ax=left).set_title("all patients")
    shown = {strategy: comparison.results[name, strategy] for strategy in list(STRATEGIES)[:3]}
    plot.convergence(shown, ax=right).set_title(name)
    return figure


def draw_search(problem):
    trace = bnb.Trace()
    best = bnb.solve(problem, observers=[trace]).point
    figure = Figure(figsize=(10, 3.8), layout="constrained")
    left, right = figure.subplots(1, 2)
    plot.tree(trace, ax=left)
    plot.partition(problem, trace, ax=right).set(xlabel=problem.names[0], ylabel=problem.names[1])
    right.plot(*best, "*", color="red")
    return figure


def main():
    parser = ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--patients", type=int, default=2, choices=range(1, len(COHORT) + 1), metavar="N")
    parser.add_argument("--max-nodes", type=int, default=2000, metavar="N")
    parser.add_argument("--out", type=Path, default=Path(), metavar="FOLDER")
    arguments = parser.parse_args()
    arguments.out.mkdir(parents=True, exist_ok=True)

    problems = {
        f"patient {patient.number}": one_step_problem(*patient.induction(), Hill(), order=2)
        for patient in COHORT[: arguments.patients]
    }
    comparison = bnb.compare(problems, STRATEGIES, max_nodes=arguments.max_nodes)
    print_totals(problems, comparison)
    comparison.save(arguments.out / "strategies.csv")
    draw_comparison(comparison, "patient 1").savefig(arguments.out / "strategies-compared.png", dpi=90)
    draw_search(problems["patient 1"]).savefig(arguments.out / "strategies-search.png", dpi=90)


if __name__ == "__main__":
    main()
