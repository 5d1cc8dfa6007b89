"""MATLAB's binary files of versions 4 to 7, with dense or sparse matrices.

`scipy.io.loadmat` can crash the interpreter on a damaged file, and allocates whatever size a
struct's member claims. So the little that is needed of the format is read here.

From version 5 on, a file is a 128-byte header and then elements, each a type, a length and data. A
variable is an element that holds others: flags, shape, name, and then its values, which in a struct
or a cell array are variables again.
"""

import math
import struct
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lpdec.arrays import Binary
from lpdec.codes.files.matrix import (
    Convert,
    Matrix,
    binary,
    from_entries,
    is_size_name,
    owners,
    pick,
    stated_sizes,
)
from lpdec.codes.limits import MAX_ENTRIES, MAX_ONES, check_size
from lpdec.codes.sparse import Sparse
from lpdec.errors import InputError

_HEADER_BYTES, _PEEK_BYTES = 128, 1024
_VARIABLE, _COMPRESSED = 14, 15
_TYPES = {
    1: "i1",
    2: "u1",
    3: "i2",
    4: "u2",
    5: "i4",
    6: "u4",
    7: "f4",
    9: "f8",
    12: "i8",
    13: "u8",
}
_CELL, _STRUCT, _TEXT, _SPARSE, _NUMERIC_CLASSES = 1, 2, 4, 5, range(5, 16)
_COMPLEX, _LOGICAL = 0x800, 0x200
_MAX_DEPTH = 4
_LONGEST_VECTOR = 10**5
_DAMAGE = (struct.error, zlib.error, ValueError, KeyError, IndexError, ArithmeticError)
_V4_TYPES = ("f8", "f4", "i4", "i2", "u2", "u1")


@dataclass(frozen=True)
class _Variable:
    flags: int
    #: None for an object or for complex numbers.
    shape: tuple[int, ...] | None
    data: bytes
    compressed: bool


def recognises(content: bytes) -> bool:
    """Whether this is a binary MATLAB file."""
    marks = b"\0\1IM", b"\1\0MI", b"\0\2IM", b"\2\0MI"
    return content[124:128] in marks or _version_4_order(content) is not None


def read(content: bytes, source: str, wanted: tuple[str, ...], convert: Convert = binary) -> Matrix:
    """One matrix of the file."""
    try:
        if order := _version_4_order(content):
            return _read_version_4(content, order, source, wanted, convert)
        if 2 in content[124:126]:
            raise InputError(f"{source} is a MATLAB 7.3 file. Save it with save(file, 'H', '-v7').")
        order = "<" if content[126:128] == b"IM" else ">"
        variables = dict(_variables(content[_HEADER_BYTES:], order))
        name = pick({name: x.shape for name, x in variables.items()}, wanted, source)
        scalars = {
            key: _dense_values(x, order)[0]
            for key, x in variables.items()
            if is_size_name(key) and x.shape == (1, 1) and x.flags & 0xFF != _SPARSE
        }
        values = _values(variables[name], order, f"{source}, variable {name}", convert)
        return Matrix(values, name, sizes=stated_sizes(scalars, name))
    except InputError:
        raise
    except _DAMAGE:
        raise InputError(f"{source}: the MATLAB file is damaged or cut short.") from None


def vectors(content: bytes, source: str) -> dict[str, list[float]]:
    """Every row or column of numbers in a file of version 5 to 7, by its name."""
    if _version_4_order(content) or 2 in content[124:126]:
        raise InputError(f"{source} is a MATLAB file of version 4 or 7.3. Save it with -v7.")
    order = "<" if content[126:128] == b"IM" else ">"
    try:
        return {
            name: _dense_values(x, order).tolist()
            for name, x in _variables(content[_HEADER_BYTES:], order)
            if x.shape and x.flags & 0xFF != _SPARSE
            if 1 < max(x.shape) == math.prod(x.shape) < _LONGEST_VECTOR
        }
    except _DAMAGE:
        raise InputError(f"{source}: the MATLAB file is damaged or cut short.") from None


def _version_4_order(content: bytes) -> str | None:
    """A variable starts with five integers: type, rows, columns, complex, the name's length."""
    for machine, order in enumerate("<>" if len(content) > 21 else ""):
        kind, rows, columns, imaginary, length = struct.unpack_from(f"{order}5I", content)
        known = kind // 100 == 10 * machine and kind % 100 // 10 < 6 and kind % 10 < 3
        named = 1 < length < 100 and content[19 + length : 20 + length] == b"\0"
        if known and named and imaginary < 2 and max(rows, columns) < 2**31:
            return order
    return None


