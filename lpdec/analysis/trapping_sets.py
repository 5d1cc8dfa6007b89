"""Small sets of positions that leave few checks odd: where decoders on a sparse H get stuck."""

from collections.abc import Iterable
from itertools import zip_longest

import numpy as np

from lpdec.arrays import Indices, IntRows, Ints, zeros
from lpdec.codes.code import Code
from lpdec.codes.light_words import Support
from lpdec.jit import Record, inline, kernel
from lpdec.jit.machine import shift_right
from lpdec.jit.random import mix

MAX_SIZE = 20

_WORK = 3e8  # edges visited


class _Walks(Record):
    """Each walk grows a set from one position, by the neighbour that leaves the fewest odd."""

    row_starts: Ints
    row_positions: Indices
    column_starts: Ints
    column_checks: Indices
    members: IntRows  # per walk, in the order taken. The first is given.
    odd: IntRows  # the number of odd checks after each step

    parity: Ints
    change: Ints  # to the number of odd checks, if a position joins
    taken: Ints


def trapping_sets(code: Code, starts: Iterable[int], per_size: int) -> list[Support]:
    """For each size, the sets with the fewest odd checks that seeded walks from `starts` meet.

    The best of each size come first.
    """
    rows, columns, walks = code.checks, code.checks.transposed(), _Walks()
    firsts, size = np.array(list(starts)), min(MAX_SIZE, code.n)
    cost = size**2 * int((rows.row_weights**2).sum()) / code.n + 1
    count = int(max(1, min(_WORK / cost, 2000 * len(firsts), 200_000)))
    walks.row_starts, walks.row_positions = rows.starts, rows.positions
    walks.column_starts, walks.column_checks = columns.starts, columns.positions
    walks.members, walks.odd = zeros((2, count, size), np.int64)
    walks.members[:, 0] = firsts[np.arange(count) * max(1, len(firsts) // count) % len(firsts)]
    walks.parity, walks.taken = zeros(rows.shape[0], np.int64), zeros(code.n, np.int64)
    walks.change = columns.row_weights
    _walk(walks, count, size)
    found: list[list[Support]] = []
    for step in range(1, size):
        best = np.argsort(walks.odd[:, step], kind="stable")[: 50 * per_size]
        sets = np.sort(walks.members[best, : step + 1]).tolist()
        found.append([x for x in dict.fromkeys(map(tuple, sets)) if x[0] >= 0][:per_size])
    return [x for rank in zip_longest(*found[::-1]) for x in rank if x]


@kernel
def _walk(walks: _Walks, count: int, size: int) -> None:
    for walk in range(count):
        members, odd, steps = walks.members[walk], 0, 0
        for step in range(size):
            if step:
                members[step] = _best_neighbour(walks, members, steps, walk * size + step)
            if members[step] >= 0:
                odd += walks.change[members[step]]
                _toggle(walks, members[step])
                steps += 1
            walks.odd[walk][step] = odd if members[step] >= 0 else 1 << 30
        for step in range(steps):
            _toggle(walks, members[step])


@inline
def _best_neighbour(walks: _Walks, members: Ints, count: int, salt: int) -> int:
    """Of the positions in an odd check, with ties broken at random. -1 if there is none."""
    best, least = -1, 1 << 62
    for index in range(count):
        j = members[index]
        for edge in range(walks.column_starts[j], walks.column_starts[j + 1]):
            check = walks.column_checks[edge]
            if walks.parity[check]:
                for at in range(walks.row_starts[check], walks.row_starts[check + 1]):
                    other = walks.row_positions[at]
                    score = (walks.change[other] << 20) + shift_right(mix(salt << 20 ^ other), 43)
                    if score < least and not walks.taken[other]:
                        best, least = other, score
    return best


@inline
def _toggle(walks: _Walks, j: int) -> None:
    walks.taken[j] ^= 1
    for edge in range(walks.column_starts[j], walks.column_starts[j + 1]):
        check = walks.column_checks[edge]
        walks.parity[check] ^= 1
        for at in range(walks.row_starts[check], walks.row_starts[check + 1]):
            walks.change[walks.row_positions[at]] += 2 - 4 * walks.parity[check]
