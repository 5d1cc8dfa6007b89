"""A binary matrix as the positions of its ones.

SciPy's sparse arrays do no arithmetic modulo 2, and importing them would slow every start.
"""

import gc
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import chain, pairwise
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from lpdec.arrays import Binary, BitRows, Indices, Ints, round_up


@dataclass(frozen=True, eq=False)
class Sparse:
    """Row i has its ones at positions[starts[i] : starts[i + 1]], which rise.

    >>> Sparse.of(np.array([[1, 0, 1], [0, 1, 1]])).transposed().lists()
    [[0], [1], [0, 1]]
    """

    n: int
    starts: Ints
    positions: Indices

    @classmethod
    def of(cls, matrix: "Binary | Sparse") -> "Sparse":
        """A matrix in this form, if it is not yet."""
        if isinstance(matrix, Sparse):
            return matrix
        lists = [np.flatnonzero(row).astype(np.int32) for row in matrix]
        starts = np.cumsum([0, *map(len, lists)])
        return cls(matrix.shape[1], starts, np.concatenate([np.zeros(0, np.int32), *lists]))

    @classmethod
    def from_pairs(cls, shape: tuple[int, int], rows: Any, columns: Any) -> Self:
        """The matrix with a one at each (row, column). A pair given twice is one entry."""
        places = np.sort(
            np.asarray(rows, np.int64) * shape[1] + np.asarray(columns, np.int64), axis=None
        )
        places = places[np.diff(places, prepend=-1) > 0]
        starts = np.searchsorted(places, np.arange(shape[0] + 1) * shape[1])
        return cls(shape[1], starts, (places % shape[1]).astype(np.int32))

    @classmethod
    def from_lists(cls, lists: Sequence[Sequence[int]], n: int) -> Self:
        """The inverse of `lists`."""
        columns = np.fromiter(chain.from_iterable(lists), np.int64)
        if ((columns < 0) | (columns >= n)).any():
            raise ValueError("a position lies outside the matrix")
        rows = np.repeat(np.arange(len(lists)), list(map(len, lists)))
        return cls.from_pairs((len(lists), n), rows, columns)

    @property
    def shape(self) -> tuple[int, int]:
        """Rows and columns."""
        return len(self.starts) - 1, self.n

    @property
    def ones(self) -> int:
        """How many there are."""
        return len(self.positions)

    @property
    def row_weights(self) -> Ints:
        """The number of ones in each row."""
        return np.diff(self.starts)

    @property
    def column_weights(self) -> Ints:
        """The number of ones in each column."""
        return np.bincount(self.positions, minlength=self.n)

    @property
    def rows(self) -> Indices:
        """The row of each entry of `positions`."""
        return np.repeat(np.arange(self.shape[0], dtype=np.int32), self.row_weights)

    def lists(self) -> list[list[int]]:
        """Each row's positions."""
        positions = self.positions.tolist()
        return [positions[start:stop] for start, stop in pairwise(self.starts.tolist())]

    def dense(self, first: int = 0, last: int | None = None) -> Binary:
        """The matrix, or some of its rows, with a byte an entry."""
        starts = self.starts[first : None if last is None else last + 1].tolist()
        matrix = np.zeros((len(starts) - 1, self.n), np.uint8)
        for row, (start, stop) in zip(matrix, pairwise(starts), strict=True):
            row[self.positions[start:stop]] = 1
        return matrix

    def packed(self) -> BitRows:
        """Each row as a bit set."""
        words = np.zeros((self.shape[0], round_up(self.n, 64) // 64), np.int64)
        np.bitwise_or.at(
            words, (self.rows, self.positions >> 6), np.int64(1) << (self.positions & 63)
        )
        return words

    def transposed(self) -> "Sparse":
        """Rows and columns exchanged."""
        return Sparse.from_pairs(self.shape[::-1], self.positions, self.rows)

    def with_columns(self, columns: Any) -> "Sparse":
        """The same as matrix[:, columns], for columns that differ."""
        place = np.full(self.n, -1)
        place[columns] = np.arange(len(columns))
        kept = place[self.positions] >= 0
        shape = self.shape[0], len(columns)
        return Sparse.from_pairs(shape, self.rows[kept], place[self.positions[kept]])

    def times(self, columns: NDArray[Any]) -> NDArray[Any]:
        """For each row, the xor of the entries of `columns` at its positions."""
        sums = np.zeros((self.shape[0], *columns.shape[1:]), columns.dtype)
        if (used := self.row_weights > 0).any():
            sums[used] = np.bitwise_xor.reduceat(columns[self.positions], self.starts[:-1][used])
        return sums


@contextmanager
def without_collection() -> Iterator[None]:
    """The cycle collector would spend longer on a matrix's many lists than making them takes."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
