from project.public_api import SNAPSHOT, entries, snapshot

ADVICE = "If the change is meant, run `python tests/project/public_api.py` and commit what it writes."


def test_public_names_and_signatures_are_as_released():
    assert snapshot().splitlines() == SNAPSHOT.read_text(encoding="utf-8").splitlines(), ADVICE


def test_every_public_name_has_a_docstring():
    assert [f"{module}.{one.name}" for module, each in entries().items() for one in each if not one.doc] == []