def _read_version_4(
    content: bytes, order: str, source: str, wanted: tuple[str, ...], convert: Convert
) -> Matrix:
    """A sparse matrix is stored as rows of (i, j, value), the last of which gives its size."""
    arrays, shapes, at = {}, dict[str, tuple[int, ...] | None](), 0
    while at < len(content):
        kind, rows, columns, imaginary, length = struct.unpack_from(f"{order}5I", content, at)
        name = content[at + 20 : at + 19 + length].decode("latin-1")
        dtype = np.dtype(order + _V4_TYPES[kind % 100 // 10])
        array = np.frombuffer(content, dtype, rows * columns, at + 20 + length)
        at += 20 + length + array.nbytes * (1 + imaginary)
        if kind % 10 != 1:  # not text
            arrays[name] = array.reshape(columns, rows).T, kind % 10 == 2
            size = arrays[name][0][-1, :2] if kind % 10 == 2 else (rows, columns)
            shapes[name] = None if imaginary else tuple(map(int, size))
    name = pick(shapes, wanted, source)
    (array, sparse), where = arrays[name], f"{source}, variable {name}"
    height, width = _readable(shapes[name], where)
    sizes = stated_sizes({key: x.item() for key, (x, _) in arrays.items() if x.size == 1}, name)
    if not sparse:
        return Matrix(convert(array, where), name, sizes=sizes)
    with np.errstate(invalid="ignore"):
        i, j = (array[:-1, :2].astype(np.int64) - 1).T
    return Matrix(from_entries((height, width), i, j, array[:-1, 2], where), name, sizes=sizes)


def _readable(shape: tuple[int, ...] | None, where: str) -> tuple[int, ...]:
    if shape is None:
        cure = "Save plain numbers, such as double(H.x) for a gf array."
        raise InputError(f"{where} is an object or is complex. {cure}")
    return shape


def _elements(data: bytes, order: str) -> Iterator[tuple[int, bytes]]:
    at = 0
    while at < len(data):
        kind, length = struct.unpack_from(f"{order}II", data, at)
        if kind >> 16:  # up to four bytes, packed in with their tag
            yield kind & 0xFFFF, data[at + 4 : at + 4 + (kind >> 16)]
            at += 8
        elif at + 8 + length > len(data):
            raise ValueError("cut short")
        else:
            yield kind, data[at + 8 : at + 8 + length]
            at += 8 + length + (0 if kind == _COMPRESSED else -length % 8)


def _numbers(element: tuple[int, bytes], order: str) -> NDArray[Any]:
    return np.frombuffer(element[1], order + _TYPES[element[0]])


def _variables(data: bytes, order: str) -> Iterator[tuple[str, _Variable]]:
    for kind, body in _elements(data, order):
        if kind in (_VARIABLE, _COMPRESSED):
            yield from _members(body, kind == _COMPRESSED, order, None, 0)


def _members(
    body: bytes, compressed: bool, order: str, name: str | None, depth: int
) -> Iterator[tuple[str, _Variable]]:
    """A variable or, for a struct or a cell array, what it holds. Numbers stay packed."""
    parts = _elements(_unpacked(body, compressed, _PEEK_BYTES), order)
    flags = struct.unpack_from(f"{order}I", next(parts, (0, b""))[1])[0]
    kind, sizes = flags & 0xFF, next(parts, (0, b""))[1]
    if kind > _NUMERIC_CLASSES[-1]:  # an object, whose name comes in place of a shape
        yield name or sizes.decode("latin-1"), _Variable(flags, None, body, compressed)
        return
    own_name = next(parts, (0, b""))[1].decode("latin-1")
    name, shape = name or own_name, tuple(np.frombuffer(sizes, f"{order}i4").tolist())
    if kind in (_CELL, _STRUCT) and depth < _MAX_DEPTH:
        inner = list(_elements(_unpacked(body, compressed, MAX_ENTRIES), order))[3:]
        fields = [""]
        if kind == _STRUCT:
            length, packed = int(_numbers(inner[0], order)[0]), inner[1][1].decode("latin-1")
            fields = [
                "." + packed[x : x + length].strip("\0") for x in range(0, len(packed), length)
            ]
        for index, (_, member) in enumerate(inner[2 if kind == _STRUCT else 0 :]):
            number, field = divmod(index, len(fields))
            place = f"({number + 1})" if math.prod(shape) > 1 else ""
            if member:
                yield from _members(member, False, order, name + place + fields[field], depth + 1)
    elif kind != _TEXT and name:
        numeric = kind in _NUMERIC_CLASSES and not flags & _COMPLEX
        yield name, _Variable(flags, shape if numeric else None, body, compressed)


def _unpacked(body: bytes, compressed: bool, most: int) -> bytes:
    return zlib.decompressobj().decompress(body, most)[8:] if compressed else body


def _dense_values(variable: _Variable, order: str) -> NDArray[np.float64]:
    most = _PEEK_BYTES + 8 * math.prod(variable.shape or ())
    parts = list(_elements(_unpacked(variable.data, variable.compressed, most), order))
    return _numbers(parts[3], order).astype(float)


def _values(variable: _Variable, order: str, where: str, convert: Convert) -> Binary | Sparse:
    height, width = _readable(variable.shape, where)
    check_size(height, width, where, 0 if variable.flags & 0xFF == _SPARSE else None)
    entries = (height + 1) * (width + 1)
    most = _PEEK_BYTES + 16 * (entries if height * width <= MAX_ENTRIES else MAX_ONES + width)
    parts = list(_elements(_unpacked(variable.data, variable.compressed, most), order))[3:]
    if variable.flags & 0xFF != _SPARSE:
        return convert(_numbers(parts[0], order).reshape(width, height).T, where)
    rows = _numbers(parts[0], order).astype(np.int64)
    columns = owners(_numbers(parts[1], order), width, len(rows), where)
    count = len(columns)
    # MATLAB labels the bytes of a logical sparse matrix as doubles.
    as_bytes = variable.flags & _LOGICAL and len(parts[2][1]) < 8 * count
    values = np.frombuffer(parts[2][1], np.uint8) if as_bytes else _numbers(parts[2], order)
    return from_entries((height, width), rows[:count], columns, values[:count], where)
