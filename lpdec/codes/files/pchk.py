"""The binary .pchk files of Radford Neal's LDPC software.

All is in 32-bit integers: a mark, the rows and the columns; then for each row its number, negated,
and the columns of its ones; and a 0 at the end. Rows and columns count from 1.
"""

import numpy as np

from lpdec.codes.files.matrix import Matrix, from_entries
from lpdec.errors import InputError

MARK = b"\x80P\0\0"


def read(content: bytes, source: str) -> Matrix:
    """The parity-check matrix."""
    numbers = np.frombuffer(content, "<i4", len(content) // 4).astype(np.int64)
    body = numbers[3:-1]
    if len(content) % 4 or not len(body) or numbers[-1] or body[0] >= 0 or not body.all():
        raise InputError(f"{source}: the .pchk file is damaged or cut short.")
    rows = -body[body < 0][np.cumsum(body < 0) - 1][body > 0] - 1
    columns, shape = body[body > 0] - 1, (int(numbers[1]), int(numbers[2]))
    return Matrix(from_entries(shape, rows, columns, np.ones(len(rows)), source), "H")
