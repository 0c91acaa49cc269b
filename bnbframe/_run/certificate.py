"""Hands the recorded tree to a problem that can write a certificate."""

import math
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any, Protocol, runtime_checkable

from .._core.box import Box
from .._core.problem import Problem
from .._errors import BnbError, InputError, warn
from .._results.result import Result, Status
from .._search.cuts import Cut, CutTree
from .._shared import option_name
from ..files import check_output


@runtime_checkable
class Certifiable(Protocol):
    """A problem on boxes that can describe itself, so that another program can check its result."""

    def root(self) -> Box: ...

    def write_certificate(self, path: Path, result: Result[Any], cuts: Sequence[Cut | None]) -> None:
        """Write the file. `cuts` is the search tree, as `CutTree.to_preorder` gives it."""


class Certificate:
    """The file that one search will write. It is checked before the search."""

    def __init__(self, path: object, problem: Problem[Any, Any], checkpoint: object) -> None:
        name = option_name("certificate")
        if not isinstance(path, str | os.PathLike):
            raise InputError(f"{name} must be the path of a file, not {path!r}.")
        if not isinstance(problem, Certifiable):
            raise InputError(
                f"A {type(problem).__name__} cannot write a certificate; only fits can. Leave out {name}."
            )
        if isinstance(checkpoint, str | os.PathLike) and Path(checkpoint).resolve() == Path(path).resolve():
            raise InputError(f"{name} and {option_name('checkpoint')} each need a file of their own.")
        self._path, self._problem = check_output(path), problem

    def write(self, result: Result[Any], cuts: CutTree) -> None:
        """Write the file, or warn: no failure may cost the result."""
        if (reason := _why_nothing_is_proved(result) or self._try_to_write(result, cuts)) is None:
            return
        stale = f" {self._path} is from an earlier run." if os.path.isfile(self._path) else ""
        warn(f"No certificate was written: {reason.rstrip('.')}.{stale}")

    def _try_to_write(self, result: Result[Any], cuts: CutTree) -> str | None:
        """Return the cause of a failure, or None."""
        try:
            self._problem.write_certificate(self._path, result, cuts.to_preorder(self._problem.root()))
        except (BnbError, OSError) as error:
            return str(error)
        except KeyboardInterrupt:
            if result.status is not Status.INTERRUPTED:
                raise  # A first Ctrl-C ends the run as interrupted, which writes the file after all.
            return "the writing was interrupted"
        except Exception as error:
            return f"the writing ended with {error!r}"
        return None


def _why_nothing_is_proved(result: Result[Any]) -> str | None:
    if result.status is Status.UNPROVEN:
        return "the result has no proof"
    if result.point is None:
        return "the search found no feasible point"
    return None if math.isfinite(result.gap) else "the search has no finite bound"
