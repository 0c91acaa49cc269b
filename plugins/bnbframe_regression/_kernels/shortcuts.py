"""Shortcuts through numba's private parts. They shorten compiling and loading, and change no result.

With a numba that they were not written for, each does nothing, and numba's ordinary way is taken.
"""

import operator
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numba
from numba.core import codegen, compiler

NEWEST_TRIED = (0, 68)
"""The shortcuts in compiling reach too deep to be probed, so they apply only up to this release of numba."""
_OPERATORS = "add sub mul truediv floordiv mod neg iadd isub imul lt le gt ge eq ne and_ or_ getitem setitem"


def load_without_imports(compiled: Any) -> None:
    """Let a kernel be read from the cache before numba has imported all that it can compile.

    Those imports double the time of a short command, and the kernels call none of them.
    """
    cache: Any = getattr(compiled, "_cache", None)
    if (ordinary := getattr(cache, "load_overload", None)) is None:
        return

    def load_overload(*arguments: Any, **options: Any) -> Any:
        try:
            # On Windows this guard turns a clash with another process over the file into a miss.
            with cache._guard_against_spurious_io_errors():
                return cache._load_overload(*arguments, **options)
        except (AttributeError, TypeError):  # These private methods are gone, or have changed their form.
            return ordinary(*arguments, **options)
        return None

    cache.load_overload = load_overload


def ignore_constants(compiled: Any) -> None:
    """Compile a function once for each list of types. Numba would do it afresh for each constant argument."""
    if resolve := getattr(compiled, "get_call_template", None):
        plain = numba.types.unliteral
        compiled.get_call_template = lambda kinds, *rest: resolve(tuple(map(plain, kinds)), *rest)


def pipelines() -> tuple[Any, Any]:
    """Return the `pipeline_class` of a kernel, and that of a function which only kernels call.

    Numba optimises and assembles each function, and then again within each of its callers. With these
    pipelines it does so once, for the whole kernel.
    """
    if numba.version_info.short > NEWEST_TRIED:
        return compiler.Compiler, compiler.Compiler

    class Whole(codegen.JITCodeLibrary):  # type: ignore[misc]
        def _optimize_functions(self, module: Any) -> None:
            """Leave the functions as they are, until the whole module is optimised."""

    class Draft(Whole):
        def _optimize_final_module(self) -> None:
            """Leave the module as it is, for the callers to link."""

        def _finalize_final_module(self) -> None:
            self._finalized = True

    class Kernel(compiler.Compiler):  # type: ignore[misc]
        def compile_extra(self, function: Any) -> Any:
            self.state.library = Whole(self.state.targetctx.codegen(), function.__qualname__)
            self.state.library.enable_object_caching()
            with _operators_remembered(self.state.typingctx):
                return super().compile_extra(function)

    class Inner(compiler.Compiler):  # type: ignore[misc]
        def compile_extra(self, function: Any) -> Any:
            target = self.state.targetctx
            self.state.library, self.state.flags.no_compile = Draft(target.codegen(), function.__name__), True
            # Callers look a function up by its entry point. Any built-in method of its own can stand for it.
            result = super().compile_extra(function)._replace(entry_point=object().__sizeof__)
            target.insert_user_function(result.entry_point, result.fndesc, [result.library])
            return result

    return Kernel, Inner


@contextmanager
def _operators_remembered(typing: Any) -> Iterator[None]:
    """Look up each operator once for each list of types. Numba tries all its definitions at every use."""
    kinds = [typing.resolve_value_type(getattr(operator, name)) for name in _OPERATORS.split()]
    for kind in kinds:
        kind.get_call_type = _remembering(kind.get_call_type)
    try:
        yield
    finally:
        for kind in kinds:
            del kind.get_call_type


def _remembering(look_up: Any) -> Any:
    known: dict[object, Any] = {}

    def remembered(context: Any, arguments: Any, named: Any) -> Any:
        key = tuple(arguments), tuple(dict(named).items())
        if key not in known:
            known[key] = look_up(context, arguments, named)
        return known[key]

    return remembered
