"""Messages say what happened and what to do, with keywords in Python and flags under a command."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial

import pytest

from bnbframe import ContractError, InputError, NodeSelector, parallel_map, solve
from bnbframe._shared import as_command
from engine.problems import Lipschitz, Noisy, Valley

search = partial(solve, bounder=Lipschitz())


@pytest.mark.parametrize(("keyword", "flag"), [("max_nodes", "--max-nodes"), ("time_limit", "--time-limit")])
def test_a_limit_is_named_as_the_user_gave_it(keyword, flag):
    stopped = partial(search, **{keyword: 0})
    assert f"Raise {keyword} to search longer, or rtol" in stopped(Valley()).message
    with as_command(), ThreadPoolExecutor(1) as worker:
        (result,) = parallel_map(stopped, [Valley()], executor=worker)
    assert f"Raise {flag} to search longer, or --rtol" in result.message


def test_a_command_refuses_a_bad_limit_by_its_flag(run_cli, tmp_path):
    (items := tmp_path / "items.txt").write_text("3 50\n60 10\n100 20\n120 30\n")
    assert "--time-limit must be a number" in run_cli("knapsack", items, "--time-limit", "-1").err
    assert "Raise --max-nodes" in run_cli("knapsack", items, "--max-nodes", "0").out


def test_a_certificate_states_the_margin_that_it_leaves():
    assert search(Valley(), rtol=0.02).message == "Certified: no point is better by more than 2 %."
    assert search(Valley(), rtol=0, atol=0.1234).message.endswith("by more than 0.13.")
    result = solve(Noisy([0.0, 0.0], [0.25, 0.25]), rtol=0)
    assert result.message.startswith(
        "Certified to an absolute tolerance: no point is better by more than 0.25."
    )


@pytest.mark.parametrize(("arguments", "keywords"), [([[(0, 1)]], {}), ([], {"bounds": [(0, 1)]}), ([], {})])
def test_a_function_is_sent_to_minimize(arguments, keywords):
    with pytest.raises(InputError, match=r"bnbframe_continuous\.minimize"):
        solve(abs, *arguments, **keywords)


@pytest.mark.parametrize(
    "choose",
    [
        lambda nodes: nodes.best(),
        lambda nodes: nodes.worst(),
        lambda nodes: list(nodes)[-1],
        lambda nodes: max(nodes, key=lambda node: node.depth),
        lambda nodes: None,
        lambda nodes: sorted(nodes, key=lambda node: node.bound),
    ],
)
def test_a_selector_that_returns_is_told_to_yield(choose):
    class Returning(NodeSelector):
        def select(self, nodes):
            return choose(nodes)

    with pytest.raises(ContractError, match=r"Returning\.select .* write it as a generator"):
        search(Valley(), selector=Returning())
