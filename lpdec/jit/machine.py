"""Single machine operations for compiled code: bits, block copies and the clock."""

import ctypes
import sys
import time
from typing import Any

from llvmlite import binding, ir
from numba.core import cgutils, types
from numba.extending import intrinsic, overload

from lpdec.arrays import Bits
from lpdec.jit.functions import OPTIONS, inline, running_ns
from lpdec.jit.pointers import address, pointer, pointer_type

_I32, _I64 = ir.IntType(32), ir.IntType(64)
_WINDOWS_CALLS = "QueryPerformanceCounter", "QueryPerformanceFrequency"


@intrinsic
def popcount(typing: Any, word: Any) -> Any:
    """The number of set bits."""
    return types.int64(types.int64), lambda context, builder, _, args: builder.ctpop(args[0])


@intrinsic
def lowest_bit(typing: Any, word: Any) -> Any:
    """The position of the lowest set bit. `word &= word - 1` then clears it."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.cttz(args[0], cgutils.false_bit)

    return types.int64(types.int64), emit


@intrinsic
def highest_bit(typing: Any, word: Any) -> Any:
    """The position of the highest set bit."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.sub(_I64(63), builder.ctlz(args[0], cgutils.false_bit))

    return types.int64(types.int64), emit


@intrinsic
def shift_right(typing: Any, word: Any, places: Any) -> Any:
    """A shift that fills with zeros, where `>>` repeats the sign bit."""
    signature = types.int64(types.int64, types.int64)
    return signature, lambda context, builder, _, args: builder.lshr(*args)


@intrinsic
def float_bits(typing: Any, value: Any) -> Any:
    """The 64 bits of a number."""
    signature = types.int64(types.float64)
    return signature, lambda context, builder, _, args: builder.bitcast(args[0], _I64)


@intrinsic
def single_from_bits(typing: Any, bits: Any) -> Any:
    """The single-precision number with these 32 bits."""
    signature = types.float32(types.int32)
    return signature, lambda context, builder, _, args: builder.bitcast(args[0], ir.FloatType())


@intrinsic
def copy(typing: Any, target: Any, target_at: Any, source: Any, source_at: Any, count: Any) -> Any:
    """Copy `count` elements, bit for bit, between arrays with elements of one size."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        to, origin = (address(context, builder, args[i], args[i + 1], args[4]) for i in (0, 2))
        cgutils.raw_memcpy(builder, to, origin, args[4], target.dtype.bitwidth // 8)

    return types.none(target, types.int64, source, types.int64, types.int64), emit


def _prefetch(builder: Any, place: Any) -> None:
    shape = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, _I32, _I32, _I32])
    function = cgutils.get_or_insert_function(builder.module, shape, "llvm.prefetch.p0")
    builder.call(function, [place, _I32(0), _I32(2), _I32(1)])  # to read data, at level 2


@intrinsic
def prefetch(typing: Any, array: Any, at: Any) -> Any:
    """Start to bring array[at] into the cache. It is only a hint, so `at` may be out of bounds."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        first = address(context, builder, args[0], _I64(0), 0)
        _prefetch(builder, builder.bitcast(builder.gep(first, [args[1]]), cgutils.voidptr_t))

    return types.none(array, types.int64), emit


@intrinsic
def prefetch_address(typing: Any, number: Any) -> Any:
    """The same, for the byte with this address."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        _prefetch(builder, builder.inttoptr(args[0], cgutils.voidptr_t))

    return types.none(types.int64), emit


@intrinsic
def pointer_to(typing: Any, array: Any) -> Any:
    """The first element of a contiguous NumPy array, in the form of a record's array field."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        whole = context.make_array(array)(context, builder, args[0])
        return pointer(builder, whole.data, whole.nitems)

    return pointer_type(types.uint8 if array.dtype == types.boolean else array.dtype)(array), emit


@intrinsic
def flat(typing: Any, rows: Any) -> Any:
    """All the rows of a record's 2-D array, as one 1-D array."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        first, stride, count = (builder.extract_value(args[0], part) for part in range(3))
        return pointer(builder, first, builder.mul(stride, count))

    return rows.row(rows), emit


@inline
def get_bit(bits: Bits, position: int) -> int:
    """The bit at `position`, 0 or 1."""
    return (bits[position >> 6] >> (position & 63)) & 1


@inline
def flip_bit(bits: Bits, position: int) -> None:
    """Invert the bit at `position`."""
    bits[position >> 6] ^= 1 << (position & 63)


def clock_ns() -> int:
    """A monotonic clock, in Python and in compiled code."""
    return running_ns()


def _posix_clock(builder: Any) -> Any:
    # On macOS, CLOCK_MONOTONIC ticks in whole microseconds, and goes on during sleep.
    clock = getattr(time, "CLOCK_UPTIME_RAW", time.CLOCK_MONOTONIC)
    timespec = cgutils.alloca_once(builder, _I64, size=2)
    shape = ir.FunctionType(_I32, [_I32, _I64.as_pointer()])
    function = cgutils.get_or_insert_function(builder.module, shape, "clock_gettime")
    builder.call(function, [_I32(clock), timespec])
    seconds, rest = (builder.load(builder.gep(timespec, [_I32(part)])) for part in (0, 1))
    return builder.add(builder.mul(seconds, _I64(10**9)), rest)


def _windows_clock(builder: Any) -> Any:
    value, shape = cgutils.alloca_once(builder, _I64), ir.FunctionType(_I32, [_I64.as_pointer()])
    answers = []
    for name in _WINDOWS_CALLS:
        builder.call(cgutils.get_or_insert_function(builder.module, shape, name), [value])
        answers.append(builder.load(value))
    ticks, rate = answers
    # Whole seconds are taken apart, because the ticks times 10^9 would overflow.
    rest = builder.udiv(builder.mul(builder.urem(ticks, rate), _I64(10**9)), rate)
    return builder.add(builder.mul(builder.udiv(ticks, rate), _I64(10**9)), rest)


@intrinsic
def _read_clock(typing: Any) -> Any:
    emit = _windows_clock if sys.platform == "win32" else _posix_clock
    return types.int64(), lambda context, builder, signature, args: emit(builder)


overload(clock_ns, jit_options=OPTIONS)(lambda: lambda: _read_clock())
if sys.platform == "win32":
    for _name in _WINDOWS_CALLS:
        _function = ctypes.cast(getattr(ctypes.windll.kernel32, _name), ctypes.c_void_p)
        binding.add_symbol(_name, _function.value)
