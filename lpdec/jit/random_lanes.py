"""The normal numbers of `random`, for 8 streams at once. Each stream gives the very same numbers.

The lanes step together. In the few steps where a lane's candidate may lie above the curve, that
lane alone takes its step again with the plain code.
"""

from typing import Any

import numpy as np

from lpdec.arrays import Floats, IntRows, Ints, zeros
from lpdec.jit import lanes
from lpdec.jit.functions import inline, kernel
from lpdec.jit.machine import lowest_bit
from lpdec.jit.random import Ziggurat, fill_normal
from lpdec.jit.records import Record
from lpdec.jit.shuffles import gathered

STREAMS = 8
# A layer's `unit` comes from single precision, so its last 29 bits are free to hold its limit.
_LIMIT_BITS = 28
_LIMIT = 2 ** (_LIMIT_BITS + 1) - 1


class NormalLanes(Record):
    """The table of the layers, and the numbers that were drawn last."""

    layers: Ziggurat
    # Per layer: the bits of `unit`, and a limit. A word whose leading bits are below that gives a
    # candidate that is surely inside.
    table: Ints
    values: Floats  # up to 64 rows, with a number for each stream
    before: Ints  # scratch: the states before a step
    one: Floats  # scratch

    def __init__(self, layers: Ziggurat) -> None:
        limits = np.floor(layers.edge[1:] / layers.edge[:-1] * 2**_LIMIT_BITS).astype(np.int64)
        self.layers = layers
        self.table = layers.unit[:-1].view(np.int64) | np.maximum(limits - 1, 0)
        self.values, self.one = zeros(64 * STREAMS), zeros(1)
        self.before = zeros(4 * STREAMS, np.int64)


@kernel
def draw_normals(normals: NormalLanes, states: IntRows, first: int, count: int) -> None:
    """Fill `count` rows of `values` from the 8 streams from `first` on, and advance them."""
    a, b, c, d = _loaded(states, first)
    for at in range(0, STREAMS * count, STREAMS):
        word = _rotated(a + d, 23) + a
        entry = gathered(normals.table, 0, word & 1023)
        lanes.store(
            normals.values, at, lanes.to_doubles(word >> 11) * lanes.from_words(entry & ~_LIMIT)
        )
        doubtful = lanes.absolute(word >> (63 - _LIMIT_BITS)) >= (entry & _LIMIT)
        old, mixed_c, mixed_d = (a, b, c, d), c ^ a, d ^ b
        a, b, c, d = a ^ mixed_d, b ^ mixed_c, mixed_c ^ (b << 17), _rotated(mixed_d, 45)
        if doubtful:
            _keep(states, first, a, b, c, d)
            for part in range(4):
                lanes.store(normals.before, STREAMS * part, old[part])
            _redo(normals, states, first, doubtful, at)
            a, b, c, d = _loaded(states, first)
    _keep(states, first, a, b, c, d)


@inline
def _redo(normals: NormalLanes, states: IntRows, first: int, doubtful: int, at: int) -> None:
    before = normals.before
    while doubtful:
        lane = lowest_bit(doubtful)
        doubtful &= doubtful - 1
        state = before[lane], before[8 + lane], before[16 + lane], before[24 + lane]
        state = fill_normal(normals.layers, state, normals.one, 1)
        normals.values[at + lane] = normals.one[0]
        for part in range(4):
            states[part][first + lane] = state[part]


@inline
def _rotated(words: Any, places: int) -> Any:
    return words << places | (words >> (64 - places)) & ((1 << places) - 1)


@inline
def _loaded(states: IntRows, first: int) -> Any:
    a, b = lanes.load8(states[0], first), lanes.load8(states[1], first)
    return a, b, lanes.load8(states[2], first), lanes.load8(states[3], first)


@inline
def _keep(states: IntRows, first: int, a: Any, b: Any, c: Any, d: Any) -> None:
    lanes.store(states[0], first, a)
    lanes.store(states[1], first, b)
    lanes.store(states[2], first, c)
    lanes.store(states[3], first, d)
