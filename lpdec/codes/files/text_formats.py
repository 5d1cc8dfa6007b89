"""Telling the text formats apart."""

import re
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise

import numpy as np

from lpdec.codes.files import alist, plain, positions, quasi_cyclic
from lpdec.codes.files.matrix import LIFTING_CURE, Matrix, binary, pick
from lpdec.codes.files.sections import Section, sections
from lpdec.codes.sparse import Sparse
from lpdec.errors import InputError
from lpdec.textfiles.sheet import Sheet, read_sheet

# How GAP, Python, R and spreadsheets print bits, and how standards print a block of zeros.
_SYMBOLS = {".": "0", "-": "-1", "\u2013": "-1"}
_SYMBOLS |= dict.fromkeys(("true", "wahr", "vrai"), "1")
_SYMBOLS |= dict.fromkeys(("false", "falsch", "faux"), "0")
_NOTATION = (
    (re.compile(r"0\*Z\(2\)"), "0"),  # GAP
    (re.compile(r"Z\(2\)(\^0)?"), "1"),
    (re.compile(r"\\(begin|end)\{\w+\}(\{[clr|]+\})?|\\hline|\\\\(?=\s*$)|&(?= *\d)", re.M), " "),
    (re.compile(r"(?m)^ *\[\d+,\]"), ""),  # R's label of a row
    (re.compile(r"(?m)^ *\[,(\d+)\](?:.*\[,(\d+)\])? *$"), r"Columns \1 through \2"),
)
_COLUMNS = re.compile(r"(?m)^[ \t]*Columns? (\d+)(?: (?:through|and) (\d*))?:?[ \t]*$")


def read(text: str, source: str, wanted: tuple[str, ...], lifting: int | None) -> Matrix:
    """One matrix of a text file."""
    if banner := re.search(r"(?i)%MatrixMarket\W+(.*)", text[:10_000]):
        if lifting:
            raise _no_base_graph(source)
        words = re.findall(r"[a-z]+", banner[1].lower())
        entries = plain.matrix_market(read_sheet(text, source), words)
        return Matrix(entries, title="\n".join(re.findall(r"(?m)^%.*", text[:10_000])))
    for pattern, plain_form in _NOTATION:
        text = pattern.sub(plain_form, text)
    found = {section.name or "unnamed": section for section in sections(text, source)}
    chosen = next(iter(found), "")
    if len(found) != 1 or not set(wanted) <= {"H", "G", "P"}:
        chosen = pick({name: _shape(x, source) for name, x in found.items()}, wanted, source)
    section = found[chosen]
    matrix = _read_section(section, source, lifting)
    return replace(matrix, variable=section.name or None, title=section.title)


def _shape(section: Section, source: str) -> tuple[int, ...] | None:
    """Enough of it to choose by: one row or more, and one column or more."""
    with suppress(InputError):
        if not section.fault:
            rows = read_sheet(section.text, source, symbols=_SYMBOLS).rows
            width = len(rows[0].cells)
            return len(rows), width if width > 1 or len(rows) == 1 else len(rows[0].cells[0])
    return None


def _read_section(section: Section, source: str, lifting: int | None) -> Matrix:
    if section.fault:
        raise section.fault
    if (entries := positions.printed_sparse(section.text, source, section.first_line)) is not None:
        if lifting:
            raise _no_base_graph(source)
        return Matrix(entries)
    sheet = _joined_columns(section, source)
    if lifting is None:
        return _by_shape(sheet)
    base = quasi_cyclic.base_graph(sheet)
    if base is None:
        raise _no_base_graph(source)
    return Matrix(quasi_cyclic.lifted(base, source, lifting))


def _no_base_graph(source: str) -> InputError:
    cause = "'lifting' is for a bare base graph, whose rows all have one length"
    return InputError(f"{source}: {cause}, and this is none.")


def _joined_columns(section: Section, source: str) -> Sheet:
    """The section's numbers. MATLAB, Octave and R print a wide matrix some columns at a time."""
    text, heads = section.text, list(_COLUMNS.finditer(section.text))
    if not heads:
        return read_sheet(text, source, section.first_line, _SYMBOLS)
    whole = Sheet(source, [])
    for head, following in pairwise([*heads, None]):
        assert head
        line = section.first_line + text.count("\n", 0, head.end())
        block = text[head.end() : following.start() if following else None]
        rows = read_sheet(block, source, line, _SYMBOLS).rows
        first, last = int(head[1]), int(head[2] or head[1])
        before = len(whole.rows[0].cells) if whole.rows else 0
        fits = all(len(row.cells) == last - first + 1 for row in rows)
        if first != before + 1 or not fits or len(rows) != len(whole.rows or rows):
            problem = f"this is not columns {before + 1} to {last} of every row"
            raise InputError(f"{source}, line {line}: {problem}. Is the file cut short?")
        for row, more in zip(whole.rows, rows, strict=False):
            row.cells.extend(more.cells)
        whole = whole if whole.rows else Sheet(source, rows)
    return whole


def _by_shape(sheet: Sheet) -> Matrix:
    """The first rows tell the format."""
    header = sheet.rows[0]
    one_width = len({len(row.cells) for row in sheet.rows[1:]}) == 1
    if one_width and quasi_cyclic.has_header(sheet) and len(sheet.rows[1].cells) != 3:
        return quasi_cyclic.read(sheet)
    if (entries := _lists(sheet)) is not None:
        return Matrix(entries, either_way=True)
    base = quasi_cyclic.base_graph(sheet)
    if base is not None and base.min() == -1 and not quasi_cyclic.has_header(sheet):
        binary(base, sheet.source)  # names a base graph
    if plain.looks_dense(sheet):
        return Matrix(plain.dense(sheet))
    if base is not None and len(base) > 1 and not quasi_cyclic.has_header(sheet):
        if base.shape[1] > 2:
            raise InputError(
                f"{sheet.source}: the numbers are not bits. As positions of ones they leave some "
                f"out or list some twice. Are they the shifts of a base graph? {LIFTING_CURE}"
            )
        if len(base) > 6 and len(np.unique(base, axis=0)) == len(base):
            problem = "pairs of numbers may be entries or checks. For entries, write: row column 1."
            raise sheet.error(header, problem)
    if len(header.cells) == 3 and not alist.is_non_binary(sheet):
        return quasi_cyclic.read(sheet)
    return Matrix(alist.read(sheet), either_way=True)


def _lists(sheet: Sheet) -> Sparse | None:
    if plain.looks_dense(sheet) and all(float(x) in (0, 1) for x in sheet.rows[-1].cells):
        return None
    if quasi_cyclic.has_header(sheet) and any("-1" in row.cells for row in sheet.rows):
        return None
    entries = positions.triplets(sheet)
    return positions.row_lists(sheet) if entries is None else entries
