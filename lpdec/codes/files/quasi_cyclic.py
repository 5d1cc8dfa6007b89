"""Quasi-cyclic codes: a shift for each Z by Z block of H, or -1 for a block of zeros."""

import logging
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lpdec.arrays import IntRows
from lpdec.codes.files.matrix import Matrix, integers
from lpdec.codes.limits import check_size
from lpdec.codes.sparse import Sparse
from lpdec.errors import InputError
from lpdec.textfiles.sheet import Sheet

log = logging.getLogger(__name__)


def has_header(sheet: Sheet) -> bool:
    """Whether the first row is `columns rows Z` for the rows that follow."""
    header, *body = sheet.rows
    if len(header.cells) != 3 or not body:
        return False
    sizes = [float(cell) for cell in header.cells[:2]]
    return len(body[0].cells) in sizes and not {len(body), len(body) - 1}.isdisjoint(sizes)


def read(sheet: Sheet) -> Matrix:
    """A .qc file: `columns rows Z`, the shifts, and perhaps a 0 or 1 for each column sent."""
    header, *body = sheet.rows
    columns, rows, size = integers(sheet, header)
    if body and len(body[0].cells) == rows != columns:
        columns, rows = rows, columns
    if min(columns, rows, size) < 1:
        raise sheet.error(header, "a .qc file starts with three positive numbers: columns rows Z.")
    check_size(rows * size, columns * size, f"{sheet.source}, line {header.line}", ones=0)
    punctured: tuple[int, ...] = ()
    if len(body) == rows + 1 and set(integers(sheet, body[-1])) <= {0, 1}:
        sent = integers(sheet, pattern := body.pop())
        if len(sent) != columns:
            raise sheet.error(
                pattern, f"a puncturing pattern has a 0 or 1 for each of {columns} columns."
            )
        punctured = tuple(np.flatnonzero(np.repeat(sent, size) == 0).tolist())
    if len(body) != rows:
        counts = f"line {header.line} announces {rows} rows of blocks, but there are {len(body)}"
        raise sheet.error(sheet.rows[-1], f"{counts}. Is the file cut short?")
    shifts = [integers(sheet, row) for row in body]
    for row, values in zip(body, shifts, strict=True):
        if len(values) != columns or not -1 <= min(values) <= max(values) < 2**31:
            raise sheet.error(row, f"expected {columns} shifts, none of them below -1.")
    return Matrix(_expanded(np.array(shifts), size, sheet.source), punctured=punctured)


def base_graph(sheet: Sheet) -> NDArray[np.float64] | None:
    """The rows as one array, below a line with their size or without, if they are all alike."""
    if len({len(row.cells) for row in sheet.rows[1:]}) > 1:
        return None
    rows = [[float(cell) for cell in row.cells] for row in sheet.rows]
    if (
        len(rows) > 1
        and sorted(rows[0]) == sorted([len(rows) - 1, len(rows[1])])
        and len(rows[1]) > 2
    ):
        del rows[0]
    return np.array(rows) if len(set(map(len, rows))) == 1 else None


def lifted(base: NDArray[Any], where: str, size: int) -> Sparse:
    """The H of a base graph."""
    is_table = base.ndim == 2 and base.dtype.kind in "iuf"
    if not (is_table and ((base >= -1) & (base < 2**31) & (base == np.floor(base))).all()):
        raise InputError(f"{where}: a base graph is a matrix of whole numbers from -1 up.")
    if size > 2 and np.isin(base, (0, 1)).all():
        problem = "holds only zeros and ones, so it gives no shifts for 'lifting' to expand"
        raise InputError(f"{where} {problem}. A base graph has -1 for a block of zeros.")
    return _expanded(base.astype(np.int64), size, where)


def _expanded(shifts: IntRows, size: int, where: str) -> Sparse:
    shape = len(shifts) * size, shifts.shape[1] * size
    check_size(*shape, where, size * int((shifts >= 0).sum()))
    if shifts.max() >= size:
        log.warning("%s has shifts up to %d: taking them modulo %d.", where, shifts.max(), size)
    (i, j), steps = np.nonzero(shifts >= 0), np.arange(size)[:, None]
    return Sparse.from_pairs(shape, i * size + steps, j * size + (steps + shifts[i, j]) % size)
