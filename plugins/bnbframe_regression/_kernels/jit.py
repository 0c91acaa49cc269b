"""How the kernels are compiled and cached."""

import gc
import hashlib
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

# Fast-math stays off, as the error bounds count on IEEE arithmetic. Kernels allocate nothing, so they do
# without numba's reference counting, which would cost more than their arithmetic.
_OPTIONS: dict[str, Any] = {
    "error_model": "numpy",
    "_nrt": False,
    "no_rewrites": True,
    "no_cfunc_wrapper": True,
}


def _digest_of_sources() -> str:
    folder = Path(__file__).parent
    sources = sorted(folder.rglob("*.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:12]


_DIGEST = _digest_of_sources()


def inner(function: Function, **options: bool) -> Function:
    """Compile a function that only kernels call."""
    compiled: Any = numba.njit(no_cpython_wrapper=True, **_OPTIONS, **options)(function)
    # Numba would compile it afresh for each constant argument.
    resolve = compiled.get_call_template
    compiled.get_call_template = lambda kinds, named: resolve(tuple(map(numba.types.unliteral, kinds)), named)
    return cast(Function, compiled)


def inline(function: Function) -> Function:
    """Like `inner`, but always compile the function into its caller."""
    return inner(function, forceinline=True)


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It is cached on disk if any folder for that can be written."""
    # Numba sees changes to a kernel's own file alone, so the name of its cache covers the others.
    function.__qualname__ += f"_{_DIGEST}"
    try:
        compiled = numba.njit(cache=True, nogil=True, **_OPTIONS)(function)
    except RuntimeError:
        compiled = numba.njit(nogil=True, **_OPTIONS)(function)
    # Before it looks in its cache, numba imports all that it can compile. That doubles the time of a short
    # command, and these kernels call none of it.
    cache = getattr(compiled, "_cache", None)
    if cache is not None and hasattr(cache, "_load_overload"):
        cache.load_overload = cache._load_overload
    return cast(Function, compiled)


def bind(function: Callable[..., Any], *arguments: object) -> Callable[[], Any]:
    """Return a call of a kernel with fixed arguments, which does not look up their types each time."""
    return partial(cast(Any, function).compile(tuple(map(numba.typeof, arguments))), *arguments)


class _Watcher(numba.core.event.Listener):  # type: ignore[misc]
    """Explains the wait for the compiler, once, and shortens it by holding off the garbage collector."""

    def __init__(self) -> None:
        self.at_first: Callable[[], object] | None = None
        self._started = self._collecting = False

    def on_start(self, event: Any) -> None:
        if _DIGEST in event.data["dispatcher"].py_func.__qualname__:
            if not self._started:
                print("Compiling bnbframe's kernels. Later runs load them from a cache.", file=sys.stderr)
                if self.at_first:
                    self.at_first()
            self._started, self._collecting = True, gc.isenabled()
            gc.disable()

    def on_end(self, event: Any) -> None:
        if self._collecting and _DIGEST in event.data["dispatcher"].py_func.__qualname__:
            gc.enable()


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
