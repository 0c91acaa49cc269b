"""What a pool of processes lacks: its workers should end with their parent, and it should outlive them."""

import multiprocessing
import os
import signal
import threading
from concurrent.futures import Executor, ProcessPoolExecutor
from functools import cache
from typing import Any

_POLL_SECONDS = 0.25


def new_pool(workers: int) -> ProcessPoolExecutor:
    """Return the pool of a command."""
    return ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), initializer=_start_worker)


def replacement_for(broken: Executor) -> ProcessPoolExecutor | None:
    """Return a pool like `broken`, which is of no more use once a worker has died. Other kinds give None."""
    pool: Any = broken
    if type(pool) is not ProcessPoolExecutor:
        return None
    try:  # A pool has no public way to read its settings.
        settings = [
            getattr(pool, name) for name in ("_max_workers", "_mp_context", "_initializer", "_initargs")
        ]
    except AttributeError:
        return None
    return ProcessPoolExecutor(*settings)


def end_with_parent() -> None:
    """Make this worker process exit when its parent does. Otherwise it would wait for tasks for ever."""
    _start_watching(os.getpid())


def _start_worker() -> None:
    # Ctrl-C reaches the workers too, but it is the parent that answers it.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    end_with_parent()


@cache
def _start_watching(process: int) -> None:
    """Start one watching thread. The cache is by process, because a fork copies it but not the thread."""
    if (parent := multiprocessing.parent_process()) is not None:
        threading.Thread(target=_exit_after, args=(parent, os.getppid()), daemon=True).start()


def _exit_after(parent: multiprocessing.process.BaseProcess, parent_id: int) -> None:
    # Forked siblings hold open the pipe that `is_alive` reads, so the parent's id is watched as well.
    while parent.is_alive() and os.getppid() == parent_id:
        parent.join(_POLL_SECONDS)
    os._exit(1)
