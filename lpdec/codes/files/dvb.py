"""The address tables of DVB-S2, DVB-T2 and their kin (ETSI EN 302 307, section 5.3.2).

Each line serves 360 message bits. With m checks, bit j of a line is in the checks
(a + j m / 360) mod m, for each address a on that line. The parity bits form a staircase.
"""

import logging
import re
from pathlib import Path

import numpy as np

from lpdec.codes.files.matrix import Matrix, integers
from lpdec.codes.limits import MAX_FILE_BYTES, check_size
from lpdec.codes.sparse import Sparse
from lpdec.errors import InputError
from lpdec.textfiles import text
from lpdec.textfiles.sheet import Sheet, read_sheet

log = logging.getLogger(__name__)

_GROUP = 360
# Addresses are spread evenly. A table is suspect if so large a gap at the top is this unlikely.
_UNLIKELY = 1e-6


def read(path: Path, n: int) -> Matrix:
    """Return the H of length n that a table stands for."""
    content = text.read_text(path, MAX_FILE_BYTES)
    sheet = read_sheet(content, str(path), decimal_commas=False)
    _refuse_gaps(content, sheet)
    lines = [integers(sheet, row) for row in sheet.rows]
    if len(lines) > 2 and all(0 < x[0] < len(x) and not any(x[x[0] + 1 :]) for x in lines):
        log.warning("%s: the first number of each line counts the addresses after it.", path)
        lines = [line[1 : line[0] + 1] for line in lines]
    k = _GROUP * len(lines)
    if n % _GROUP or n <= k:
        problem = f"{path} has {len(lines)} lines, so k = {k:,}"
        raise InputError(f"{problem}. n must be a larger multiple of {_GROUP}, not {n:,}.")
    checks = n - k
    for row, line in zip(sheet.rows, lines, strict=True):
        if wrong := [x for x in line if not 0 <= x < checks]:
            problem = f"the address {wrong[0]} is none of the {checks:,} checks of n = {n:,}"
            raise sheet.error(row, f"{problem} and k = {k:,}. Is n right?")
        if len(set(line)) < len(line):
            raise sheet.error(row, "an address stands twice.")
    addresses = np.concatenate(lines)
    check_size(checks, n, str(path), _GROUP * len(addresses) + 2 * checks)
    if ((addresses.max() + 1) / checks) ** len(addresses) < _UNLIKELY:
        raise InputError(
            f"{path}: n = {n:,} and {len(lines)} lines leave {checks:,} checks, but the addresses "
            f"end at {addresses.max():,}. Either n is too large, or lines are missing."
        )
    bits, groups = np.arange(_GROUP), np.repeat(np.arange(len(lines)), list(map(len, lines)))
    rows = (addresses[:, None] + bits * (checks // _GROUP)) % checks
    columns, stairs = _GROUP * groups[:, None] + bits, np.arange(checks)
    ones = (
        np.r_[rows.ravel(), stairs, stairs[1:]],
        np.r_[columns.ravel(), k + stairs, k + stairs[:-1]],
    )
    return Matrix(Sparse.from_pairs((checks, n), *ones), format="dvb")


def _refuse_gaps(content: str, sheet: Sheet) -> None:
    """Lines may differ in length, so only an empty cell shows that an address was lost."""
    lines = [re.sub(r"[ \t]", "", line).replace(";", ",") for line in content.split("\n")]
    margin = min(len(lines[x.line - 1]) - len(lines[x.line - 1].lstrip(",")) for x in sheet.rows)
    for row in sheet.rows:
        if re.search(r"(^|,),\d", lines[row.line - 1][margin:]):
            raise sheet.error(row, "a cell is empty.")
