"""Ctrl-C and SIGTERM."""

import os
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager


def is_interruption(error: BaseException | None) -> bool:
    """Whether `error` is Ctrl-C, or was caused by it: compiled code wraps it in a `SystemError`."""
    while error is not None and not isinstance(error, KeyboardInterrupt):
        error = error.__cause__
    return error is not None


@contextmanager
def sigterm_deferred() -> Iterator[None]:
    """Let SIGTERM interrupt the block as Ctrl-C does, and end the program once the block has ended.

    Nothing changes if the program handles SIGTERM itself, or if this is not the main thread.
    """
    in_main_thread = threading.current_thread() is threading.main_thread()
    if not in_main_thread or signal.getsignal(signal.SIGTERM) is not signal.SIG_DFL:
        yield
        return
    owner, received = os.getpid(), False

    def interrupt(number: int, frame: object) -> None:
        nonlocal received
        if os.getpid() != owner:  # This is a worker that was forked meanwhile, and it must still end.
            signal.signal(number, signal.SIG_DFL)
            signal.raise_signal(number)
        elif not received:  # `timeout` sends two, and the second must not spoil the save
            received = True
            raise KeyboardInterrupt

    try:
        signal.signal(signal.SIGTERM, interrupt)
        yield
    finally:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
    if received:
        raise SystemExit(128 + signal.SIGTERM)
