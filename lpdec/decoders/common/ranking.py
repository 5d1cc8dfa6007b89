"""A stable sort of positions, in n log n steps, with few branches to mispredict.

Within a run of 64 keys, a key's place is the number of smaller ones. Vector comparisons count that
for the keys' leading bits, and an insertion sort puts right the few that those do not tell apart.
Runs are then merged in pairs.
"""

from lpdec.arrays import Floats, Indices, Ints, zeros
from lpdec.jit import Record, inline, kernel, lanes
from lpdec.jit.machine import copy, float_bits


class Ranking(Record):
    """The result, and room to work in."""

    order: Ints
    taken: Ints
    leading: Indices

    def __init__(self, width: int) -> None:
        self.order, self.taken = zeros(width + 1, "int64"), zeros(width + 64, "int64")
        self.leading = zeros(64, "int32")


@kernel
def sort_positions(ranking: Ranking, keys: Floats, n: int) -> None:
    """Put 0, ..., n - 1 in `order` by rising key, ties by position. Pad keys with infinity."""
    order, taken = ranking.order, ranking.taken
    for first in range(0, n, 64):
        _sort_run(order, ranking.leading, keys, first, min(64, n - first))
    run = 64
    while run < n:
        for first in range(0, n - run, 2 * run):
            _merge(order, taken, keys, first, first + run, min(first + 2 * run, n))
        run *= 2


@inline
def _sort_run(order: Ints, leading: Indices, keys: Floats, first: int, count: int) -> None:
    for j in range(64):
        bits = float_bits(keys[first + j] + 0.0) >> 32
        leading[j] = (bits ^ ((bits >> 31) & 0x7FFFFFFF)) & -64 | j if j < count else 0x7FFFFFFF
    mine, places = lanes.load(leading, 0), lanes.load(leading, 0) & 0
    for j in range(count):
        places = places + lanes.select(mine > leading[j], 1, mine & 0)
    lanes.store(leading, 0, places)
    for j in range(count):
        order[first + leading[j]] = first + j
    for end in range(first + 1, first + count):
        j, at = order[end], end
        while at > first and keys[order[at - 1]] > keys[j]:
            order[at], at = order[at - 1], at - 1
        order[at] = j


@inline
def _merge(order: Ints, spare: Ints, keys: Floats, first: int, right: int, end: int) -> None:
    count, left = right - first, 0
    copy(spare, 0, order, first, count)
    while left < count and right < end:
        a, b = spare[left], order[right]
        overtakes = keys[b] < keys[a]
        order[left + right - count] = b if overtakes else a
        left, right = left + 1 - overtakes, right + overtakes
    copy(order, left + right - count, spare, left, count - left)
