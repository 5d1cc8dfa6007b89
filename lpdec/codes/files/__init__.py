"""Matrix files. The content tells the format, and nothing is ever unpickled."""

import re
from pathlib import Path

from lpdec import text
from lpdec.codes.files import alist, matlab, numpy_files, plain
from lpdec.codes.files.matrix import Matrix
from lpdec.codes.limits import MAX_FILE_BYTES
from lpdec.errors import InputError
from lpdec.tabular import Sheet, read_sheet

_PACKED = {b"\x1f\x8b": "gzip", b"BZh": "bzip2", b"\xfd7zXZ": "xz"}


def read_matrix(path: Path, wanted: tuple[str, ...] = ("H", "G")) -> Matrix:
    """The matrix in a file. Of several, the first that has one of the `wanted` names."""
    content, source = text.read_bytes(path, MAX_FILE_BYTES), str(path)
    if content.startswith(b"\x93NUMPY"):
        return numpy_files.read_npy(content, source)
    if content.startswith(b"PK\x03\x04"):
        return numpy_files.read_npz(content, source, wanted)
    if matlab.recognises(content):
        return matlab.read(content, source, wanted)
    for mark, packer in _PACKED.items():
        if content.startswith(mark):
            raise InputError(f"{source} is compressed with {packer}. Unpack it first.")
    if re.match(rb"\x80[\x02-\x05]", content):
        raise InputError(f"{source} is a pickle, which could run code. Save it with numpy.save.")
    decoded = text.decode(content, source)
    sheet = read_sheet(decoded, source)
    if banner := re.search(r"(?i)%MatrixMarket\W+(.*)", decoded[:10_000]):
        return Matrix(plain.matrix_market(sheet, re.findall(r"[a-z]+", banner[1].lower())))
    return _by_shape(sheet)


def _by_shape(sheet: Sheet) -> Matrix:
    """Tell the text formats apart by their first rows."""
    if plain.looks_dense(sheet):
        return Matrix(plain.dense(sheet), sheet.variable)
    if len(sheet.rows[0].cells) == 3 and not alist.is_non_binary(sheet):
        return Matrix(plain.quasi_cyclic(sheet))
    return Matrix(alist.read(sheet), either_way=True)
