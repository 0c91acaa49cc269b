"""How the kernels are compiled and cached."""

import gc
import hashlib
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

from .shortcuts import ignore_constants, load_without_imports, pipelines

Function = TypeVar("Function", bound=Callable[..., Any])

# Fast-math stays off, as the error bounds count on IEEE arithmetic. Kernels allocate nothing, so they do
# without numba's reference counting, which would cost more than their arithmetic.
_OPTIONS: dict[str, Any] = {
    "error_model": "numpy",
    "_nrt": False,
    "no_rewrites": True,
    "no_cfunc_wrapper": True,
}
_KERNEL_PIPELINE, _INNER_PIPELINE = pipelines()
_INNER_OPTIONS = _OPTIONS | {"no_cpython_wrapper": True, "pipeline_class": _INNER_PIPELINE}
_KERNEL_OPTIONS = _OPTIONS | {"nogil": True, "pipeline_class": _KERNEL_PIPELINE}


def _digest_of_sources() -> str:
    folder = Path(__file__).parent
    sources = sorted(folder.rglob("*.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:12]


_DIGEST = _digest_of_sources()


@contextmanager
def _compiler_enabled() -> Iterator[None]:
    """Override NUMBA_DISABLE_JIT, which stays in force for all other code.

    The kernels are written in vector instructions, so Python cannot run them.
    """
    disabled, numba.config.DISABLE_JIT = numba.config.DISABLE_JIT, False
    try:
        yield
    finally:
        numba.config.DISABLE_JIT = disabled


@_compiler_enabled()
def inner(function: Function, **options: bool) -> Function:
    """Compile a function that only kernels call."""
    compiled = numba.njit(**_INNER_OPTIONS, **options)(function)
    ignore_constants(compiled)
    return cast(Function, compiled)


def inline(function: Function) -> Function:
    """Like `inner`, but always compile the function into its caller."""
    return inner(function, forceinline=True)


@_compiler_enabled()
def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It is cached on disk if any folder for that can be written."""
    # Numba sees changes to a kernel's own file alone, so the name of its cache covers the others.
    function.__qualname__ += f"_{_DIGEST}"
    try:
        compiled = numba.njit(cache=True, **_KERNEL_OPTIONS)(function)
    except RuntimeError:
        compiled = numba.njit(**_KERNEL_OPTIONS)(function)
    load_without_imports(compiled)
    return cast(Function, compiled)


class _Watcher(numba.core.event.Listener):  # type: ignore[misc]
    """Explains the wait for the compiler, once, and shortens it by holding off the garbage collector."""

    def __init__(self) -> None:
        self.at_first: Callable[[], object] | None = None
        self._started = False
        self._restore = ExitStack()

    def on_start(self, event: Any) -> None:
        if _DIGEST not in event.data["dispatcher"].py_func.__qualname__:
            return
        if not self._started:
            print("Compiling bnbframe's kernels. Later runs load them from a cache.", file=sys.stderr)
            if self.at_first:
                self.at_first()
        self._started = True
        self._restore.enter_context(_compiler_enabled())  # Numba compiles parts of itself on the way.
        if gc.isenabled():
            gc.disable()
            self._restore.callback(gc.enable)

    def on_end(self, event: Any) -> None:
        if _DIGEST in event.data["dispatcher"].py_func.__qualname__:
            self._restore.close()


_watcher = _Watcher()
numba.core.event.register("numba:compile", _watcher)


@contextmanager
def on_first_compilation(action: Callable[[], object]) -> Iterator[None]:
    """Call `action` if the first kernel that is not in the cache is met within the block."""
    _watcher.at_first = action
    try:
        yield
    finally:
        _watcher.at_first = None
