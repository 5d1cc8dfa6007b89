"""Polar codes by their frozen set."""

import logging
from itertools import permutations
from typing import Any

import numpy as np

from lpdec.codes.automorphisms import preserved
from lpdec.codes.code import Code
from lpdec.codes.limits import MAX_DENSE_LENGTH
from lpdec.codes.positions import checked_positions
from lpdec.errors import InputError

log = logging.getLogger(__name__)


def polar(n: int, frozen: Any) -> Code:
    """The span of the other rows of the Kronecker power of [[1, 0], [1, 1]], with no bit reversal.

    That matrix is its own inverse, so its frozen columns are the rows of H.

    >>> polar(8, [0, 1, 2, 4]).designed_distance
    4
    """
    if not 2 <= n <= MAX_DENSE_LENGTH or n & (n - 1):
        raise InputError(
            f"A polar code's length is a power of 2 up to {MAX_DENSE_LENGTH:,}, not {n}."
        )
    rows = checked_positions(frozen, n, "frozen")
    if not 0 < len(rows) < n:
        raise InputError(f"frozen must list from 1 to {n - 1} positions, not {len(rows)}.")
    if rows[0]:
        log.warning("Warning: position 0, the weakest, is not frozen. Positions count from 0.")
    points, bits = np.arange(n), range(n.bit_length() - 1)
    code = Code("", np.array([points & row == row for row in rows], np.uint8))
    # Of the affine maps: the translations, and adding one coordinate to another.
    maps = [points ^ 1 << a for a in bits]
    maps += [points ^ (points >> a & 1) << b for a, b in permutations(bits, 2)]
    return code.changed(
        name=f"Polar[{n},{n - len(rows)}]-{code.matrix_fingerprint[:4]}",
        automorphisms=preserved(code, (x.tolist() for x in maps)),
        designed_distance=min(2 ** row.bit_count() for row in set(range(n)) - set(rows)),
    )
