"""Per-frame columns as CSV text. Compiled: pandas is slower per row than most decoders."""

import math
from collections.abc import Sequence

import numpy as np

from lpdec.arrays import Bytes, Floats, IntRows
from lpdec.decoders.counters import UNKNOWN, are_whole
from lpdec.jit import Record, inline, kernel
from lpdec.jit.machine import copy
from lpdec.results.columns import INTEGER_COLUMNS
from lpdec.statistics.totals import COUNTER, Columns

_TIME = INTEGER_COLUMNS.index("time_ns")
_MAX_CELL_BYTES = 22
_ZERO, _COMMA, _POINT, _NEWLINE, _EXPONENT, _MINUS = b"0,.\ne-"


class _Table(Record):
    rows: int
    columns: int
    fixed: int  # the columns before the weight. The decoder's own counters follow it.
    prefix: Bytes
    prefix_length: int
    values: IntRows  # values[column][row]
    weighted: bool
    weights: Floats
    text: Bytes


def format_rows(prefix: bytes, columns: Columns, counters: Sequence[str] = ()) -> bytes:
    """A line per frame. A count that is unknown is an empty cell."""
    counts = [columns[COUNTER + name] for name in counters]
    if any(x.dtype.kind == "f" and not (are_whole(x) | np.isnan(x)).all() for x in counts):
        cells = (",".join(map(_real_cell, row)) for row in np.transpose(counts).tolist())
        lines = zip(format_rows(prefix, columns).split(b"\n"), cells, strict=False)
        return b"".join(b"%s,%s\n" % (start, end.encode()) for start, end in lines)
    table = _Table()
    table.rows = len(columns["frame"])
    table.prefix, table.prefix_length = np.frombuffer(prefix, np.uint8), len(prefix)
    fixed = [columns[name] for name in INTEGER_COLUMNS if name in columns]
    table.values = np.array([*fixed, *(np.nan_to_num(x, nan=UNKNOWN) for x in counts)], np.int64)
    table.columns, table.fixed = len(table.values), len(fixed)
    if "weight" in columns:
        table.weighted, table.weights = True, np.ascontiguousarray(columns["weight"])
    row_bytes = len(prefix) + (table.columns + 1) * _MAX_CELL_BYTES
    table.text = np.empty(table.rows * row_bytes, np.uint8)
    return table.text[: _write_rows(table)].tobytes()


def _real_cell(value: float) -> str:
    return "" if math.isnan(value) else repr(value + 0.0).removesuffix(".0")


@kernel
def _write_rows(table: _Table) -> int:
    text, values, at = table.text, table.values, 0
    for row in range(table.rows):
        copy(text, at, table.prefix, 0, table.prefix_length)
        at += table.prefix_length
        for column in range(table.columns):
            if column == _TIME:
                at = _write_decimal(text, at, values[column][row], 1000)
            elif values[column][row] >= 0:
                at = _write_whole(text, at, values[column][row])
            text[at] = _COMMA
            at += 1
            if table.weighted and column == table.fixed - 1:
                at = _write_scientific(text, at, table.weights[row]) + 1
                text[at - 1] = _COMMA
        text[at - 1] = _NEWLINE
    return at


@inline
def _write_whole(text: Bytes, at: int, value: int) -> int:
    """Write a number that is not negative. Like the others, returns where it ends."""
    end, power = at + 1, 10
    while value >= power:
        end, power = end + 1, power * 10
    for place in range(end - 1, at, -1):
        text[place] = _ZERO + value % 10
        value //= 10
    text[at] = _ZERO + value
    return end


@inline
def _write_decimal(text: Bytes, at: int, value: int, unit: int) -> int:
    """Write value / unit, for a power of ten."""
    point = _write_whole(text, at, value // unit)
    end = _write_whole(text, point, unit + value % unit)  # its leading 1 makes way for the point
    text[point] = _POINT
    return end


@inline
def _write_scientific(text: Bytes, at: int, value: float) -> int:
    """Write a number that is not negative, to 12 digits."""
    exponent = math.floor(math.log10(value)) if value > 1e-290 else 0
    at = _write_decimal(text, at, int(value * 10.0 ** float(11 - exponent) + 0.5), 10**11)
    text[at], text[at + 1] = _EXPONENT, _MINUS
    return _write_whole(text, at + 1 + (exponent < 0), abs(exponent))
