"""Matrices given by the places of their ones: a check a line, or an entry a line."""

import logging
import re

import numpy as np

from lpdec.codes.files.matrix import from_entries, integers
from lpdec.codes.limits import check_size
from lpdec.codes.sparse import Sparse
from lpdec.errors import InputError
from lpdec.textfiles.sheet import COMMENT, NUMBER, Sheet

log = logging.getLogger(__name__)

_ENTRY = re.compile(r"\s*\(\s*(\d{1,9})\s*,\s*(\d{1,9})\s*\)\s*(?:->)?\s*(\S+)\s*")
# How MATLAB, Octave and SciPy state the size, and the number of entries.
_SIZE = re.compile(
    r"(\d+)\s*[x\xd7]\s*(\d+) sparse|rows = (\d+), cols = (\d+)|shape \((\d+), (\d+)"
)
_COUNT = re.compile(r"(\d+) (?:nonzeros|stored)|nnz = (\d+)")


def printed_sparse(text: str, source: str, first_line: int) -> Sparse | None:
    """The matrix, if the text is lines such as `(2,1)  1`."""
    lines = list(enumerate((COMMENT.sub("", x) for x in text.split("\n")), first_line))
    start = next((i for i, (_, line) in enumerate(lines[:20]) if _is_entry(line)), None)
    if start is None:
        return None
    entries = []
    for number, line in ((number, line) for number, line in lines[start:] if line.strip()):
        if not _is_entry(line):
            cause = "Entries were left out in printing" if ":" in line else "Is the file cut short?"
            raise InputError(f"{source}, line {number}: expected (row, column) value. {cause}")
        i, j, value = re.findall(_ENTRY, line)[0]
        entries.append((int(i), int(j), float({"True": "1", "False": "0"}.get(value, value))))
    heading = " ".join(line for _, line in lines[:start])
    rows, columns, values = map(np.array, zip(*entries, strict=True))
    base = 0 if min(rows.min(), columns.min()) == 0 or "shape (" in heading else 1
    if (count := _COUNT.search(heading)) and int(count[1] or count[2]) != len(entries):
        counts = f"{count[1] or count[2]} entries are announced, but there are {len(entries)}"
        raise InputError(f"{source}: {counts}. Is the file cut short?")
    height, width = int(rows.max()) + 1 - base, int(columns.max()) + 1 - base
    if size := _SIZE.search(heading):
        height, width = map(int, filter(None, size.groups()))
    return from_entries((height, width), rows - base, columns - base, values, source)


def _is_entry(line: str) -> bool:
    found = _ENTRY.fullmatch(line)
    return bool(found and (NUMBER.fullmatch(found[3]) or found[3] in ("True", "False")))


def triplets(sheet: Sheet) -> Sparse | None:
    """The matrix, if each line is `row column 1`. A last line `rows columns 0` gives the size."""
    if len(sheet.rows) < 4 or any(len(row.cells) != 3 for row in sheet.rows):
        return None
    if any(float(row.cells[2]) not in (0, 1) for row in sheet.rows):
        return None
    listed = [integers(sheet, row) for row in sheet.rows]
    if not 0 <= min(map(min, listed)) <= max(map(max, listed)) < 2**31:
        return None
    rows, columns, values = np.array(listed).T
    base = min(1, rows.min(), columns.min())
    shape = int(rows.max() + 1 - base), int(columns.max() + 1 - base)
    return from_entries(shape, rows - base, columns - base, values, sheet.source)


def row_lists(sheet: Sheet) -> Sparse | None:
    """The matrix, if each line lists the positions of a check and every position is in one.

    Positions count from 0 if there is a 0, unless zeros only pad the lines to one length.
    A first line may give the size, and each line may start with its length.
    """
    if len(sheet.rows) < 2 or len(sheet.rows[0].cells) == len(sheet.rows[1].cells) == 2:
        return None  # an alist starts so
    if any(not float(x).is_integer() for row in sheet.rows for x in row.cells):
        return None
    lists = [integers(sheet, row) for row in sheet.rows]
    size = lists.pop(0) if len(lists[0]) == 2 and len(lists) - 1 in lists[0] else None
    if len(lists) > 2 and all(line[0] == len(line) - 1 for line in lists):
        log.warning("%s: taking the first number of each line for its length.", sheet.source)
        lists = [line[1:] for line in lists]
    if len(set(map(len, lists))) == 1:
        padding = -1 if any(-1 in line for line in lists) else 0
        stripped = [_unpadded(line, padding) for line in lists]
        if not any(padding in line for line in stripped) and all(map(_rises, stripped)):
            lists = stripped
    used = set().union(*lists)
    if not used or min(used) not in (0, 1) or len(used) != max(used) - min(used) + 1:
        return None
    if any(len(set(line)) < len(line) for line in lists):
        return None
    if size and sorted(size) != sorted([len(lists), len(used)]):
        return None
    check_size(len(lists), len(used), sheet.source, sum(map(len, lists)))
    base = min(used)
    return Sparse.from_lists([[j - base for j in line] for line in lists], len(used))


def _unpadded(line: list[int], padding: int) -> list[int]:
    return line[: max((i + 1 for i, value in enumerate(line) if value != padding), default=0)]


def _rises(line: list[int]) -> bool:
    return line == sorted(line)
