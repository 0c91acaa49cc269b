"""The block within which the user's code runs on stand-ins."""

from collections.abc import Iterator
from contextlib import contextmanager

from .distributions import normal_distribution
from .refusals import recorded_refusals


@contextmanager
def tracing() -> Iterator[None]:
    """Run the user's code on stand-ins within this block."""
    with recorded_refusals(), normal_distribution():
        yield
