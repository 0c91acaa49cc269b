"""Gets the kernels ready. If they must be compiled, a second process takes half of the work."""

import math
import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path

import numpy as np

from bnbframe import Box

from .._graph import formulas
from .._graph.nodes import Tape
from .._taylor.machine import Machine
from .workspace import BoxWorkspace, PointWorkspace


@cache
def load_kernels() -> None:
    """Compile the kernels, or read them from the cache, so that no search's time limit pays for it."""
    from .._kernels.jit import on_first_compilation

    # This tape has no steps, so it does without the interpreter.
    tape, nowhere, no_limits = Tape.record([formulas.ONE, formulas.ONE]), np.zeros((1, 0)), np.zeros((0, 2))
    with ExitStack() as stack, on_first_compilation(lambda: stack.enter_context(_interpreter_elsewhere())):
        PointWorkspace(tape, no_limits, Box([], [])).move_to(nowhere[0])
        BoxWorkspace(tape, no_limits, 0, 1).bound(nowhere, nowhere, nowhere, math.inf)
    load_interpreter()


def load_interpreter() -> None:
    Machine(Tape.record([formulas.exp(formulas.ONE)]), 0, 1)


@contextmanager
def _interpreter_elsewhere() -> Iterator[None]:
    """Let another process compile the interpreter into the cache. If it fails, nothing is lost but time."""
    process = None
    # In a program that embeds Python, `sys.executable` may be that program.
    if (os.cpu_count() or 1) > 1 and Path(sys.executable or "").name.startswith("python"):
        with suppress(OSError):
            process = subprocess.Popen(
                [sys.executable, "-P", "-c", f"import {__name__} as loading; loading.load_interpreter()"],
                env=os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))},
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
            )
    try:
        yield
        if process:
            process.wait()
    finally:
        if process:
            process.kill()
            process.wait()
