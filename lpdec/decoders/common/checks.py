"""A bit-packed parity-check matrix, and Gaussian elimination on it."""

import numpy as np

from lpdec.arrays import Binary, BitRows, Bits, Height, Ints, Span, pack, round_up, zeros
from lpdec.jit import Record, inline, lanes
from lpdec.jit.machine import lowest_bit

NO_PIVOT = -1


class Checks(Record):
    """Stored word by word, so that one vector operation serves a block of 32 rows."""

    rows: int
    height: Height  # rows, padded with zero rows to whole blocks
    span: Span
    words: BitRows  # words[w][row]

    unit: Ints  # all ones in the middle: a window on it picks any row of a block

    # Set by `eliminate`.
    pivot: Ints  # per row: its pivot column, or NO_PIVOT
    unused: Ints  # per block: the mask of the rows with no pivot

    def __init__(self, matrix: Binary) -> None:
        packed = pack(matrix)
        self.rows, self.span = packed.shape
        self.height = round_up(self.rows, 32)
        self.words = zeros((self.span, self.height), np.int64)
        self.words[:, : self.rows] = packed.T
        self.unit = -np.eye(1, 64, 32, np.int64)[0]
        self.pivot = zeros(self.height, np.int64)
        self.unused = zeros(self.height // 32, np.int64)


@inline
def column(checks: Checks, position: int, block: int) -> int:
    """The mask of the rows block, ..., block + 31 that hold `position`."""
    return (lanes.load32(checks.words[position >> 6], block) & (1 << (position & 63))) != 0


@inline
def violated_by(checks: Checks, word: Bits, block: int) -> int:
    """The mask of the rows in a block that `word` does not satisfy."""
    folded = lanes.fill32(0)
    for w in range(checks.span):
        folded = folded ^ (lanes.load32(checks.words[w], block) & word[w])
    return (lanes.popcounts(folded) & 1) != 0


@inline
def satisfies(checks: Checks, word: Bits) -> bool:
    """Whether `word` is a codeword."""
    violated = 0
    for block in range(0, checks.height, 32):
        violated |= violated_by(checks, word, block)
    return violated == 0


@inline
def assign(target: Checks, source: Checks) -> None:
    """Copy a matrix of the same shape."""
    for w in range(source.span):
        for block in range(0, source.height, 32):
            lanes.store(target.words[w], block, lanes.load32(source.words[w], block))


@inline
def assign_permuted(target: Checks, source: Checks, permutation: Ints, n: int) -> None:
    """Copy a matrix, moving column j to permutation[j]."""
    for block in range(0, source.height, 32):
        for w in range(source.span):
            lanes.store(target.words[w], block, lanes.fill32(0))
        for j in range(n):
            words, bit = target.words[permutation[j] >> 6], 1 << (permutation[j] & 63)
            old = lanes.load32(words, block)
            lanes.store(words, block, lanes.select(column(source, j, block), old ^ bit, old))


@inline
def eliminate(checks: Checks, positions: Ints, count: int) -> None:
    """Make unit columns of the first `count` positions in turn, where they are independent.

    A column's pivot is the first unused row that holds it. Rows keep their places.
    """
    for block in range(0, checks.height, 32):
        checks.unused[block >> 5] = 0xFFFFFFFF
        lanes.store(checks.pivot, block, lanes.fill32(NO_PIVOT))
    missing = checks.rows
    for index in range(count):
        position = positions[index]
        for block in range(0, checks.height, 32):
            candidates = column(checks, position, block) & checks.unused[block >> 5]
            if candidates:
                checks.unused[block >> 5] ^= candidates & -candidates
                _clear_column(checks, position, block + lowest_bit(candidates))
                missing -= 1
                break
        if missing == 0:
            return


@inline
def _clear_column(checks: Checks, position: int, row: int) -> None:
    checks.pivot[row] = position
    if checks.height == 32 and checks.span == 1:  # the paper's codes: no mask leaves the registers
        old, pivot_row = lanes.load32(checks.words[0], 0), checks.words[0][row]
        others = (old & (1 << position)) != 0
        added = lanes.select(others, lanes.fill32(pivot_row), 0)
        itself = lanes.load32(checks.unit, 32 - row) & pivot_row
        lanes.store(checks.words[0], 0, old ^ added ^ itself)
        return
    for block in range(0, checks.height, 32):
        others = column(checks, position, block)
        others ^= (block == row & -32) << (row & 31)
        for w in range(checks.span):
            words = checks.words[w]
            old = lanes.load32(words, block)
            lanes.store(words, block, lanes.select(others, old ^ words[row], old))
