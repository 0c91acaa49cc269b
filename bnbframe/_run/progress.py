"""The two observers that `solve` adds itself: the progress line and the log."""

from __future__ import annotations

import logging
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, final

from .._errors import InputError
from .._results.observer import Observer
from .._results.result import Result
from .._results.stats import Snapshot

if TYPE_CHECKING:
    from rich.live import Live

_logger = logging.getLogger("bnbframe")

_QUIET_SECONDS = 0.5
_REDRAW_SECONDS = 0.1
_LINE_SECONDS = 5.0


@contextmanager
def reporters(progress: bool | None) -> Iterator[list[Observer[Any, Any]]]:
    """The observers whose output anyone will see; usually none."""
    if progress not in (None, True, False):
        raise InputError(f"progress must be True, False or None, not {progress!r}.")
    log: list[Observer[Any, Any]] = [_Log()] if _logger.isEnabledFor(logging.INFO) else []
    if not (_has_the_terminal() if progress is None else progress):
        yield log
        return
    display = _Display(asked_for=progress is not None)
    try:
        yield [*log, display]
    finally:
        display.close()


def _has_the_terminal() -> bool:
    """Whether standard error is a terminal, and this is not one of several workers that share it."""
    multiprocessing = sys.modules.get("multiprocessing")
    return (
        _on_terminal()
        and threading.current_thread() is threading.main_thread()
        and (multiprocessing is None or multiprocessing.parent_process() is None)
    )


def _on_terminal() -> bool:
    try:
        return sys.stderr.isatty()
    except (AttributeError, ValueError):  # Standard error is missing or closed.
        return False


@final
class _Display(Observer[Any, Any]):
    """One line redrawn on a terminal, and otherwise a line now and then. Unasked, it leaves no trace."""

    def __init__(self, asked_for: bool) -> None:
        self._asked_for = asked_for
        self._due = 0.0 if asked_for else _QUIET_SECONDS
        self._live: Live | None = None

    def progressed(self, snapshot: Snapshot) -> None:
        if snapshot.seconds < self._due:
            return
        if _on_terminal():
            self._due = snapshot.seconds + _REDRAW_SECONDS
            self._draw(str(snapshot))
        else:
            self._due = snapshot.seconds + _LINE_SECONDS
            print(snapshot, file=sys.stderr, flush=True)

    def finished(self, result: Result[Any]) -> None:
        self.close()
        if self._asked_for:
            print(result.history[-1], file=sys.stderr, flush=True)

    def close(self) -> None:
        if self._live is not None:
            self._live.stop()

    def _draw(self, line: str) -> None:
        from rich.console import Console
        from rich.live import Live
        from rich.text import Text

        if self._live is None:
            console = Console(stderr=True)
            self._live = Live(console=console, auto_refresh=False, transient=True, redirect_stdout=False)
            self._live.start()
            console.show_cursor()  # A killed search would leave it hidden.
        self._live.update(Text(line, no_wrap=True, overflow="crop"), refresh=True)


@final
class _Log(Observer[Any, Any]):
    def __init__(self) -> None:
        self._due = _LINE_SECONDS

    def improved(self, point: Any, value: float) -> None:
        _logger.debug("New best value %r at %r", value, point)

    def progressed(self, snapshot: Snapshot) -> None:
        if snapshot.seconds >= self._due:
            self._due = snapshot.seconds + _LINE_SECONDS
            _logger.info("%s", snapshot)

    def finished(self, result: Result[Any]) -> None:
        _logger.info("%s. %s", result.history[-1], result.message)
