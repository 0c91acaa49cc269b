from hypothesis import given
from hypothesis import strategies as st

from bnbframe import Node
from bnbframe._core.open_nodes import OpenNodesOwner

actions = st.one_of(
    st.tuples(st.integers(0, 3), st.integers(0, 3)), st.sampled_from(["best", "worst", "deepest", "peek"])
)


@given(st.lists(actions, max_size=60))
def test_every_order_agrees_with_a_plain_list(script):
    owner, plain = OpenNodesOwner(), []
    nodes = owner.view
    deepest = nodes.ordered_by(lambda node: -node.depth)
    for number, action in enumerate(script):
        if isinstance(action, tuple):
            plain.append(Node(object(), *action, number=number))
            owner.add(plain[-1])
        elif plain and action == "peek":
            assert nodes.best() is min(plain, key=lambda node: node.bound)
        elif plain:
            choose, key = {
                "best": (nodes.best, lambda node: node.bound),
                "worst": (nodes.worst, lambda node: -node.bound),
                "deepest": (deepest.__next__, lambda node: -node.depth),
            }[action]
            chosen = choose()
            assert chosen is min(plain, key=key)
            del owner.by_number[chosen.number]
            plain.remove(chosen)
            assert chosen not in nodes
        assert list(nodes) == plain
        assert nodes.since(number // 2) == [node for node in plain if node.number >= number // 2]


def test_an_order_survives_the_loss_of_most_of_its_nodes():
    owner = OpenNodesOwner()
    nodes = owner.view
    for number in range(300):
        owner.add(Node(None, float(number), number=number))
    newest = nodes.ordered_by(lambda node: -node.number)
    assert next(newest).number == 299
    while len(nodes) > 3:
        del owner.by_number[nodes.worst().number]
    assert next(newest).number == 2
    owner.add(Node(None, 0.5, number=300))
    for number in (0, 300, 1, 2):
        assert nodes.best().number == number
        del owner.by_number[nodes.best().number]
