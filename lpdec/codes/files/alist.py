"""MacKay's alist format, in its dialects.

    columns rows
    largest column degree, largest row degree
    the column degrees              } both left out in the reduced dialect
    the row degrees                 }
    for each column, its rows       padded with zeros or not; counted from 1, or unpadded from 0
    for each row, its columns       may be left out

Whatever the file says twice must agree.
"""

from itertools import islice

import numpy as np

from lpdec.codes.files.matrix import integers
from lpdec.codes.limits import check_size
from lpdec.codes.sparse import Sparse
from lpdec.textfiles.sheet import Row, Sheet

#: Numbers, each with the row that it stands in.
_Numbers = list[tuple[int, Row]]


def is_non_binary(sheet: Sheet) -> bool:
    """Whether the file starts `n m q`, two largest degrees, and n degrees."""
    rows = sheet.rows
    if len(rows) < 4 or len(rows[0].cells) != 3 or len(rows[1].cells) != 2:
        return False
    return len(rows[2].cells) == float(rows[0].cells[0]) != 2


def recognises(sheet: Sheet) -> bool:
    """Whether the file starts with two pairs of sizes, or with degrees whose sums agree."""
    rows = sheet.rows
    if is_non_binary(sheet):
        return True
    if len(rows) > 2 and len(rows[0].cells) == len(rows[1].cells) == 2:
        n, m = map(float, rows[0].cells)
        only_pairs = len(rows) > 3 and all(len(row.cells) == 2 for row in rows)
        return max(n, m) > 1 and (not only_pairs or (m > 1 and len(rows) - 2 in (n, n + m)))
    if all(float(cell) in (0, 1) for row in rows[1:] for cell in row.cells) and len(rows) > 1:
        return False
    cells = (float(cell) for row in rows for cell in row.cells)
    n, m, most, most_in_row = [*islice(cells, 4), 0, 0, 0][:4]
    if not (1 <= min(n, m) <= max(n, m) < 2**31 and max(n, m) > 1):
        return False
    columns, checks = list(islice(cells, int(n))), list(islice(cells, int(m)))
    largest = len(checks) == m and (max(columns), max(checks)) == (most, most_in_row)
    return largest and sum(columns) == sum(checks)


def read(sheet: Sheet) -> Sparse:
    """The matrix, with the first of the header's two sizes as its number of columns."""
    header = sheet.rows[0]
    if is_non_binary(sheet):
        field = f"GF({header.cells[2]})"
        raise sheet.error(
            header, f"this is a non-binary alist, over {field}. Codes must be binary."
        )
    lines = [[(value, row) for value in integers(sheet, row)] for row in sheet.rows]
    numbers = [number for line in lines for number in line]
    if len(numbers) < 5:
        raise sheet.error(sheet.rows[-1], "the file ends before any matrix. Is it cut short?")
    n, m, most, most_in_row = (value for value, _ in numbers[:4])
    check_size(m, n, f"{sheet.source}, line {header.line}", ones=0)
    if _is_reduced(lines, n, m, most):
        lists = _reduced_lists(sheet, lines[2:], n, m)
    else:
        lists = _lists(sheet, numbers[4:], n, m)

    matrix = _filled(sheet, lists[:n], m, most, "column").transposed()
    if lists[n:]:
        by_rows = _filled(sheet, lists[n:], n, most_in_row, "row")
        ours, theirs = (x.rows.astype(np.int64) * n + x.positions for x in (by_rows, matrix))
        for place in np.setxor1d(ours, theirs)[:1].tolist():
            i, j = divmod(place, n)
            where = (lists[n + i] or lists[j])[0][1]
            raise sheet.error(where, f"the lists of row {i + 1} and column {j + 1} disagree.")
    elif matrix.row_weights.max() > most_in_row:
        raise sheet.error(numbers[3][1], f"a row has more than the {most_in_row} ones announced.")
    elif not _is_reduced(lines, n, m, most):
        for (degree, row), ones in zip(numbers[4 + n :], matrix.row_weights, strict=False):
            if degree != ones:
                raise sheet.error(row, "the row degrees disagree with the lists of the columns.")
    return matrix


def _is_reduced(lines: list[_Numbers], n: int, m: int, most: int) -> bool:
    if len(lines) < 3 or len(lines[0]) != 2 or len(lines[1]) != 2:
        return False
    numbers = [value for line in lines[2:] for value, _ in line]
    degrees_agree = sum(numbers[:n]) == sum(numbers[n : n + m])
    if degrees_agree and sum(numbers[:n]) <= len(numbers) - n - m:
        return False
    return len(lines[2]) <= most and (len(lines[2]) != n or len(lines) - 2 in (n, n + m))


