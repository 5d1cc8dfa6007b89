"""lpdec/jit leans on parts of Numba that are not its public interface.

If one of these fails after an upgrade, Numba has changed that part: adapt the file that is named,
and then raise the limit in pyproject.toml.
"""

import inspect
from functools import reduce
from importlib import import_module

import numba
import numpy as np
import pytest

from lpdec.arrays import Floats
from lpdec.jit import Record, kernel, lanes
from lpdec.jit.cache import KernelCache

INTERNALS = [
    ("functions", "core.registry:CPUDispatcher._compile_for_args", "self args kws"),
    ("calls", "core.codegen:JITCodeLibrary._optimize_final_module", "self"),
    ("calls", "core.codegen:JITCodeLibrary._finalize_final_module", "self"),
    ("calls", "core.base:BaseContext.call_internal", "self builder fndesc sig args"),
    ("calls", "core.callconv:CPUCallConv.call_function", "self builder callee resty argtys args"),
    (
        "calls",
        "core.compiler:compile_extra",
        "typingctx targetctx func args return_type flags locals library",
    ),
    ("functions", "core.registry:CPUDispatcher.__init__", "self py_func locals targetoptions"),
    ("cache", "core.caching:NullCache.load_overload", "self sig target_context"),
    ("cache", "core.caching:NullCache.save_overload", "self sig cres"),
    ("cache", "core.compiler:CompileResult._reduce", "self"),
    ("cache", "core.compiler:CompileResult._rebuild", "target_context"),
    ("cache", "core.codegen:CPUCodegen.magic_tuple", "self"),
    ("cache", "core.codegen:get_host_cpu_features", ""),
    ("cache", "core.serialize:dumps", "obj"),
    ("machine", "core.cgutils:raw_memcpy", "builder dst src count itemsize"),
    ("machine", "core.cgutils:get_or_insert_function", "module fnty name"),
    ("records", "core.base:BaseContext.pack_value", "self builder ty value ptr"),
    ("records", "core.base:BaseContext.unpack_value", "self builder ty ptr"),
]


def changed(file, what):
    return f"Numba {numba.__version__} has changed {what}, which lpdec/jit/{file}.py relies on."


@pytest.mark.parametrize(("file", "name", "parameters"), INTERNALS)
def test_an_internal_is_as_it_was(file, name, parameters):
    module, path = name.split(":")
    try:
        found = reduce(getattr, path.split("."), import_module(f"numba.{module}"))
    except (ImportError, AttributeError):
        pytest.fail(changed(file, name))
    expected = parameters.split()
    assert list(inspect.signature(found).parameters)[: len(expected)] == expected, changed(
        file, name
    )


class Row(Record):
    values: Floats
    total: float


def add_up(row, skipped):
    row.total = lanes.total(lanes.select(skipped, lanes.fill(0.0), lanes.load(row.values, 0)))


def test_a_kernel_is_compiled_once_and_then_loaded(tmp_path, monkeypatch):
    monkeypatch.setenv("LPDEC_CACHE_DIR", str(tmp_path))
    row = Row()
    row.values = np.arange(64.0)
    for hits in (0, 1):
        compiled = kernel(add_up)
        compiled(row, 0b110)
        assert row.total == sum(range(64)) - 3, changed("records", "how types are lowered")
        assert isinstance(compiled._cache, KernelCache)
        assert sum(compiled.stats.cache_hits.values()) == hits, changed("cache", "its cache's use")
