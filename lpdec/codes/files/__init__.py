"""Matrix files. The content tells the format, and nothing is ever unpickled."""

import re
from dataclasses import replace
from functools import partial
from pathlib import Path

from lpdec.codes.files import dvb, matlab, numpy_files, pchk, quasi_cyclic, text_formats
from lpdec.codes.files.formats import FORMATS
from lpdec.codes.files.matrix import Convert, Matrix, binary
from lpdec.codes.files.quasi_cyclic import Lifting
from lpdec.codes.limits import MAX_FILE_BYTES
from lpdec.codes.sparse import without_collection
from lpdec.errors import InputError
from lpdec.textfiles import text

_NO_LIFTING = Lifting()
_PACKED = {b"\x1f\x8b": "gzip", b"BZh": "bzip2", b"\xfd7zXZ": "xz"}


#: What the key `format` may be.
FORMAT_NAMES = (*FORMATS, "mtx", "npy", "npz", "mat", "pchk", "dvb")


def read_matrix(
    path: Path,
    wanted: tuple[str, ...] = ("H", "G"),
    lifting: Lifting = _NO_LIFTING,
    format: str | None = None,
    n: int | None = None,
) -> Matrix:
    """The matrix in a file. Of several, the first that has one of the `wanted` names.

    Without a `format`, the content must show which one it is in. Only a DVB table needs `n`.
    """
    if format not in (None, *FORMAT_NAMES):
        raise InputError(f"format must be one of {', '.join(FORMAT_NAMES)}, not {format!r}.")
    if (format == "dvb") != (n is not None) or (n and lifting.size):
        example = "{file: table.csv, format: dvb, n: 16200}"
        raise InputError(f"'format: dvb' and the length 'n' go together, as in {example}.")
    if n is not None:
        return dvb.read(path, n)
    content, source = text.read_bytes(path, MAX_FILE_BYTES), str(path)
    found, convert = _binary_format(content, source), converter(lifting)
    if format and format != found and (found or format not in (*FORMATS, "mtx")):
        raise InputError(f"{source} is in {found or 'a text'} format, not {format}.")
    if found == "npy":
        matrix = numpy_files.read_npy(content, source, convert)
    elif found == "pchk" and not lifting.size:
        matrix = pchk.read(content, source)
    elif found == "pchk":
        raise InputError(f"{source} holds a whole H, so 'lifting' does not apply.")
    elif found:
        reader = numpy_files.read_npz if found == "npz" else matlab.read
        matrix = reader(content, source, wanted, convert)
    else:
        with without_collection():
            decoded = text.decode(content, source)
            return text_formats.read(decoded, source, wanted, lifting, format)
    return replace(matrix, format=found)


def _binary_format(content: bytes, source: str) -> str:
    """The format that a file's first bytes show, or "" for text."""
    if content.startswith(numpy_files.MARK):
        return "npy"
    if content.startswith(b"PK\x03\x04"):
        return "npz"
    if content.startswith(pchk.MARK):
        return "pchk"
    if matlab.recognises(content):
        return "mat"
    for mark, packer in _PACKED.items():
        if content.startswith(mark):
            raise InputError(f"{source} is compressed with {packer}. Unpack it first.")
    if content.startswith((b"\x89HDF", b"Octave-1-")):
        raise InputError(
            f"{source} is an HDF5 or Octave binary file. Save it with -v7, or as text."
        )
    if re.match(rb"\x80[\x02-\x05]", content):
        raise InputError(f"{source} is a pickle, which could run code. Save it with numpy.save.")
    return ""


def converter(lifting: Lifting) -> Convert:
    """What makes a matrix of an array: it holds bits or, with a lifting size, shifts."""
    if lifting.size is None:
        return binary
    return partial(quasi_cyclic.lifted, lifting=lifting)