def _reduced_lists(sheet: Sheet, lines: list[_Numbers], n: int, m: int) -> list[_Numbers]:
    if len(lines) not in (n, n + m):
        counts = f"{len(lines)} lists, where a reduced alist of {n} columns has {n} or {n + m}"
        raise sheet.error(sheet.rows[-1], f"the file has {counts}. Is it cut short?")
    values = [value for line in lines[:n] for value, _ in line]
    if 0 in values and m not in values:
        doubt = "a 0 may be padding or the first row. Count the rows from 1, or add the degrees."
        if any(line[0][0] == 0 and line[-1][0] > 0 for line in lines):
            return [[(value + 1, row) for value, row in line] for line in lines]
        if len({len(line) for line in lines[:n]}) > 1:
            raise sheet.error(next(row for x in lines for value, row in x if value == 0), doubt)
    return [[number for number in line if number[0] > 0] for line in lines]


def _lists(sheet: Sheet, numbers: _Numbers, n: int, m: int) -> list[_Numbers]:
    """Cut the indices into lists by the degrees, so that line breaks do not matter."""
    if len(numbers) < n + m:
        raise sheet.error(sheet.rows[-1], "the file ends within the degrees. Is it cut short?")
    degrees, body = [value for value, _ in numbers[: n + m]], numbers[n + m :]
    ones = sum(degrees[:n])
    if ones != sum(degrees[n:]) or min(degrees) < 0:
        sums = f"{n} column degrees add up to {ones}, but the {m} row degrees to {sum(degrees[n:])}"
        raise sheet.error(numbers[0][1], f"the {sums}. Check them, and the sizes above them.")
    if sum(value > 0 for value, _ in body) not in (ones, 2 * ones) or len(body) == 2 * ones:
        from_zero = [(value + 1, row) for value, row in body if value >= 0]
        if len(from_zero) in (ones, 2 * ones) and _counts_from_zero(from_zero, degrees, n):
            body = from_zero
    body = [number for number in body if number[0] > 0]
    if len(body) not in (ones, 2 * ones):
        _blame_a_line(sheet, body, degrees, n)
    remaining = iter(body)
    return [
        list(islice(remaining, degree)) for degree in degrees[: n if len(body) == ones else None]
    ]


def _counts_from_zero(shifted: _Numbers, degrees: list[int], n: int) -> bool:
    """Whether indices, raised by one, name each row as often as its degree says."""
    values = [value for value, _ in shifted[: sum(degrees[:n])]]
    in_range = bool(values) and max(values) <= len(degrees) - n
    return (
        in_range and np.bincount(values, minlength=len(degrees) - n + 1)[1:].tolist() == degrees[n:]
    )


def _blame_a_line(sheet: Sheet, body: _Numbers, degrees: list[int], n: int) -> None:
    per_line: dict[int, list[Row]] = {}
    for _, row in body:
        per_line.setdefault(row.line, []).append(row)
    lists = [(index, degree) for index, degree in enumerate(degrees) if degree]
    for (index, degree), rows in zip(lists, per_line.values(), strict=False):
        if len(rows) != degree:
            name = f"column {index + 1}" if index < n else f"row {index - n + 1}"
            problem = f"{name} has degree {degree}, but its list has {len(rows)} entries."
            raise sheet.error(
                rows[0], problem + " Is the file cut short?" * (rows[0] is body[-1][1])
            )
    counts = f"the degrees announce {len(lists)} lists, but there are {len(per_line)}"
    raise sheet.error(sheet.rows[-1], f"{counts}. Is the file cut short?")


def _filled(sheet: Sheet, lists: list[_Numbers], width: int, most: int, what: str) -> Sparse:
    rows: list[list[int]] = []
    for index, entries in enumerate(lists):
        if len(entries) > most:
            problem = f"{what} {index + 1} has {len(entries)} ones, but the header allows {most}."
            raise sheet.error(entries[0][1], problem)
        seen: set[int] = set()
        for value, row in entries:
            if value > width or value - 1 in seen:
                problem = f"beyond the last, {width}" if value > width else "twice"
                raise sheet.error(row, f"{what} {index + 1} lists {value}, {problem}.")
            seen.add(value - 1)
        rows.append(list(seen))
    return Sparse.from_lists(rows, width)
