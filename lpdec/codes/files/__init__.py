"""Matrix files. The content tells the format, and nothing is ever unpickled."""

import re
from functools import partial
from pathlib import Path

from lpdec.codes.files import matlab, numpy_files, quasi_cyclic, text_formats
from lpdec.codes.files.matrix import Convert, Matrix, binary
from lpdec.codes.limits import MAX_FILE_BYTES
from lpdec.codes.sparse import without_collection
from lpdec.errors import InputError
from lpdec.textfiles import text

_PACKED = {b"\x1f\x8b": "gzip", b"BZh": "bzip2", b"\xfd7zXZ": "xz"}


def read_matrix(
    path: Path, wanted: tuple[str, ...] = ("H", "G"), lifting: int | None = None
) -> Matrix:
    """The matrix in a file. Of several, the first that has one of the `wanted` names."""
    content, source = text.read_bytes(path, MAX_FILE_BYTES), str(path)
    if content.startswith(b"\x93NUMPY"):
        return numpy_files.read_npy(content, source, converter(lifting))
    if content.startswith(b"PK\x03\x04"):
        return numpy_files.read_npz(content, source, wanted, converter(lifting))
    if matlab.recognises(content):
        return matlab.read(content, source, wanted, converter(lifting))
    for mark, packer in _PACKED.items():
        if content.startswith(mark):
            raise InputError(f"{source} is compressed with {packer}. Unpack it first.")
    if content.startswith((b"\x89HDF", b"Octave-1-")):
        raise InputError(
            f"{source} is an HDF5 or Octave binary file. Save it with -v7, or as text."
        )
    if re.match(rb"\x80[\x02-\x05]", content):
        raise InputError(f"{source} is a pickle, which could run code. Save it with numpy.save.")
    with without_collection():
        return text_formats.read(text.decode(content, source), source, wanted, lifting)


def converter(lifting: int | None) -> Convert:
    """What makes a matrix of an array: it holds bits or, with a lifting size, shifts."""
    return binary if lifting is None else partial(quasi_cyclic.lifted, size=lifting)
