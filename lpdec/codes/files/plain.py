"""Text formats but alist: dense, quasi-cyclic and Matrix Market."""

import numpy as np

from lpdec.arrays import Binary
from lpdec.codes.files.matrix import integers
from lpdec.codes.limits import check_size
from lpdec.tabular import Row, Sheet, is_column_numbers


def _is_bit_string(row: Row) -> bool:
    return len(row.cells) == 1 and len(row.cells[0]) > 1 and row.cells[0].isdigit()


def _mostly_bits(rows: list[Row]) -> bool:
    cells = [cell for row in rows[:50] for cell in row.cells]
    return 10 * sum(float(cell) in (0, 1) for cell in cells) >= 7 * len(cells)


def _has_size_line(rows: list[Row]) -> bool:
    return len(rows) > 1 and len(rows[0].cells) == 2 and max(map(float, rows[0].cells)) > 1


def looks_dense(sheet: Sheet) -> bool:
    """Whether the rows are those of the matrix itself, with a header line or without."""
    rows = sheet.rows
    if _has_size_line(rows):
        return _is_bit_string(rows[1]) or (len(rows[1].cells) > 2 and _mostly_bits(rows[1:]))
    if len(rows) > 1 and (is_column_numbers(rows[0]) or is_column_numbers(rows[0], 1)):
        return _mostly_bits(rows[1:])
    return all(map(_is_bit_string, rows[:3])) or (
        _mostly_bits(rows) and float(rows[0].cells[0]) < 2
    )


def dense(sheet: Sheet) -> Binary:
    """A row a line, with separators or as one string of bits."""
    rows, size = sheet.rows, None
    if _has_size_line(rows):
        size, rows = integers(sheet, rows[0]), rows[1:]
    elif is_column_numbers(rows[0]) or is_column_numbers(rows[0], 1):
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
    if size and sorted(size) != sorted(matrix.shape):
        found = "{} by {}".format(*matrix.shape)
        raise sheet.error(sheet.rows[0], f"the size is {size[0]} by {size[1]}, but {found} follow.")
    return matrix


def quasi_cyclic(sheet: Sheet) -> Binary:
    """`columns rows Z`, then each Z by Z block's shift, or -1 for a block of zeros."""
    header, *body = sheet.rows
    columns, rows, size = integers(sheet, header)
    if body and len(body[0].cells) == rows != columns:
        columns, rows = rows, columns
    if min(columns, rows, size) < 1:
        raise sheet.error(header, "a .qc file starts with three positive numbers: columns rows Z.")
    check_size(rows * size, columns * size, f"{sheet.source}, line {header.line}")
    if len(body) == rows + 1 and set(integers(sheet, body[-1])) <= {0, 1}:
        if 0 in integers(sheet, body[-1]):
            raise sheet.error(body[-1], "punctured codes are not supported. Remove this line.")
        body.pop()
    if len(body) != rows:
        counts = f"line {header.line} announces {rows} rows of blocks, but there are {len(body)}"
        raise sheet.error(sheet.rows[-1], f"{counts}. Is the file cut short?")
    matrix, steps = np.zeros((rows * size, columns * size), np.uint8), np.arange(size)
    for i, row in enumerate(body):
        shifts = integers(sheet, row)
        if len(shifts) != columns or min(shifts) < -1:
            raise sheet.error(row, f"expected {columns} shifts, none of them below -1.")
        for j, shift in enumerate(shifts):
            if shift >= 0:
                matrix[i * size + steps, j * size + (steps + shift % size) % size] = 1
    return matrix


def matrix_market(sheet: Sheet, banner: list[str]) -> Binary:
    """The coordinate and array forms. SciPy's reader takes only the strict form of the text."""
    header, *body = sheet.rows
    sparse = "array" not in banner
    size = integers(sheet, header)
    if {"complex", "skew", "hermitian"} & set(banner):
        raise sheet.error(header, f"a '{' '.join(banner)}' matrix is not binary.")
    if len(size) != 2 + sparse:
        raise sheet.error(header, f"expected 'rows columns{' entries' * sparse}'.")
    (rows, columns), symmetric = size[:2], "symmetric" in banner
    check_size(rows, columns, f"{sheet.source}, line {header.line}")
    if symmetric and rows != columns:
        raise sheet.error(header, "a symmetric matrix must be square.")
    expected = size[2] if sparse else rows * (rows + 1) // 2 if symmetric else rows * columns
    if len(body) != expected:
        counts = f"line {header.line} announces {expected} entries, but there are {len(body)}"
        raise sheet.error(sheet.rows[-1], f"{counts}. Is the file cut short?")

    matrix = np.zeros((rows, columns), np.uint8)
    places = ((i + 1, j + 1) for j in range(columns) for i in range(j * symmetric, rows))
    width = 1 if not sparse else 2 if "pattern" in banner else 3
    for row in body:
        if len(row.cells) != width:
            raise sheet.error(row, f"expected {width} numbers, but there are {len(row.cells)}.")
        i, j, value = [*(() if sparse else next(places)), *integers(sheet, row), 1][:3]
        if not (1 <= i <= rows and 1 <= j <= columns):
            raise sheet.error(row, f"({i}, {j}) is outside the matrix. Indices count from 1.")
        if value not in (0, 1) or matrix[i - 1, j - 1]:
            problem = "is listed twice" if value in (0, 1) else f"is {value}, not 0 or 1"
            raise sheet.error(row, f"entry ({i}, {j}) {problem}.")
        matrix[i - 1, j - 1] = value
        if symmetric:
            matrix[j - 1, i - 1] = value
    return matrix
