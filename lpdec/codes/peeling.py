"""Solving sparse parity checks one at a time, after Richardson and Urbanke.

A check with one open position gives that position. Where there is none, positions are guessed. The
checks that are left over at the end constrain the guesses: a small dense system, the gap.

A value is a Python integer that holds a position's bit in many words at once.
"""

import heapq
from collections.abc import Iterable, Sequence
from functools import reduce
from operator import xor

import numpy as np

from lpdec.arrays import Binary, Ints
from lpdec.codes import gf2
from lpdec.codes.sparse import Sparse, without_collection


class Peeling:
    """An order in which the checks give the positions that are not `known`."""

    def __init__(self, checks: Sparse, known: Ints) -> None:
        self.n, self.rows, self.columns = checks.n, checks.lists(), checks.transposed().lists()
        #: A check, and the position that it gives.
        self.steps: list[tuple[int, int]] = []
        self.guesses: list[int] = []
        self.leftover: list[int] = []
        is_open = np.ones(self.n, bool)
        is_open[known] = False
        self._peel(
            is_open.tolist(),
            np.bincount(checks.rows[is_open[checks.positions]], minlength=len(self.rows)).tolist(),
        )

    def _peel(self, is_open: list[bool], degree: list[int]) -> None:
        queue = sorted((count, check) for check, count in enumerate(degree))
        while queue:
            count, check = heapq.heappop(queue)
            if count != degree[check]:
                continue
            degree[check] = -1
            members = [j for j in self.rows[check] if is_open[j]]
            if not members:
                self.leftover.append(check)
                continue
            members.sort(key=lambda j: len(self.columns[j]))  # a heavy guess frees more checks
            self.steps.append((check, members[0]))
            self.guesses += members[1:]
            for j in members:
                is_open[j] = False
                for other in self.columns[j]:
                    if degree[other] > 0:
                        degree[other] -= 1
                        heapq.heappush(queue, (degree[other], other))
        self.guesses += [j for j in range(self.n) if is_open[j]]  # those in no check

    def forward(self, guessed: Iterable[int]) -> list[int]:
        """Every position's value, given those of the guesses, with the known positions at 0."""
        values = [0] * self.n
        for j, value in zip(self.guesses, guessed, strict=True):
            values[j] = value
        for check, j in self.steps:
            values[j] = sum_of(values, self.rows[check])
        return values

    def backward(self, masks: Iterable[int]) -> list[int]:
        """How each position that is no step's enters some sums of the leftover checks."""
        weights = [0] * len(self.rows)
        for check, mask in zip(self.leftover, masks, strict=True):
            weights[check] = mask
        for check, j in reversed(self.steps):
            weights[check] = sum_of(weights, self.columns[j])
        return [sum_of(weights, column) for column in self.columns]

    def gap(self, with_identity: bool = True) -> tuple[Binary, Ints]:
        """The reduced form of [A | I] and its pivots, where A takes guesses to leftover checks."""
        count = len(self.guesses)
        values = self.forward(1 << i for i in range(count))
        rows = [sum_of(values, self.rows[check]) for check in self.leftover]
        if not with_identity:
            return gf2.row_reduce(from_integers(rows, count))
        rows = [row | 1 << count + i for i, row in enumerate(rows)]
        return gf2.row_reduce(from_integers(rows, count + len(rows)))


@without_collection()
def first_information_set(checks: Sparse) -> Ints:
    """The first positions that are independent in the code, with no dense elimination.

    The last m positions are peeled. Those of them that the checks leave free join the set, and
    those of the others that the checks bind leave it.

    >>> first_information_set(Sparse.from_lists([[0, 1], [1, 2, 3]], 4)).tolist()
    [0, 2]
    """
    split = max(0, checks.n - checks.shape[0])
    plan = Peeling(checks, np.arange(split))
    reduced, pivots = plan.gap(with_identity=split > 0)  # I grows as the square of the checks
    count = len(plan.guesses)
    rank = int((pivots < count).sum())

    solutions = gf2.null_space_of_reduced(reduced[:rank, :count], pivots[:rank])
    values = plan.forward(to_integers(solutions.T))
    free = independent(values, range(split, checks.n), len(solutions))
    if not split:
        return np.array(free, np.int64)
    conditions = reduced[rank:, count:]
    values = plan.backward(to_integers(conditions.T))
    bound = independent(values, range(split - 1, -1, -1), len(conditions))
    return np.union1d(np.setdiff1d(np.arange(split), bound), free).astype(np.int64)


def independent(vectors: Sequence[int], order: Iterable[int], most: int) -> list[int]:
    """The first indices, up to `most` of them, whose vectors are independent."""
    basis: dict[int, int] = {}
    chosen: list[int] = []
    for index in order:
        if len(chosen) == most:
            break
        vector = vectors[index]
        while vector.bit_length() in basis:
            vector ^= basis[vector.bit_length()]
        if vector:
            basis[vector.bit_length()] = vector
            chosen.append(index)
    return chosen


def sum_of(values: Sequence[int], places: Iterable[int]) -> int:
    """The xor of some of the values."""
    return reduce(xor, map(values.__getitem__, places), 0)


def to_integers(matrix: Binary) -> list[int]:
    """Each row as an integer, whose bit j is column j."""
    rows = np.packbits(matrix, axis=1, bitorder="little")
    return [int.from_bytes(row.tobytes(), "little") for row in rows]


def from_integers(values: Sequence[int], width: int) -> Binary:
    """The inverse of `to_integers`."""
    size = -(-width // 8)
    content = np.frombuffer(b"".join(value.to_bytes(size, "little") for value in values), np.uint8)
    return np.unpackbits(content.reshape(len(values), size), axis=1, count=width, bitorder="little")
