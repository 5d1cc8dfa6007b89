"""Matrices with a check on each line, as the positions of its ones."""

import logging
from itertools import pairwise

from lpdec.codes.files.matrix import Matrix, integers
from lpdec.codes.limits import check_size
from lpdec.codes.sparse import Sparse
from lpdec.errors import InputError
from lpdec.textfiles.sheet import Row, Sheet

log = logging.getLogger(__name__)

_Lists = list[list[int]]
_ZEROS = (
    "a 0 at the end of a line may be padding, or position 0. Leave padding out, and put position 0 "
    "first on its line"
)


def is_peg(sheet: Sheet) -> bool:
    """Whether three numbers stand above the checks, and the third is the length of a line."""
    header, body = _peg_header(sheet)
    if len(header) != 3 or not body or float(header[2]) != len(body[0].cells):
        return False
    # Three numbers on one line start many files, so there the count of lines must agree too.
    if len(sheet.rows[0].cells) == 1:
        return True
    n, m = (float(x) for x in header[:2])
    values = {float(cell) for row in body for cell in row.cells}
    return m == len(body) > 1 and min(values) >= 0 and max(values) == n > 1


def read_peg(sheet: Sheet) -> Matrix:
    """The output of Hu's PEG program: n, m and the row width, then checks from 1, padded with 0."""
    header, body = _peg_header(sheet)
    if len(header) != 3:
        raise sheet.error(sheet.rows[0], "a PEG file starts with three numbers: n, m and a width.")
    n, m, width = integers(sheet, Row(sheet.rows[0].line, header))
    check_size(m, n, f"{sheet.source}, line {sheet.rows[0].line}", ones=0)
    if len(body) != m:
        counts = f"the header announces {m} checks, but there are {len(body)}"
        raise sheet.error(sheet.rows[-1], f"{counts}.{' Is the file cut short?' * (len(body) < m)}")
    for row in (row for row in body if len(row.cells) != width):
        raise sheet.error(row, f"the header announces {width} numbers, not {len(row.cells)}.")
    lists = [_unpadded(integers(sheet, row), 0) for row in body]
    return Matrix(_filled(sheet, body, lists, 1, n))


def _peg_header(sheet: Sheet) -> tuple[list[str], list[Row]]:
    lines = 3 if all(len(row.cells) == 1 for row in sheet.rows[:3]) else 1
    header = [cell for row in sheet.rows[:lines] for cell in row.cells]
    is_padded = not any(map(float, header[3:]))  # as where a program has saved it as one array
    return header[:3] if is_padded else header, sheet.rows[lines:]


def recognises(sheet: Sheet) -> bool:
    """Whether every line lists positions, and nothing suggests a header, entries or shifts."""
    rows = sheet.rows
    if len(rows) < 2 or len(rows[0].cells) == 1 or len(rows[0].cells) == len(rows[1].cells) == 2:
        return False
    try:
        lists = [integers(sheet, row) for row in rows]
    except InputError:
        return False
    first, most = lists[0], max(max(line) for line in lists)
    short = len(first) <= 4 and 2 * sum(len(x) > len(first) for x in lists) > len(lists)
    sizes = {most, most + 1, len(lists) - 1}
    is_header = sizes & set(first) if short else first[0] > first[1] and sizes >= set(first[:2])
    if is_header and not _is_size(lists):
        return False
    if all(len(line) == 3 and line[2] in (0, 1) for line in lists[1:]):
        return False
    checks = _checks(lists[_is_size(lists) :])[0]
    used = set().union(*checks)
    if any(len(set(line)) < len(line) for line in checks) or min(used, default=2) not in (0, 1):
        return False
    return len(used) == max(used) - min(used) + 1 > max(map(len, checks))


def read(sheet: Sheet) -> Matrix:
    """A check a line. Every position must be in one.

    Positions count from 0 if there is a 0, unless zeros only pad or end the lines. A first line
    may give the size, and each line may start with its number and its length.
    """
    lists = [integers(sheet, row) for row in sheet.rows]
    skipped = int(_is_size(lists))
    checks, notes = _checks(lists[skipped:])
    if _ZEROS in notes:
        raise InputError(f"{sheet.source}: {_ZEROS}.")
    base = min((min(line) for line in checks if line), default=1)
    base, last = min(max(base, 0), 1), max((max(line) for line in checks if line), default=0)
    matrix = _filled(sheet, sheet.rows[skipped:], checks, base, last + 1 - base)
    m, n = matrix.shape
    if skipped and sorted(lists[0]) not in (sorted([m, n]), [n - m, n]):
        problem = f"the size is {lists[0][0]} by {lists[0][1]}, but {m} checks on {n} positions"
        raise sheet.error(sheet.rows[0], f"{problem} follow.")
    for note in notes:
        log.warning("%s: %s.", sheet.source, note)
    return Matrix(matrix, either_way=True)


def _is_size(lists: _Lists) -> bool:
    """Whether the first line is the size of H, or n and k, by the count of the other lines."""
    first, count = lists[0], len(lists) - 1
    if len(first) != 2 or not count:
        return False
    is_shorter = all(len(line) > 2 for line in lists[1:])
    return count in first or (is_shorter and first[0] - first[1] == count)


def _checks(lists: _Lists) -> tuple[_Lists, list[str]]:
    """The lines without their numbers, lengths and padding, and what the user should be told."""
    notes = []
    numbered = [line[0] - lists[0][0] for line in lists] == list(range(len(lists))) and lists[0][
        0
    ] < 2
    is_apart = all(_rises(line[2:]) for line in lists) and not all(map(_rises, lists))
    if numbered and len(lists) > 3 and is_apart:
        notes.append("the first number of each line counts the lines")
        lists = [line[1:] for line in lists]
    if len(lists) > 2 and all(line[:1] == [len(line) - 1] for line in lists):
        notes.append("the first number of each line counts the positions after it")
        lists = [line[1:] for line in lists]
    padding = -1 if any(-1 in line for line in lists) else 0
    stripped = [_unpadded(line, padding) for line in lists]
    fills = len(set(map(len, lists))) == 1 or all(line[-1:] == [padding] for line in lists)
    if stripped == lists or not fills or any(padding in line for line in stripped):
        return lists, notes
    if padding == 0 and not all(map(_rises, stripped)):
        if all(line == sorted(set(line), reverse=True) for line in lists):
            return lists, notes
        if all(x.count(0) < 2 for x in lists) and not all(x[-1:] == [0] for x in lists):
            notes.append(_ZEROS)
    return stripped, notes


def _rises(line: list[int]) -> bool:
    return all(a < b for a, b in pairwise(_unpadded(_unpadded(line, 0), -1)))


def _unpadded(line: list[int], padding: int) -> list[int]:
    return line[: max((i + 1 for i, value in enumerate(line) if value != padding), default=0)]


def _filled(sheet: Sheet, rows: list[Row], lists: _Lists, base: int, n: int) -> Sparse:
    check_size(len(lists), n, sheet.source, sum(map(len, lists)))
    for row, line in zip(rows, lists, strict=True):
        for j in (j for j in line if not base <= j < base + n):
            raise sheet.error(row, f"position {j} is not from {base} to {base + n - 1}.")
        for j in (j for j in line if line.count(j) > 1) if len(set(line)) < len(line) else ():
            raise sheet.error(row, f"position {j} is listed twice.")
    for j in sorted(set(range(base, base + n)).difference(*lists))[:1]:
        raise InputError(f"{sheet.source}: position {j} is in no check. Is the file cut short?")
    return Sparse.from_lists([[j - base for j in line] for line in lists], n)
