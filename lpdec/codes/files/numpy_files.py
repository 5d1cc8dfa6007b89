"""`.npy` and `.npz` files, dense or as SciPy saves sparse matrices."""

import io
import math
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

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
from lpdec.codes.limits import MAX_ENTRIES, check_size
from lpdec.codes.sparse import Sparse
from lpdec.errors import InputError

MARK = b"\x93NUMPY"
_MAX_ITEM_BYTES = 16  # a long double, or the name of a sparse format


def read_npy(content: bytes, source: str, convert: Convert = binary) -> Matrix:
    """One array."""
    with _reporting_damage(source):
        return Matrix(convert(_read_array(io.BytesIO(content), source), source))


def read_vector(content: bytes, source: str) -> list[float]:
    """One row or column of numbers."""
    with _reporting_damage(source):
        array = _read_array(io.BytesIO(content), source).squeeze()
    if array.ndim > 1 or array.dtype.kind not in "biuf":
        raise InputError(f"{source} must hold one row of numbers, and has the shape {array.shape}.")
    return array.astype(float).ravel().tolist()


def read_npz(
    content: bytes, source: str, wanted: tuple[str, ...], convert: Convert = binary
) -> Matrix:
    """An archive of named arrays."""
    with _reporting_damage(source), zipfile.ZipFile(io.BytesIO(content)) as archive:
        names = [name.removesuffix(".npy") for name in archive.namelist() if name.endswith(".npy")]
        if not names:
            raise InputError(f"{source} is a zip file or a workbook. Save the matrix as CSV.")
        if {"format", "shape", "data"} <= set(names):
            arrays = {name: _read_array(archive.open(f"{name}.npy"), source) for name in names[:8]}
            return Matrix(_from_scipy(arrays, source))
        headers = {x: _read_header(archive.open(f"{x}.npy")) for x in names}
        name = pick({x: header[0] for x, header in headers.items()}, wanted, source)
        scalars = {
            x: _read_array(archive.open(f"{x}.npy"), source).item()
            for x, (shape, dtype) in headers.items()
            if is_size_name(x) and math.prod(shape) == 1 and dtype.kind in "iuf"
        }
        values = convert(_read_array(archive.open(f"{name}.npy"), source), source)
        return Matrix(values, name, sizes=stated_sizes(scalars, name))


@contextmanager
def _reporting_damage(source: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except InputError:
        raise
    except Exception as error:  # zipfile, zlib and NumPy's header parser raise many kinds
        raise InputError(f"{source}: the file is damaged or cut short ({error}).") from None


def _read_header(file: IO[bytes]) -> tuple[tuple[int, ...], np.dtype[Any]]:
    """An array's shape and type, without its data."""
    layout: Any = np.lib.format
    is_first_version = layout.read_magic(file) == (1, 0)
    read = layout.read_array_header_1_0 if is_first_version else layout.read_array_header_2_0
    shape, _, dtype = read(file)
    return shape, dtype


def _read_array(file: IO[bytes], source: str) -> NDArray[Any]:
    """`numpy.load` allocates whatever the header claims, so the header is checked first."""
    shape, dtype = _read_header(file)
    if dtype.hasobject:
        cure = "Save a plain array of zeros and ones."
        raise InputError(f"{source} holds pickled objects, which could run code. {cure}")
    if len(shape) == 2:
        check_size(*shape, source)
    if not 0 <= math.prod(shape) <= MAX_ENTRIES or dtype.itemsize > _MAX_ITEM_BYTES:
        raise InputError(f"{source}: an array of shape {shape} and type {dtype} is too large.")
    file.seek(0)
    return np.load(file, allow_pickle=False)


def _from_scipy(arrays: dict[str, NDArray[Any]], source: str) -> Sparse:
    """A matrix from `load_npz` can crash the interpreter if its index is damaged."""
    layout, values = arrays["format"].astype(str).item(), arrays["data"]
    height, width = map(int, arrays["shape"])
    check_size(height, width, source, ones=0)
    if layout == "coo":
        rows, columns = arrays["coords"] if "coords" in arrays else (arrays["row"], arrays["col"])
    elif layout == "csr":
        rows, columns = owners(arrays["indptr"], height, len(values), source), arrays["indices"]
    elif layout == "csc":
        rows, columns = arrays["indices"], owners(arrays["indptr"], width, len(values), source)
    else:
        raise InputError(f"{source}: save the sparse matrix as CSR, CSC or COO, not as {layout}.")
    return from_entries((height, width), rows, columns, values, source)
