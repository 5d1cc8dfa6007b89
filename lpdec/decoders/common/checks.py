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

    # Set by `eliminate`.
    pivot: Ints  # per row: its pivot column, or NO_PIVOT
    unused: Ints  # per block: the mask of the rows with no pivot

    def __init__(self, matrix: Binary) -> None:
        packed = pack(matrix)
        self.rows, self.span = packed.shape
        self.height = round_up(self.rows, 32)
        self.words = zeros((self.span, self.height), np.int64)
        self.words[:, : self.rows] = packed.T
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
    if checks.height == 32 and checks.span == 1:  # as for the paper's codes
        _eliminate_in_pairs(checks, positions, count)
        return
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
    for block in range(0, checks.height, 32):
        others = column(checks, position, block)
        others ^= (block == row & -32) << (row & 31)
        for w in range(checks.span if others else 0):  # in a sparse H, most blocks have none
            words = checks.words[w]
            old = lanes.load32(words, block)
            lanes.store(words, block, lanes.select(others, old ^ words[row], old))


@inline
def _eliminate_in_pairs(checks: Checks, positions: Ints, count: int) -> None:
    """Take two columns a step. Most of a step is the wait for a column's mask from the vectors."""
    words, unused, index = checks.words[0], checks.unused[0], 0
    rows = lanes.load32(words, 0)
    while index < count and unused & ((1 << checks.rows) - 1):
        j, k = positions[index], positions[min(index + 1, count - 1)]
        first, first_others = _split((rows & (1 << j)) != 0, unused)
        later = (rows & (1 << k)) != 0
        second, second_others = _split(
            later ^ (first_others if later & first else 0), unused ^ first
        )
        first_row = _take_pivot(checks, first, j)
        second_row = _take_pivot(checks, second, k) ^ (first_row if first_others & second else 0)
        rows = rows ^ lanes.select(first_others, lanes.fill32(first_row), 0)
        rows = rows ^ lanes.select(second_others, lanes.fill32(second_row), 0)
        lanes.store(words, 0, rows)
        unused, index = unused ^ first ^ second, index + 2
    checks.unused[0] = unused


@inline
def _split(holders: int, unused: int) -> tuple[int, int]:
    """The masks of a column's pivot row and of the rows to add it to, or else zeros."""
    candidates = holders & unused
    pivot = candidates & -candidates
    return pivot, holders ^ pivot if pivot else 0


@inline
def _take_pivot(checks: Checks, pivot: int, position: int) -> int:
    """Note a pivot, if the mask has one, and return its row of H."""
    row = lowest_bit(pivot) & 31
    checks.pivot[row] = position if pivot else checks.pivot[row]
    return checks.words[0][row]
