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
def sigterm_as_interruption() -> Iterator[None]:
    """Treat SIGTERM as Ctrl-C, unless the program handles it itself or this is not the main thread."""
    in_main_thread = threading.current_thread() is threading.main_thread()
    if not in_main_thread or signal.getsignal(signal.SIGTERM) is not signal.SIG_DFL:
        yield
        return
    owner = os.getpid()

    def interrupt(number: int, frame: object) -> None:
        if os.getpid() == owner:
            raise KeyboardInterrupt
        # A worker forked meanwhile inherits this handler, and must still die when told to.
        signal.signal(number, signal.SIG_DFL)
        signal.raise_signal(number)

    try:
        signal.signal(signal.SIGTERM, interrupt)
        yield
    finally:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
