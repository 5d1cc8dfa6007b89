"""The normal numbers of `random`, many at a time. Each stream gives the very same numbers.

First 8 streams make their words together, one stream in each lane. Then a stream's words become
normal numbers, 8 at a time. Plain code decides on the few candidates that may lie above the curve.
"""

import math
from typing import Any

import numpy as np

from lpdec.arrays import Floats, IntRows, Ints, round_up, zeros
from lpdec.jit import lanes
from lpdec.jit.functions import inline
from lpdec.jit.machine import flat, lowest_bit
from lpdec.jit.random import LAYERS, Ziggurat, candidate, is_under, next_word, try_beyond, uniform
from lpdec.jit.records import Record
from lpdec.jit.shuffles import looked_up8, store_columns8

STREAMS = 8
# A layer's `unit` comes from single precision, so its last 29 bits are free to hold its limit.
_LIMIT_BITS = 28
_LIMIT = 2 ** (_LIMIT_BITS + 1) - 1
_DOUBTFUL = 2**63 - 1  # a word that is beyond every limit
_NUMBERS_PER_SPARE_WORD = 128  # on average, about 150 numbers take one word more


class NormalLanes(Record):
    """The words of 8 streams, and the numbers that were made last."""

    layers: Ziggurat
    # Per layer: the bits of `unit`, and a limit. A word whose leading bits are below that gives a
    # candidate that is surely inside.
    table: Ints
    states: IntRows  # states[part][stream]
    count: int  # the numbers that a stream gives
    size: int  # the words that it makes ahead. Any more are made one by one.
    words: IntRows  # a row per stream, which ends in 8 doubtful words
    square: Ints  # scratch
    values: Floats

    def __init__(self, layers: Ziggurat, states: IntRows, count: int) -> None:
        limits = np.floor(layers.edge[1:] / layers.edge[:-1] * 2**_LIMIT_BITS).astype(np.int64)
        self.layers, self.states, self.count = layers, states, count
        self.table = layers.unit[:-1].view(np.int64) | np.maximum(limits - 1, 0)
        self.size = round_up(count + 1 + count // _NUMBERS_PER_SPARE_WORD, 8)
        self.words = zeros((STREAMS, self.size + 8), np.int64)
        self.words[:, self.size :] = _DOUBTFUL
        self.square, self.values = zeros(8 * STREAMS, np.int64), zeros(round_up(count, 64) + 8)


@inline
def make_words(normals: NormalLanes, first: int) -> None:
    """Fill `words` from the 8 streams from `first` on, and advance them."""
    states = normals.states
    a, b = lanes.load8(states[0], first), lanes.load8(states[1], first)
    c, d = lanes.load8(states[2], first), lanes.load8(states[3], first)
    for at in range(0, normals.size, 8):
        for step in range(8):
            lanes.store(normals.square, STREAMS * step, _rotated(a + d, 23) + a)
            c, d = c ^ a, d ^ b
            a, b, c, d = a ^ d, b ^ c, c ^ (b << 17), _rotated(d, 45)
        store_columns8(flat(normals.words), at, normals.size + 8, normals.square)
    lanes.store(states[0], first, a)
    lanes.store(states[1], first, b)
    lanes.store(states[2], first, c)
    lanes.store(states[3], first, d)


@inline
def make_normals(normals: NormalLanes, stream: int) -> None:
    """Fill `values` with the numbers of one of those streams. Other numbers may follow them."""
    words, count = normals.words[stream % STREAMS], normals.count
    at = read = 0
    while at < count:
        word, entry = lanes.load8(words, read), looked_up8(normals.table, words, read, LAYERS - 1)
        values = lanes.to_doubles(word >> 11) * lanes.from_words(entry & ~_LIMIT)
        lanes.store(normals.values, at, values)
        doubtful = lanes.absolute(word >> (63 - _LIMIT_BITS)) >= (entry & _LIMIT)
        if not doubtful:
            at, read = at + 8, read + 8
            continue
        at, read = at + lowest_bit(doubtful), read + lowest_bit(doubtful)
        if at < count:
            normals.values[at], accepted, read = _examine(normals, stream, read)
            at += accepted


@inline
def _examine(normals: NormalLanes, stream: int, read: int) -> tuple[float, bool, int]:
    """The candidate at word `read`, whether to accept it, and the place of the next word."""
    layers = normals.layers
    word, read = _take(normals, stream, read)
    x, layer, accepted = candidate(layers, word)
    while not accepted:
        word, read = _take(normals, stream, read)
        if layer:
            return x, is_under(layers, layer, x, uniform(word)), read
        other, read = _take(normals, stream, read)
        x, accepted = try_beyond(math.copysign(layers.edge[1], x), word, other)
    return x, True, read


@inline
def _take(normals: NormalLanes, stream: int, read: int) -> tuple[int, int]:
    if read < normals.size:
        return normals.words[stream % STREAMS][read], read + 1
    a, b, c, d = normals.states[0], normals.states[1], normals.states[2], normals.states[3]
    word, state = next_word((a[stream], b[stream], c[stream], d[stream]))
    a[stream], b[stream], c[stream], d[stream] = state
    return word, read


@inline
def _rotated(words: Any, places: int) -> Any:
    return words << places | (words >> (64 - places)) & ((1 << places) - 1)
