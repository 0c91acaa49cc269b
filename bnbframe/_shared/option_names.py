"""Names an option as its user writes it: a keyword in Python, and a flag at the command line."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_in_command = ContextVar("in_command", default=False)


def option_name(keyword: str) -> str:
    """Return `keyword`, or its flag while a command runs: ``max_nodes`` is then ``--max-nodes``."""
    return f"--{keyword.replace('_', '-')}" if in_command() else keyword


def in_command() -> bool:
    """Return whether this code runs for the ``bnbframe`` command, here or on one of its workers."""
    return _in_command.get()


@contextmanager
def as_command(active: bool = True) -> Iterator[None]:
    """Let the messages that are worded inside the block speak of flags."""
    token = _in_command.set(active)
    try:
        yield
    finally:
        _in_command.reset(token)
