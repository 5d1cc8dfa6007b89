"""Files of LLRs, with a frame on each line or a value on each line."""

import logging
import re
from collections.abc import Iterator

import numpy as np

from lpdec.arrays import FloatRows
from lpdec.errors import InputError
from lpdec.textfiles import text
from lpdec.textfiles.sheet import Row, Sheet, is_column_numbers, read_sheet

log = logging.getLogger(__name__)

MAX_BYTES = 2**28
# A sheet takes about 20 times the memory of its text, so a file is read in pieces of whole lines.
# Brackets may join lines, so a file that has them is one piece, and must be shorter.
_PIECE = re.compile(r"(?:.*\n?){4}(?s:.{0,262144}).*\n?")
_MAX_IN_BRACKETS = 2**24


def parse_llrs(content: bytes, source: str, n: int) -> FloatRows:
    """The frames of a file, as an array of shape (frames, n)."""
    decoded, parts = text.decode(content, source), list[FloatRows]()
    for sheet in _pieces(decoded, source):
        rows = sheet.rows
        if not parts:
            if is_column_numbers(rows[0]) and len(rows) > 1 and "." in "".join(rows[1].cells):
                log.warning("%s, line %d: 0, 1, 2, ... is the header.", source, rows.pop(0).line)
            width = 1 if len(rows) > 1 and all(len(row.cells) == 1 for row in rows) else n
        parts.append(_values(sheet, width))
    if (llr := np.concatenate(parts)).size % n:
        problem = f"{llr.size} values, one a line, are no multiple of the code's length, {n}"
        raise sheet.error(rows[-1], f"{problem}. Is the file cut short?")
    if ((llr == 0) | (llr == 1)).all() and not re.search(r"(?<![eE])\+\d", decoded):
        raise InputError(
            f"Every value in {source} is 0 or 1. If they are bits, write 1 for a bit 0 and -1 for "
            "a bit 1. If they are LLRs, where 0 is an erased bit, give one a sign, as in +1."
        )
    return llr.reshape(-1, n)


def _pieces(decoded: str, source: str) -> Iterator[Sheet]:
    """Each later piece is read below the file's first rows, which show how the file is written."""
    if re.search(r"(?m)^[^#%\n]*[\[({][\s\[({]*[-+.\d]", decoded):
        if len(decoded) > _MAX_IN_BRACKETS:
            raise InputError(
                f"{source} is too large: with brackets, the limit is {_MAX_IN_BRACKETS >> 20} MB. "
                "Save a frame on each line, as numpy.savetxt does."
            )
        yield read_sheet(decoded, source)
        return
    pieces = (found[0] for found in _PIECE.finditer(decoded) if found[0])
    first = read_sheet(piece := next(pieces, ""), source)
    head_lines, width = first.rows[:3][-1].line, len(first.rows[-1].cells)
    head, line = "\n".join(piece.split("\n")[:head_lines]) + "\n", 1 + piece.count("\n")
    count = len(first.rows)
    yield first
    for piece in pieces:
        rows = [
            x for x in read_sheet(head + piece, source, line - head_lines).rows if x.line >= line
        ]
        if rows:
            yield Sheet(source, [_without_number(x, count + i, width) for i, x in enumerate(rows)])
        count, line = count + len(rows), line + piece.count("\n")


def _without_number(row: Row, number: int, width: int) -> Row:
    """Drop the number that pandas or R puts before each row, counted from 0 or 1."""
    is_numbered = len(row.cells) == width + 1 and row.cells[0] in map(
        str, range(number - 1, number + 2)
    )
    return Row(row.line, row.cells[1:]) if is_numbered else row


def _values(sheet: Sheet, width: int) -> FloatRows:
    for row in (row for row in sheet.rows if len(row.cells) != width):
        hint = "Put each frame on one line."
        if width < len(row.cells) <= 2 * width:
            hint = "With decimal commas, separate the values by semicolons."
        wanted = "the lines above have one" if width == 1 else f"the code's length is {width}"
        raise sheet.error(row, f"{len(row.cells)} values, but {wanted}. {hint}")
    llr = np.array([row.cells for row in sheet.rows], np.float64)
    for frame, position in np.argwhere(np.isnan(llr))[:1]:
        problem = f"value {position + 1} is NaN. Write 0 for an erased bit."
        raise sheet.error(sheet.rows[frame], problem)
    return llr
