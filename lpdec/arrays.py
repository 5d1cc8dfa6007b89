"""Array types. The annotation tells a compiled record the element type and the number of axes."""

import itertools
import math
import mmap
import sys
from typing import Annotated, Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

Floats = Annotated[NDArray[np.float64], "float64", 1]
FloatRows = Annotated[NDArray[np.float64], "float64", 2]
Ints = Annotated[NDArray[np.int64], "int64", 1]
IntRows = Annotated[NDArray[np.int64], "int64", 2]
Singles = Annotated[NDArray[np.float32], "float32", 1]
SingleRows = Annotated[NDArray[np.float32], "float32", 2]
Indices = Annotated[NDArray[np.int32], "int32", 1]
Shorts = Annotated[NDArray[np.int16], "int16", 1]
Bytes = Annotated[NDArray[np.uint8], "uint8", 1]
SignedBytes = Annotated[NDArray[np.int8], "int8", 1]

#: The number of 64-bit words in a bit set. Code is compiled apart for the usual value, 1.
Span = Annotated[int, 1]
#: A number of rows that is padded to blocks of 32. Code is compiled apart for one block.
Height = Annotated[int, 32]

#: 0 or 1. Code is compiled apart for each, so the branch that is not taken vanishes.
Switch = Annotated[int, 0, 1]

#: A bit set: position j is bit j % 64 of word j // 64.
Bits = Ints
BitRows = IntRows

#: Zeros and ones, a byte each.
Binary = NDArray[np.uint8]

CACHE_LINE, _PAGE = 64, 4096
_offsets = itertools.count(0, 11 * CACHE_LINE)


def zeros(
    shape: int | tuple[int, ...], dtype: DTypeLike = np.float64, *, mostly_unused: bool = False
) -> NDArray[Any]:
    """Zeros that start on a cache line, so that no vector load straddles two.

    Large arrays start at different places in a page, or they would crowd one set of the cache.
    On Linux, NumPy gives them pages of 2 MB, which an array that is `mostly_unused` would waste.
    """
    size = int(math.prod(shape) if isinstance(shape, tuple) else shape) * np.dtype(dtype).itemsize
    period = _PAGE if size >= _PAGE else CACHE_LINE
    if mostly_unused and sys.platform == "linux":
        raw = np.frombuffer(mmap.mmap(-1, size + period, mmap.MAP_PRIVATE), np.uint8)
    else:
        raw = np.zeros(size + period, np.uint8)
    start = (next(_offsets) - raw.ctypes.data) % period
    return raw[start : start + size].view(dtype).reshape(shape)


def round_up(count: int, step: int) -> int:
    """The least positive multiple of `step` that is at least `count`."""
    return max(1, -(-count // step)) * step


def pack(rows: NDArray[Any]) -> BitRows:
    """Each row of zeros and ones as a bit set."""
    count, n = rows.shape
    packed = np.zeros((count, round_up(n, 64) // 8), np.uint8)
    packed[:, : -(-n // 8)] = np.packbits(rows, axis=1, bitorder="little")
    return packed.view(np.int64)


def unpack(words: BitRows, n: int) -> Binary:
    """The inverse of `pack`, along the last axis."""
    as_bytes = np.ascontiguousarray(words).view(np.uint8)
    return np.unpackbits(as_bytes, axis=-1, count=n, bitorder="little")


def bit_set(positions: Any, n: int) -> Bits:
    """The bit set of some of n positions."""
    flags = np.zeros((1, n), np.uint8)
    flags[0, np.asarray(positions, np.int64)] = 1
    return pack(flags)[0]
