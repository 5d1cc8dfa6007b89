"""Linear algebra over GF(2), for setting a code up. Decoders use `decoders.common.checks`."""

import numpy as np

from lpdec.arrays import Binary, BitRows, Ints, pack, unpack


def row_reduce(matrix: Binary) -> tuple[Binary, Ints]:
    """The non-zero rows of the reduced row echelon form, and their pivot columns.

    Eight columns are cleared at once, from a table of the sums of their pivot rows.
    """
    rows, n = pack(matrix), matrix.shape[1]
    octets = rows.view(np.uint8)
    pivots: list[int] = []
    for octet in range(-(-n // 8)):
        rank, word = len(pivots), octet >> 3
        if not (found := _pivots_of_strip(octets[rank:, octet].copy())):
            continue
        chosen, units = [rank + row for row in found.values()], [1 << bit for bit in found]
        table, index = span(rows[chosen, word:]), np.zeros(256, np.int64)
        index[table.view(np.uint8)[:, octet & 7] & sum(units)] = np.arange(len(table))
        rows[:, word:] ^= table[index[octets[:, octet] & sum(units)]]  # the chosen rows vanish
        places = range(rank, rank + len(chosen))
        rows[[x for x in chosen if x not in places]] = rows[[x for x in places if x not in chosen]]
        rows[rank : places.stop, word:] = table[index[units]]
        pivots += [8 * octet + bit for bit in found]
    return unpack(rows[: len(pivots)], n), np.array(pivots, np.int64)


def _pivots_of_strip(strip: Binary) -> dict[int, int]:
    """For each bit of some bytes that is independent of the lower ones, a byte to pivot on."""
    found = {}
    for bit in range(8 if strip.any() else 0):
        has_one = strip >> bit & 1
        if has_one[row := int(has_one.argmax())]:
            found[bit] = row
            strip ^= has_one * strip[row]
    return found


def span(rows: BitRows) -> BitRows:
    """Every sum of some bit sets. Sum number i holds the rows whose bits i has."""
    sums = np.zeros((2 ** len(rows), rows.shape[1]), np.int64)
    for place, row in enumerate(rows):
        np.bitwise_xor(sums[: 2**place], row, out=sums[2**place : 2 << place])
    return sums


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
