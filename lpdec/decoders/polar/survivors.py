"""Choosing the paths that go on in a list decoder, without sorting them.

A metric is not negative, so its bits, read as an integer, have the same order. A bisection on those
finds a threshold that as many continuations meet as the list holds. Each that is the worse one of
its path then takes the slot of a path whose better one is above the threshold:

    slot      0    1    2    3
    metric    1    2    5    7        the threshold 5 keeps 1, 2, 3 and 5,
    other     3    8    6    9        so the 3 of slot 0 takes slot 3
"""

from typing import Any

import numpy as np

from lpdec.arrays import Ints, Singles, zeros
from lpdec.decoders.polar.tree import WIDTH
from lpdec.jit import Record, inline, lanes
from lpdec.jit.machine import lowest_bit, popcount

#: The bits of infinity, which is the metric of a slot with no path.
EMPTY = 0x7F800000


class Survivors(Record):
    """The metrics of a list. Its paths are in the first `count` slots."""

    size: int
    count: int
    metric: Singles  # of each path's better continuation
    other: Singles  # of its worse one
    least_dropped: int  # the bits of a lower bound on the metric of every path that was dropped

    # The forks: the other continuation of parents[i] goes to the slot heirs[i].
    parents: Ints
    heirs: Ints

    def __init__(self, slots: int) -> None:
        self.metric, self.other = zeros((2, slots), np.float32)
        self.parents, self.heirs = zeros((2, slots), np.int64)


@inline
def select_survivors(paths: Survivors) -> int:
    """Find the forks, give their heirs their metrics, and return their number."""
    count = paths.count
    if 2 * count <= paths.size:
        for slot in range(count):
            paths.parents[slot], paths.heirs[slot] = slot, count + slot
            paths.metric[count + slot] = paths.other[slot]
        paths.count = 2 * count
        return count
    low, high = _threshold(paths)
    paths.least_dropped, paths.count = min(paths.least_dropped, low + 1), paths.size
    forks = _pair_off(paths, count, low, high, 0)
    if high > low:  # of the continuations that tie at `high`, only some have room
        forks = _pair_off(paths, count, high, high, _pair_off(paths, count, low, low, forks))
    return forks


@inline
def _threshold(paths: Survivors) -> tuple[int, int]:
    """Return the bits up to which all continuations survive, and those above which none does."""
    metric, other, count = paths.metric, paths.other, paths.count
    worst, best = _bits(metric, 0) & 0, _bits(metric, 0) & 0 | EMPTY
    for slot in range(0, count, WIDTH):
        worst = lanes.maximum(worst, lanes.select(_used(count, slot), _bits(metric, slot), 0))
        best = lanes.minimum(best, _bits(other, slot))
    low, high = lanes.least(best) - 1, lanes.greatest(worst) + 0  # both in 64 bits
    if count < paths.size:
        high = EMPTY - 1
    elif low >= high:
        return low, low
    while high - low > 1:
        middle, meeting = (low + high) >> 1, 0
        for slot in range(0, count, WIDTH):
            meeting += popcount(_bits(metric, slot) <= middle) + popcount(
                _bits(other, slot) <= middle
            )
        if meeting == paths.size:
            return middle, middle
        low, high = (middle, high) if meeting < paths.size else (low, middle)
    return low, high


@inline
def _pair_off(paths: Survivors, count: int, at_most: int, above: int, forks: int) -> int:
    """Give the worse continuations of `at_most` the slots of metrics `above`, while both last."""
    metric, other, room, free = paths.metric, paths.other, -WIDTH, 0
    for slot in range(0, count, WIDTH):
        waiting = _bits(other, slot) <= at_most
        while waiting:
            while not free:
                room += WIDTH
                if room >= paths.size:
                    return forks
                free = (_bits(metric, room) > above) & _used(paths.size, room)
            parent, heir = slot + lowest_bit(waiting), room + lowest_bit(free)
            paths.parents[forks], paths.heirs[forks] = parent, heir
            metric[heir], other[parent] = other[parent], np.inf
            waiting, free, forks = waiting & (waiting - 1), free & (free - 1), forks + 1
    return forks


@inline
def _bits(values: Singles, slot: int) -> Any:
    return lanes.to_bits(lanes.load_wide(values, slot))


@inline
def _used(count: int, slot: int) -> int:
    """Return the mask of the lanes from `slot` on that are among the first `count` slots."""
    return (1 << min(WIDTH, count - slot)) - 1
