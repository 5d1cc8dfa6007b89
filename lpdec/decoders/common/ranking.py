"""A stable sort of positions, in n log n steps, with no branch to mispredict.

Within a run of 64 keys, a key's place is the number of smaller ones, which one vector comparison
counts. Runs are then merged in pairs.
"""

from lpdec.arrays import Floats, Ints, zeros
from lpdec.jit import Record, inline, kernel, lanes
from lpdec.jit.machine import copy, popcount


class Ranking(Record):
    """The result, and room to work in."""

    order: Ints
    taken: Ints

    def __init__(self, width: int) -> None:
        self.order, self.taken = zeros(width + 1, "int64"), zeros(width + 64, "int64")


@kernel
def sort_positions(ranking: Ranking, keys: Floats, n: int) -> None:
    """Put 0, ..., n - 1 in `order` by rising key, ties by position. Pad keys with infinity."""
    order, taken = ranking.order, ranking.taken
    for first in range(0, n, 64):
        lanes.store(taken, 0, lanes.fill(0))
        for j in range(first, min(first + 64, n)):
            smaller = popcount(lanes.load(keys, first) < keys[j])
            order[first + smaller + taken[smaller]] = j
            taken[smaller] += 1
    run = 64
    while run < n:
        for first in range(0, n - run, 2 * run):
            _merge(order, taken, keys, first, first + run, min(first + 2 * run, n))
        run *= 2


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
