"""Files of LLRs, with a frame on each line or a value on each line."""

import logging

import numpy as np

from lpdec.arrays import FloatRows
from lpdec.textfiles import text
from lpdec.textfiles.sheet import is_column_numbers, read_sheet

log = logging.getLogger(__name__)

MAX_BYTES = 2**28


def parse_llrs(content: bytes, source: str, n: int) -> FloatRows:
    """The frames of a file, as an array of shape (frames, n)."""
    sheet = read_sheet(text.decode(content, source), source)
    rows = sheet.rows
    if is_column_numbers(rows[0]) and len(rows) > 1 and "." in "".join(rows[1].cells):
        log.warning("%s, line %d: taking 0, 1, 2, ... for a header.", source, rows[0].line)
        rows = rows[1:]
    in_column = len(rows) > 1 and all(len(row.cells) == 1 for row in rows)
    if in_column and len(rows) % n:
        problem = f"{len(rows)} values, one a line, are no multiple of the code's length, {n}"
        raise sheet.error(rows[-1], f"{problem}. Is the file cut short?")
    for row in () if in_column else rows:
        if len(row.cells) != n:
            hint = "Put each frame on one line."
            if n < len(row.cells) <= 2 * n:
                hint = "With decimal commas, separate the values by semicolons."
            raise sheet.error(row, f"{len(row.cells)} values, but the code's length is {n}. {hint}")
    llr = np.array([row.cells for row in rows], np.float64)
    for frame, position in np.argwhere(np.isnan(llr))[:1]:
        raise sheet.error(rows[frame], f"value {position + 1} is NaN. Write 0 for an erased bit.")
    if np.isin(llr, (0, 1)).all():
        log.warning(
            "Warning: every value in %s is 0 or 1. They are read as LLRs, where 0 is an erased bit "
            "and 1 favours bit 0. If they are bits, write 1 for a bit 0 and -1 for a bit 1.",
            source,
        )
    return llr.reshape(-1, n)
