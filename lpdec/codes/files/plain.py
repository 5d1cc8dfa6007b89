"""Dense text, and Matrix Market."""

import numpy as np

from lpdec.arrays import Binary
from lpdec.codes import gf2
from lpdec.codes.files.matrix import integers
from lpdec.codes.limits import check_size
from lpdec.codes.sparse import Sparse
from lpdec.textfiles.sheet import Row, Sheet, is_column_numbers


def _is_bit_string(row: Row) -> bool:
    return len(row.cells) == 1 and len(row.cells[0]) > 1 and row.cells[0].isdigit()


def _mostly_bits(rows: list[Row]) -> bool:
    cells = [cell for row in rows[:50] for cell in row.cells]
    return 10 * sum(float(cell) in (0, 1) for cell in cells) >= 7 * len(cells)


def _size_lines(rows: list[Row]) -> int:
    """How many lines at the top hold two sizes: none, one, or a line for each."""
    lengths = [len(row.cells) for row in rows[:3]]
    lines = 1 if lengths[0] == 2 else 2 if lengths[:2] == [1, 1] else 0
    cells = [cell for row in rows[:lines] for cell in row.cells]
    is_size = len(rows) > lines > 0 and max(map(float, cells)) > 1
    return lines if is_size and (lines == 1 or len(cells[0]) < len("".join(rows[2].cells))) else 0


def looks_dense(sheet: Sheet) -> bool:
    """Whether the rows are those of the matrix itself, with a header or without."""
    rows = sheet.rows
    if lines := _size_lines(rows):
        body = rows[lines:]
        return _is_bit_string(body[0]) or (len(body[0].cells) > 2 and _mostly_bits(body))
    if len(rows) > 1 and (is_column_numbers(rows[0]) or is_column_numbers(rows[0], 1)):
        return _mostly_bits(rows[1:])
    if all(map(_is_bit_string, rows[:3])):
        return all(len(row.cells) == 1 for row in rows[:10])
    return _mostly_bits(rows) and float(rows[0].cells[0]) < 2


def dense(sheet: Sheet) -> Binary:
    """A row a line, with separators or as one string of bits.

    A header may give the size in either order, or n and k.
    """
    rows, size = sheet.rows, None
    if lines := _size_lines(rows):
        size, rows = [x for row in rows[:lines] for x in integers(sheet, row)], rows[lines:]
    elif len(rows) > 1 and (is_column_numbers(rows[0]) or is_column_numbers(rows[0], 1)):
        rows = rows[1:]
    cells = [list(row.cells[0]) if _is_bit_string(row) else row.cells for row in rows]
    check_size(len(rows), len(cells[0]), sheet.source)
    matrix = np.zeros((len(rows), len(cells[0])), np.uint8)
    for target, row, entries in zip(matrix, rows, cells, strict=True):
        if len(entries) != len(target):
            counts = f"{len(entries)} entries, but line {rows[0].line} has {len(target)}"
            raise sheet.error(row, f"the row has {counts}. Is the file cut short?")
        values = {cell: float(cell) for cell in set(entries)}
        for cell in (cell for cell, value in values.items() if value not in (0, 1)):
            raise sheet.error(row, f"entry {entries.index(cell) + 1} is {cell[:30]}, not 0 or 1.")
        target[:] = [values[cell] for cell in entries]
    m, n = matrix.shape
    if size and sorted(size) != sorted([m, n]) and size != [n, n - m]:
        found = "{} by {}".format(*matrix.shape)
        raise sheet.error(sheet.rows[0], f"the size is {size[0]} by {size[1]}, but {found} follow.")
    _refuse_two_matrices(sheet, rows, matrix)
    return matrix


def _refuse_two_matrices(sheet: Sheet, rows: list[Row], matrix: Binary) -> None:
    """G above H, with only a gap between them, would pass for the H of another code."""
    gaps = [i for i in range(1, len(rows)) if rows[i].line > rows[i - 1].line + 1]
    if len(gaps) == 1 and gf2.orthogonal(*(blocks := np.split(matrix, gaps))):
        ranks = [len(gf2.row_reduce(block)[1]) for block in blocks]
        if min(ranks) > 1 and sum(ranks) == matrix.shape[1]:
            problem = "a second matrix starts here, the dual of the first"
            raise sheet.error(rows[gaps[0]], f"{problem}. Put 'G =' and 'H =' above them.")


def matrix_market(sheet: Sheet, banner: list[str]) -> Sparse:
    """The coordinate and array forms. SciPy's reader takes only the strict form of the text."""
    header, *body = sheet.rows
    sparse = "array" not in banner
    size = integers(sheet, header)
    if {"complex", "skew", "hermitian"} & set(banner):
        raise sheet.error(header, f"a '{' '.join(banner)}' matrix is not binary.")
    if len(size) != 2 + sparse:
        raise sheet.error(header, f"expected 'rows columns{' entries' * sparse}'.")
    (rows, columns), symmetric = size[:2], "symmetric" in banner
    check_size(rows, columns, f"{sheet.source}, line {header.line}", size[2] if sparse else None)
    if symmetric and rows != columns:
        raise sheet.error(header, "a symmetric matrix must be square.")
    expected = size[2] if sparse else rows * (rows + 1) // 2 if symmetric else rows * columns
    if len(body) != expected:
        counts = f"line {header.line} announces {expected} entries, but there are {len(body)}"
        raise sheet.error(sheet.rows[-1], f"{counts}. Is the file cut short?")

    ones: set[tuple[int, int]] = set()
    places = ((i + 1, j + 1) for j in range(columns) for i in range(j * symmetric, rows))
    width = 1 if not sparse else 2 if "pattern" in banner else 3
    for row in body:
        if len(row.cells) != width:
            raise sheet.error(row, f"expected {width} numbers, but there are {len(row.cells)}.")
        i, j, value = [*(() if sparse else next(places)), *integers(sheet, row), 1][:3]
        if not (1 <= i <= rows and 1 <= j <= columns):
            raise sheet.error(row, f"({i}, {j}) is outside the matrix. Indices count from 1.")
        if value not in (0, 1) or (i - 1, j - 1) in ones:
            problem = "is listed twice" if value in (0, 1) else f"is {value}, not 0 or 1"
            raise sheet.error(row, f"entry ({i}, {j}) {problem}.")
        if value:
            ones |= {(i - 1, j - 1), (j - 1, i - 1)} if symmetric else {(i - 1, j - 1)}
    return Sparse.from_pairs((rows, columns), *np.array(list(ones), np.int64).reshape(-1, 2).T)
