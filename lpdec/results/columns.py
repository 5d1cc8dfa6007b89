"""The columns of a frames file."""

import csv
import io
from collections.abc import Sequence

from lpdec.textfiles.text import as_cell, from_cell

#: The whole numbers in a row, after `code`, `decoder` and the level. Flags are 0 or 1.
INTEGER_COLUMNS = (
    "frame",
    "frame_error",
    "bit_errors",
    "is_codeword",
    "ml_certified",
    "limit_hit",
    "time_ns",  # written as time_us, with three decimals
    "lp_solves",
    "pivots",
    "cuts",
    "sure_ml_error",
    "fallback",
    "stalled",
    "info_bit_errors",  # not in format 1
)


def header(weighted: bool, level: str = "ebn0_db", counts_info: bool = True) -> bytes:
    """The first line, without the decoder's own counters. `level` is the column of the axis."""
    numbers = INTEGER_COLUMNS if counts_info else INTEGER_COLUMNS[:-1]
    names = ("code", "decoder", level, *numbers, *["weight"] * weighted)
    return ",".join(names).replace("time_ns", "time_us").encode() + b"\n"


def row_prefix(code: str, label: str, ebn0_db: float) -> bytes:
    """What every row of a point starts with."""
    return _line([as_cell(code), as_cell(label), repr(ebn0_db), ""])


def with_counters(header: bytes, counters: Sequence[str]) -> bytes:
    """A header with a column for each of the decoder's own counters. These come last."""
    return header[:-1] + _line(["", *map(as_cell, counters)]) + b"\n" if counters else header


def counters_of(line: bytes, header: bytes) -> tuple[str, ...]:
    """The counters that `with_counters` has added to `header`, to make `line`."""
    added = line[len(header) : -1].decode()
    return tuple(map(from_cell, next(csv.reader([added]), [])))


def widened(rows: bytes, counters: Sequence[str], wanted: Sequence[str]) -> bytes:
    r"""Rows that end in some counters, rewritten to end in more. The new cells are empty.

    >>> widened(b"x,1\ny,2\n", ["b"], ["a", "b", "c"])
    b'x,,1,\ny,,2,\n'
    """
    if tuple(counters) == tuple(wanted):
        return rows
    lines = []
    for row in rows.split(b"\n")[:-1]:
        start, *cells = row.rsplit(b",", len(counters))
        known = dict(zip(counters, cells, strict=True))
        lines.append(b",".join([start, *(known.get(name, b"") for name in wanted)]) + b"\n")
    return b"".join(lines)


def _line(cells: Sequence[str]) -> bytes:
    line = io.StringIO()
    csv.writer(line).writerow(cells)
    return line.getvalue().removesuffix("\r\n").encode()
