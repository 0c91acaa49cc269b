"""A problem may end a search that will not close."""

from concurrent.futures import ThreadPoolExecutor

from bnbframe import Result, Status, solve
from engine.problems import Lipschitz, Valley, brackets_valley


class Stalling(Valley):
    def __init__(self, patience):
        self.patience, self.calls = patience, []

    def stalled(self, open_nodes, value, branched):
        self.calls.append((branched, min(node.bound for node in open_nodes), value))
        return "Narrow {x}." if branched >= self.patience else None

    def default_bounder(self):
        return Lipschitz()


def test_the_answer_stops_the_search_and_becomes_its_message():
    result = solve(problem := Stalling(400))
    assert [branched for branched, _, _ in problem.calls] == [256, 320, 400]
    assert problem.calls[-1] == (result.stats.nodes, result.bound, result.value)
    assert (result.status, result.certified) == (Status.STALLED, False)
    assert result.message.startswith("Narrow {x}. Not certified")
    assert brackets_valley(result)
    assert Result.from_dict(result.to_dict()).status is Status.STALLED


def test_being_asked_does_not_change_the_search():
    asked = solve(problem := Stalling(10**9), rtol=1e-3, batch_size=9)
    plain = solve(Valley(), bounder=Lipschitz(), rtol=1e-3, batch_size=9)
    assert problem.calls
    assert (asked.value, asked.bound, asked.stats.bounds) == (plain.value, plain.bound, plain.stats.bounds)


def test_a_search_on_workers_stalls_too():
    with ThreadPoolExecutor(2) as pool:
        result = solve(Stalling(256), rtol=0, executor=pool)
    assert result.status is Status.STALLED
    assert brackets_valley(result)
