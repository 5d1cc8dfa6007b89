"""Linear algebra over GF(2), for setting a code up. Decoders use `decoders.common.checks`."""

import numpy as np

from lpdec.arrays import Binary, Ints, pack, unpack


def row_reduce(matrix: Binary) -> tuple[Binary, Ints]:
    """The non-zero rows of the reduced row echelon form, and their pivot columns."""
    rows, n = pack(matrix), matrix.shape[1]
    pivots: list[int] = []
    for column in range(n):
        rank, word = len(pivots), column >> 6
        if rank == len(rows):
            break
        has_one = (rows[:, word] >> (column & 63)) & 1 == 1
        pivot = rank + int(has_one[rank:].argmax())
        if has_one[pivot]:
            has_one[pivot] = False
            rows[has_one, word:] ^= rows[pivot, word:]
            rows[[rank, pivot]] = rows[[pivot, rank]]
            pivots.append(column)
    return unpack(rows[: len(pivots)], n), np.array(pivots, np.int64)


def null_space(matrix: Binary) -> Binary:
    """A basis of the vectors orthogonal to every row. It depends on the row space alone.

    >>> null_space(np.array([[1, 1, 0], [0, 1, 1]], np.uint8)).tolist()
    [[1, 1, 1]]
    """
    return null_space_of_reduced(*row_reduce(matrix))


def null_space_of_reduced(reduced: Binary, pivots: Ints) -> Binary:
    """The same, from what `row_reduce` returns."""
    n = reduced.shape[1]
    free = np.setdiff1d(np.arange(n), pivots)
    basis = np.zeros((len(free), n), np.uint8)
    basis[np.arange(len(free)), free] = 1
    basis[:, pivots] = reduced[:, free].T
    return basis


def orthogonal(a: Binary, b: Binary) -> bool:
    """Whether every row of `a` meets every row of `b` in an even number of ones."""
    packed = pack(b)
    folded = (np.bitwise_xor.reduce(packed & row, axis=1).view(np.uint64) for row in pack(a))
    return not any((np.bitwise_count(words) & 1).any() for words in folded)
