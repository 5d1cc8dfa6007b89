"""Quasi-cyclic codes: a shift for each Z by Z block of H, or -1 for a block of zeros.

A table may use another negative number in place of -1.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lpdec.arrays import IntRows
from lpdec.codes.files.matrix import BASE_GRAPH, LIFTING_CURE, Matrix, integers, is_base_graph
from lpdec.codes.limits import check_size
from lpdec.codes.sparse import Sparse
from lpdec.errors import InputError
from lpdec.textfiles.sheet import Sheet

_MOST_EDGES = 6  # between two nodes of a protograph. Published ones have up to about 4.


@dataclass(frozen=True)
class Lifting:
    """What the user says of a base graph: the keys `lifting`, `designed_for` and `shifts`."""

    size: int | None = None
    designed_for: int | None = None
    #: Every entry that is not negative is a shift, to be taken modulo the size.
    is_modulo: bool = False


def has_header(sheet: Sheet) -> bool:
    """Whether the first row has three numbers, among them the size of the table below it."""
    header, *body = sheet.rows
    return len(header.cells) == 3 and bool(body) and _layout(sheet) is not None


def recognises(sheet: Sheet) -> bool:
    """Whether a line of three sizes stands above shifts that can hardly be anything else."""
    header, *body = sheet.rows
    if len(header.cells) != 3 or not body or min(map(float, header.cells)) < 1:
        return False
    values, width = {float(cell) for row in body for cell in row.cells}, len(body[0].cells)
    if not (layout := _layout(sheet)):
        return min(values) < 0 and width > 3  # a damaged file
    if values <= {0, 1}:
        return False  # it may as well be a dense matrix below its size
    return min(values) < 0 or (width > 3 and (max(values) < layout[2] or _is_usual(sheet, layout)))


def _is_usual(sheet: Sheet, layout: tuple[int, int, int]) -> bool:
    return layout[2] == float(sheet.rows[0].cells[2])


def _layout(sheet: Sheet) -> tuple[int, int, int] | None:
    """The columns and rows of blocks, and Z, from a header that agrees with the table below it.

    The header holds those three numbers in any order, or Z with n and with k or the rows of H.
    """
    header, *body = sheet.rows
    sizes = [int(x) if 1 <= (x := float(cell)) < 2**63 else 0 for cell in header.cells]
    columns = len(body[0].cells)
    ends_in_bits = len(body) > 1 and all(float(cell) in (0, 1) for cell in body[-1].cells)
    for place in (2, 0, 1):
        size, others = sizes[place], sorted(sizes[:place] + sizes[place + 1 :])
        for rows in (len(body), len(body) - 1)[: 1 + ends_in_bits]:
            n, m = columns * size, rows * size
            if size and others in (sorted([rows, columns]), [m, n], [n - m, n]):
                return columns, rows, size
    return None


def read(sheet: Sheet) -> Matrix:
    """A .qc file: `columns rows Z`, the shifts, and perhaps a 0 or 1 for each column sent."""
    header, *body = sheet.rows
    sizes = integers(sheet, header)
    if len(sizes) != 3 or min(sizes) < 1 or not body:
        raise sheet.error(header, "a .qc file starts with three positive numbers: columns rows Z.")
    swapped = len(body[0].cells) == sizes[1]
    columns, rows, size = _layout(sheet) or (sizes[swapped], sizes[not swapped], sizes[2])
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
        if len(values) != columns or max(map(abs, values)) >= 2**31:
            raise sheet.error(row, f"expected {columns} shifts, each below 2^31.")
    base = np.array(shifts)
    return Matrix(_expanded(base, size, sheet.source), punctured=punctured, base=(base, size))


def is_bare(sheet: Sheet) -> bool:
    """Whether the rows are a table of whole numbers, some of which are negative."""
    if not any(cell[0] == "-" for row in sheet.rows for cell in row.cells):
        return False
    base = base_graph(sheet)
    return base is not None and is_base_graph(base)


def ask_for_lifting(sheet: Sheet) -> Matrix:
    """A bare base graph does not say how large its blocks are, so this always raises."""
    raise InputError(f"{sheet.source} {BASE_GRAPH}. {LIFTING_CURE}")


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


def lifted(base: NDArray[Any], where: str, lifting: Lifting) -> Sparse:
    """The H of a base graph. Shifts that were designed for another size are scaled, as in WiMAX.

    >>> lifted(np.array([[6, -1]]), "base", Lifting(4, designed_for=8)).lists()[0]
    [3]
    """
    size, designed_for = lifting.size or 1, lifting.designed_for
    is_table = base.ndim == 2 and base.dtype.kind in "iuf" and base.size
    if not (is_table and ((abs(base * 1.0) < 2**31) & (base == np.floor(base))).all()):
        raise InputError(f"{where}: a base graph is a matrix of whole numbers.")
    if size > 2 and np.isin(base, (0, 1)).all():
        problem = "holds only zeros and ones, so it gives no shifts for 'lifting' to expand"
        raise InputError(f"{where} {problem}. A base graph has -1 for a block of zeros.")
    shifts = base.astype(np.int64)
    if designed_for and shifts.max() >= designed_for:
        problem = f"has shifts up to {shifts.max()}, too large for 'designed_for: {designed_for}'"
        raise InputError(f"{where} {problem}.")
    if not lifting.is_modulo and (doubt := _doubt(shifts, designed_for or size)):
        raise InputError(f"{where} {doubt}")
    return _expanded(shifts * size // (designed_for or size), size, where)


def _doubt(shifts: IntRows, size: int) -> str:
    """Return the two readings of a table that has two, and how to ask for each."""
    as_shifts = "say 'shifts: modulo' or --shifts modulo."
    if shifts.max() >= size:
        return (
            f"has shifts up to {shifts.max()}, for blocks of size {size}. To scale them, as WiMAX "
            "does, give the size that they were designed for, as in 'designed_for: 96' or "
            f"--designed-for 96. To take them modulo {size}, as 5G does, {as_shifts}"
        )
    if len(negative := np.unique(shifts[shifts < 0])) > 1:
        return (
            f"holds {', '.join(map(str, negative[:5]))}. If some of these are shifts, add {size} "
            f"to them. If each is a block of zeros, {as_shifts}"
        )
    is_protograph = shifts.max() <= _MOST_EDGES and 2 * shifts.max() < size
    has_many_zeros = shifts[1:, 1:].size and (shifts[1:, 1:] == 0).mean() > max(0.25, 2 / size)
    if shifts.min() != 0 or not (is_protograph or has_many_zeros):
        return ""
    return (
        "has no -1, and "
        + "looks like a protograph's counts of edges, which give no shifts" * bool(is_protograph)
        + "many zeros" * (not is_protograph)
        + f". If a 0 is a block of zeros, write -1 for it. If it is the identity, {as_shifts}"
    )


def _expanded(shifts: IntRows, size: int, where: str) -> Sparse:
    shape = len(shifts) * size, shifts.shape[1] * size
    check_size(*shape, where, size * int((shifts >= 0).sum()))
    (i, j), steps = np.nonzero(shifts >= 0), np.arange(size)[:, None]
    return Sparse.from_pairs(shape, i * size + steps, j * size + (steps + shifts[i, j]) % size)
