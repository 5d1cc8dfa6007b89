"""Calling a user's function from a kernel, by its address. So no kernel is compiled for it.

A callback takes an array of integers, which holds the addresses and the sizes of its data.
"""

import ctypes
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.core import types
from numba.core.dispatcher import Dispatcher
from numba.core.errors import NumbaError
from numba.extending import intrinsic, register_jitable


def is_compiled(function: Any) -> bool:
    """Whether `numba.njit` has made it."""
    return isinstance(function, Dispatcher)


def python_callback(function: Callable[[Any], None]) -> Any:
    """Return a callback that runs in the interpreter. Keep it for as long as its address."""
    return ctypes.CFUNCTYPE(None, ctypes.c_void_p)(function)


def compiled_callback(function: Callable[[Any], None]) -> Any:
    """Return a compiled callback, or raise a `TypeError` with the compiler's reason."""
    try:
        return numba.cfunc(types.void(types.CPointer(types.int64)))(function)
    except NumbaError as error:
        lines = [line for line in str(error).splitlines() if line.strip()]
        reasons = [line for line in lines if not line.startswith("Failed in ")]
        raise TypeError(" ".join(reasons[:2])) from None


def address_of(callback: Any) -> int:
    """Return what `call` takes."""
    return ctypes.cast(getattr(callback, "ctypes", callback), ctypes.c_void_p).value or 0


@intrinsic
def call(typing: Any, address: Any, argument: Any) -> Any:
    """Call a callback. `argument` is the address of its array."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        shape = ir.FunctionType(ir.VoidType(), [ir.IntType(64)])
        builder.call(builder.inttoptr(args[0], shape.as_pointer()), [args[1]])

    return types.none(types.int64, types.int64), emit


@intrinsic
def _as_pointer(typing: Any, address: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.inttoptr(args[0], context.get_value_type(types.voidptr))

    return types.voidptr(types.int64), emit


@register_jitable
def array_at(address: int, shape: Any, dtype: type[np.generic]) -> Any:
    """In a compiled callback: the NumPy array that lies at an address."""
    return numba.carray(_as_pointer(address), shape, dtype)
