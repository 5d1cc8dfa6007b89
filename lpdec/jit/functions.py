"""The three ways a function is compiled.

Compiled code allocates nothing and counts no references: its state lives in records.
It uses no fast-math, so every CPU computes the same bits.
"""

import gc
import threading
import time
from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba.core import config, types
from numba.core.registry import CPUDispatcher

from lpdec.errors import RunError
from lpdec.jit.cache import KernelCache
from lpdec.jit.calls import kernel_typing, register_helper

Function = TypeVar("Function", bound=Callable[..., Any])

OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True, "no_rewrites": True}


class _Loading(threading.local):
    """The time that a thread has spent compiling or loading kernels, which is not decoding time."""

    ns = 0


_loading = _Loading()


class _Kernel(CPUDispatcher):
    """A dispatcher that compiled code calls as `calls` says."""

    typing: Any

    def _compile_for_args(self, *args: Any, **kws: Any) -> Any:
        require_compiler()
        started, collecting = running_ns(), gc.isenabled()
        gc.disable()  # the compiler makes millions of objects, and few are garbage
        try:
            return super()._compile_for_args(*args, **kws)
        finally:
            _loading.ns = time.perf_counter_ns() - started
            if collecting:
                gc.enable()

    @property
    def _numba_type_(self) -> Any:
        return types.Function(self.typing)


def require_compiler() -> None:
    """Refuse to go on if the user has turned Numba off."""
    if config.DISABLE_JIT:
        raise RunError(
            "NUMBA_DISABLE_JIT is set, but lpdec's decoders exist only as compiled code. Unset it."
        )


def running_ns() -> int:
    """A monotonic clock that stands still while this thread compiles or loads a kernel."""
    return time.perf_counter_ns() - _loading.ns


def kernel(function: Function) -> Function:
    """Compiled for every caller, and cached. From Python it takes records and numbers."""
    options = {**OPTIONS, "nopython": True, "nogil": True}
    dispatcher = _Kernel(function, locals={}, targetoptions=options)
    dispatcher._cache = KernelCache(function)
    dispatcher.typing = kernel_typing(function, dispatcher)
    return cast(Function, dispatcher)


def portable(function: Function) -> Function:
    """Compiled when compiled code calls it, and plain Python when Python does.

    This is how one decoder drives both the compiled LP engine and HiGHS.
    """
    register_helper(function, OPTIONS)
    return function


def inline(function: Function) -> Function:
    """A small helper that is merged into the compiled code that calls it."""
    register_helper(function, {**OPTIONS, "forceinline": True})
    return function
