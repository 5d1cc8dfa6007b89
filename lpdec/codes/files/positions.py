"""Matrices given by the places of their ones: an entry a line."""

import re

import numpy as np

from lpdec.arrays import IntRows
from lpdec.codes.files.matrix import Matrix, from_entries, integers
from lpdec.codes.sparse import Sparse
from lpdec.errors import InputError
from lpdec.textfiles.sheet import COMMENT, NUMBER, Row, Sheet, read_sheet

_ENTRY = re.compile(r"\s*\(\s*(\d{1,9})\s*,\s*(\d{1,9})\s*\)\s*(?:->)?\s*(\S+)\s*")
# How MATLAB, Octave and SciPy state the size, and the number of entries.
_SIZE = re.compile(
    r"(\d+)\s*[x\xd7]\s*(\d+) sparse|rows = (\d+), cols = (\d+)|shape \((\d+), (\d+)"
)
_COUNT = re.compile(r"(\d+) (?:nonzeros|stored)|nnz = (\d+)")
_NAMED_SIZE = re.compile(r"(?m)^[ \t]*([a-z]+) ?(?:\[(\d{1,9})\])?:([\d \t]*)(?:[#%].*)?$")
_SIZE_NAMES = ("nc", "mc", "nct", "mct", "nnz", "puncture", "shorten")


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


def lists_entries(sheet: Sheet) -> bool:
    """Whether each line is `row column 1`, or a first line counts the entries below it."""
    rows = sheet.rows
    if len(rows) < 4 or len(rows[0].cells) != 3 or len({len(x.cells) for x in rows[1:]}) > 1:
        return False
    if all(float(cell) in (0, 1) for row in rows for cell in row.cells):
        return False
    body = rows[1:] if _counts_entries(sheet) else rows
    if len(rows[1].cells) != 3:
        return len(rows[1].cells) == 2 and _counts_entries(sheet)
    return all(float(row.cells[2]) in (0, 1) and float(row.cells[0]) >= 0 for row in body)


def _counts_entries(sheet: Sheet) -> bool:
    first = sheet.rows[0].cells
    return len(first) == 3 and float(first[2]) == len(sheet.rows) - 1 > 1


def read_entries(sheet: Sheet) -> Matrix:
    """Lines `row column` or `row column value`, counted from 0 if there is a 0.

    A first line `rows columns entries` or a last line `rows columns 0` gives the size.
    """
    size = integers(sheet, sheet.rows[0])[:2] if _counts_entries(sheet) else None
    rows, columns, values = _entry_lists(sheet, sheet.rows[bool(size) :])
    base = min(1, rows.min(), columns.min())
    height, width = size or (int(rows.max() + 1 - base), int(columns.max() + 1 - base))
    beyond = rows[0] >= rows.max() and columns[0] >= columns.max()
    if not size and len(sheet.rows[0].cells) == 2 and beyond and (np.diff(rows[1:]) >= 0).all():
        problem = "this may be the size or an entry. For the size, add the number of entries."
        raise sheet.error(sheet.rows[0], problem)
    matrix = from_entries((height, width), rows - base, columns - base, values, sheet.source)
    return Matrix(matrix, either_way=True)


def _entry_lists(sheet: Sheet, lines: list[Row]) -> IntRows:
    """The rows, the columns and the values."""
    listed = [integers(sheet, row) for row in lines]
    for row, entry in zip(lines, listed, strict=True):
        if len(entry) not in (2, 3) or len(entry) != len(listed[0]):
            raise sheet.error(row, "expected 'row column' on every line, or 'row column 1'.")
        if not 0 <= min(entry) <= max(entry) < 2**31:
            raise sheet.error(row, "a number is negative or too large.")
    return np.array([[*entry, 1][:3] for entry in listed]).T


def has_named_sizes(text: str) -> bool:
    """Whether a text starts with the `nc:` and `mc:` of libldpc's files."""
    return {"nc", "mc"} <= {key for key, _, _ in _NAMED_SIZE.findall(text[:1000])}


def read_named_sizes(text: str, source: str) -> Matrix:
    """libldpc's format: lines such as `nc: 7` and `puncture [1]: 6`, then entries from 0."""
    facts: dict[str, list[int]] = {}
    for found in _NAMED_SIZE.finditer(text):
        (key, count, numbers), line = found.groups(), text.count("\n", 0, found.start()) + 1
        if key not in _SIZE_NAMES or key in facts:
            problem = f"{key!r} stands twice, or is none of {', '.join(_SIZE_NAMES)}"
            raise InputError(f"{source}, line {line}: {problem}.")
        facts[key] = [int(x[:12]) for x in numbers.split()]
        if len(facts[key]) != (expected := int(count or 1)):
            raise InputError(f"{source}, line {line}: {key} needs {expected} numbers.")
    sheet = read_sheet(_NAMED_SIZE.sub("", text), source)
    punctured, shortened = (tuple(facts.pop(key, ())) for key in ("puncture", "shorten"))
    (n,), (m,) = (facts.get(key) or [0] for key in ("nc", "mc"))
    # nct and mct are the sizes after puncturing or, in some files, before it.
    sent = {"nct": (n - len(punctured) - len(shortened), n), "mct": (m - len(punctured), m)}
    for key, allowed in ({"nnz": (len(sheet.rows),)} | sent).items():
        if facts.get(key, allowed)[0] not in allowed:
            problem = f"{key} is {facts[key][0]}, but the rest of the file gives {allowed[0]}"
            raise InputError(f"{source}: {problem}.{' Is it cut short?' * (key == 'nnz')}")
    rows, columns, values = _entry_lists(sheet, sheet.rows)
    matrix = from_entries((m, n), rows, columns, values, source)
    return Matrix(matrix, punctured=punctured, shortened=shortened, format="entries")
