"""MATLAB files of versions 5 to 7, with dense or sparse matrices.

`scipy.io.loadmat` can crash the interpreter on a damaged file, so the little that is needed of
the format is read here. A file is a 128-byte header and then elements, each a type, a length and
data. A variable is an element that holds others: flags, shape, name, and then its values.
"""

import struct
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lpdec.arrays import Binary
from lpdec.codes.files.matrix import Matrix, binary, from_entries, owners, pick
from lpdec.codes.limits import check_size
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
_SPARSE, _NUMERIC_CLASSES, _COMPLEX, _LOGICAL = 5, range(5, 16), 0x800, 0x200


@dataclass(frozen=True)
class _Variable:
    flags: int
    shape: tuple[int, ...]
    data: bytes
    compressed: bool


def recognises(content: bytes) -> bool:
    """Whether this is a binary MATLAB file."""
    return content[124:128] in (b"\0\1IM", b"\1\0MI", b"\0\2IM", b"\2\0MI")


def read(content: bytes, source: str, wanted: tuple[str, ...]) -> Matrix:
    """One matrix of the file."""
    if 2 in content[124:126]:
        raise InputError(f"{source} is a MATLAB 7.3 file. Save it with save(file, 'H', '-v7').")
    order = "<" if content[126:128] == b"IM" else ">"
    try:
        variables = dict(_variables(content[_HEADER_BYTES:], order))
        name = pick({name: x.shape for name, x in variables.items()}, wanted, source)
        return Matrix(_values(variables[name], order, f"{source}, variable {name}"), name)
    except InputError:
        raise
    except (struct.error, zlib.error, ValueError, KeyError, IndexError, StopIteration):
        raise InputError(f"{source}: the MATLAB file is damaged or cut short.") from None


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
    """The numeric variables. Only their first bytes are unpacked."""
    for kind, body in _elements(data, order):
        if kind in (_VARIABLE, _COMPRESSED):
            parts = _elements(_unpacked(body, kind == _COMPRESSED, _PEEK_BYTES), order)
            flags = struct.unpack_from(f"{order}I", next(parts, (0, b""))[1])[0]
            if flags & 0xFF in _NUMERIC_CLASSES and not flags & _COMPLEX:
                sizes, name = next(parts, (0, b"")), next(parts, (0, b""))[1].decode("latin-1")
                shape = tuple(np.frombuffer(sizes[1], f"{order}i4").tolist())
                yield name, _Variable(flags, shape, body, kind == _COMPRESSED)


def _unpacked(body: bytes, compressed: bool, most: int) -> bytes:
    return zlib.decompressobj().decompress(body, most)[8:] if compressed else body


def _values(variable: _Variable, order: str, where: str) -> Binary:
    height, width = variable.shape
    check_size(height, width, where)
    most = _PEEK_BYTES + 16 * (height + 1) * (width + 1)
    parts = list(_elements(_unpacked(variable.data, variable.compressed, most), order))[3:]
    if variable.flags & 0xFF != _SPARSE:
        return binary(_numbers(parts[0], order).reshape(width, height).T, where)
    rows = _numbers(parts[0], order).astype(np.int64)
    columns = owners(_numbers(parts[1], order), width, len(rows), where)
    # MATLAB labels the bytes of a logical sparse matrix as doubles.
    values = np.ones(len(rows)) if variable.flags & _LOGICAL else _numbers(parts[2], order)
    count = len(columns)
    return from_entries((height, width), rows[:count], columns, values[:count], where)
