"""The shortcuts through numba's private parts have a way back, and NUMBA_DISABLE_JIT does no harm."""

import errno
import os
import runpy
import subprocess
import sys
from contextlib import nullcontext
from types import SimpleNamespace

import numba
import numpy as np
import pytest
from numba.core import caching

from bnbframe_regression._kernels import jit, shortcuts
from bnbframe_regression._kernels.binding import bind
from bnbframe_regression._kernels.simd.packing import pack
from project.layout import ROOT

SOURCE = """
from bnbframe_regression._kernels.jit import inner, kernel
from bnbframe_regression._kernels.simd.packing import unpack

@inner
def scaled(x, factor):
    return max(x, 0.0) * factor

@kernel
def weighted(arguments, shift):
    (matrix, row), weights = unpack(arguments)
    return scaled(matrix[row, 1], 2) + scaled(weights[len(weights) - 1], 3) + shift
"""
USE = """
import numba
import numpy as np
from bnbframe_regression._kernels.binding import bind

def of_the_user():
    pass

print(bind(weighted, ((np.arange(6.0).reshape(3, 2), 2), np.array([1, 10])), 0.5)())
print(numba.njit(of_the_user) is of_the_user)
"""


@pytest.fixture
def new_kernel(tmp_path):
    """Each call defines the kernel afresh, as another process would, with one cache for all."""
    (path := tmp_path / "weighted.py").write_text(SOURCE)
    return lambda: runpy.run_path(str(path), run_name=__name__)["weighted"]


def is_right(kernel):
    arguments = (np.arange(6.0).reshape(3, 2), 2), np.array([1, 10])
    return bind(kernel, arguments, later=[0.0])(0.5) == 2 * 5 + 3 * 10 + 0.5


def test_a_kernel_is_read_from_its_cache(new_kernel):
    assert is_right(new_kernel())
    assert is_right(again := new_kernel())
    assert again.stats.cache_hits


@pytest.mark.parametrize("name", ["_load_overload", "_guard_against_spurious_io_errors"])
@pytest.mark.parametrize("is_gone", [True, False])
def test_a_cache_whose_private_methods_have_changed_is_read_the_ordinary_way(name, is_gone):
    cache = SimpleNamespace(
        load_overload=lambda signature, context: "ordinary",
        _load_overload=lambda signature, context: "quick",
        _guard_against_spurious_io_errors=nullcontext,
    )
    shortcuts.load_without_imports(SimpleNamespace(_cache=cache))
    assert cache.load_overload("signature", "context") == "quick"
    setattr(cache, name, lambda with_three, other, parameters: None)
    if is_gone:
        delattr(cache, name)
    assert cache.load_overload("signature", "context") == "ordinary"


@pytest.mark.parametrize("system", ["nt", "posix"])
def test_on_windows_a_cache_that_another_process_holds_counts_as_a_miss(new_kernel, monkeypatch, system):
    def refuse(*_):
        raise PermissionError(errno.EACCES, "in use")

    cache = new_kernel()._cache
    monkeypatch.setattr(cache, "_load_overload", refuse)
    monkeypatch.setattr(caching, "os", SimpleNamespace(name=system))
    if system == "nt":
        assert cache.load_overload(None, None) is None
    else:
        with pytest.raises(PermissionError):
            cache.load_overload(None, None)


def test_a_newer_numba_compiles_the_ordinary_way(new_kernel, monkeypatch):
    monkeypatch.setattr(shortcuts, "NEWEST_TRIED", (0, 0))
    for options, pipeline in zip(
        (jit._KERNEL_OPTIONS, jit._INNER_OPTIONS), shortcuts.pipelines(), strict=True
    ):
        assert pipeline is numba.core.compiler.Compiler
        monkeypatch.setitem(options, "pipeline_class", pipeline)
    assert is_right(new_kernel())


def test_only_contiguous_arrays_are_packed():
    with pytest.raises(TypeError, match="contiguous"):
        pack((np.zeros(4)[::2],))


def run_without_jit(*arguments):
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    done = subprocess.run([sys.executable, *arguments], env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_disabling_the_jit_leaves_the_kernels_compiled_and_other_code_not(tmp_path):
    (path := tmp_path / "weighted.py").write_text(SOURCE + USE)
    assert run_without_jit(path).split() == ["40.5", "True"]


def test_a_command_certifies_with_the_jit_disabled():
    example = ROOT / "examples/data/induction.csv"
    assert "Certified" in run_without_jit("-m", "bnbframe", "identify", example, "--order", "3")
