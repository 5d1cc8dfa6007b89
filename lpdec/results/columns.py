"""The columns of a frames file."""

import csv
import io

from lpdec.textfiles.text import as_cell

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
    """The first line. `level` is the column of the run's axis."""
    numbers = INTEGER_COLUMNS if counts_info else INTEGER_COLUMNS[:-1]
    names = ("code", "decoder", level, *numbers, *["weight"] * weighted)
    return ",".join(names).replace("time_ns", "time_us").encode() + b"\n"


def row_prefix(code: str, label: str, ebn0_db: float) -> bytes:
    """What every row of a point starts with."""
    line = io.StringIO()
    csv.writer(line).writerow([as_cell(code), as_cell(label), repr(ebn0_db), ""])
    return line.getvalue().removesuffix("\r\n").encode()
