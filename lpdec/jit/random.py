"""Random numbers for compiled code.

Results folders are resumed and replayed for years, so these streams must never change. NumPy does
not promise that, and seeding one of its generators for each frame costs more than decoding it.
"""

import math

import numpy as np

from lpdec.arrays import Floats
from lpdec.jit.functions import inline, kernel
from lpdec.jit.machine import shift_right
from lpdec.jit.records import Record

_GOLDEN = 0x9E3779B97F4A7C15 - 2**64
_MIX_1, _MIX_2 = 0xBF58476D1CE4E5B9 - 2**64, 0x94D049BB133111EB - 2**64

LAYERS = 1024
_TAIL = 4.038849846109505  # where the lowest of 1024 layers of equal area ends

#: The four words of a xoshiro256++ generator (Blackman and Vigna), passed by value.
State = tuple[int, int, int, int]


@inline
def mix(word: int) -> int:
    """One step of SplitMix64: a bijection whose output looks unrelated to its input."""
    word += _GOLDEN
    word = (word ^ shift_right(word, 30)) * _MIX_1
    word = (word ^ shift_right(word, 27)) * _MIX_2
    return word ^ shift_right(word, 31)


@inline
def seeded(key: int, other_key: int, number: int) -> State:
    """The start of stream `number` under a 128-bit key."""
    a = mix(key ^ mix(number))
    b = mix(other_key ^ a)
    return a, b, mix(a + b), mix(b)


@inline
def _rotate(word: int, places: int) -> int:
    return (word << places) | shift_right(word, 64 - places)


@inline
def next_word(state: State) -> tuple[int, State]:
    """64 random bits, and the next state."""
    a, b, c, d = state
    word = _rotate(a + d, 23) + a
    c ^= a
    d ^= b
    return word, (a ^ d, b ^ c, c ^ (b << 17), _rotate(d, 45))


@inline
def next_uniform(state: State) -> tuple[float, State]:
    """A number in (0, 1), and the next state."""
    word, state = next_word(state)
    return uniform(word), state


@inline
def uniform(word: int) -> float:
    """The number in (0, 1) that a random word stands for."""
    return (shift_right(word, 12) + 0.5) * 2.0**-52


@inline
def next_bits(state: State, chance: float, count: int) -> tuple[int, State]:
    """Up to 64 bits, each 1 with some chance, and the next state."""
    bits, limit = 0, int(chance * 2.0**62)
    for place in range(count):
        word, state = next_word(state)
        bits |= (shift_right(word, 2) < limit) << place
    return bits, state


class Ziggurat(Record):
    """Marsaglia and Tsang's layers under exp(-x^2 / 2). Layer i reaches out to edge[i]."""

    edge: Floats
    height: Floats
    unit: Floats  # edge / 2^52

    def __init__(self) -> None:
        floor = math.exp(-(_TAIL**2) / 2)
        area = _TAIL * floor + math.sqrt(math.pi / 2) * math.erfc(_TAIL / math.sqrt(2))
        edges = [area / floor, _TAIL]
        while len(edges) < LAYERS:
            edges.append(
                math.sqrt(-2 * math.log(area / edges[-1] + math.exp(-(edges[-1] ** 2) / 2)))
            )
        # Single precision hides the last digits of exp and log, which differ between machines.
        self.edge = np.array([*edges, 0.0], np.float32).astype(np.float64)
        self.unit = self.edge * 2.0**-52
        self.height = np.exp(-(self.edge**2) / 2)


@kernel
def fill_normal(layers: Ziggurat, state: State, values: Floats, count: int) -> State:
    """Write `count` standard normal numbers, and return the next state."""
    filled = 0
    while True:
        filled, layer, state = _fill_inside(layers, state, values, filled, count)
        if filled >= count:
            return state
        x = values[filled]
        if layer == 0:
            values[filled], state = normal_beyond(state, math.copysign(layers.edge[1], x))
            filled += 1
        else:
            u, state = next_uniform(state)
            filled += is_under(layers, layer, x, u)


@kernel
def _fill_inside(
    layers: Ziggurat, state: State, values: Floats, at: int, count: int
) -> tuple[int, int, State]:
    """Write candidates up to the first that may lie above the curve. Returns its place and layer.

    This is a kernel of its own because, with no call to exp near it, its state stays in registers.
    """
    while at + 4 <= count:
        for step in range(4):  # unrolled, which saves moving the state between registers
            word, state = next_word(state)
            values[at + step], layer, inside = candidate(layers, word)
            if not inside:
                return at + step, layer, state
        at += 4
    while at < count:
        word, state = next_word(state)
        values[at], layer, inside = candidate(layers, word)
        if not inside:
            return at, layer, state
        at += 1
    return count, 0, state


@inline
def candidate(layers: Ziggurat, word: int) -> tuple[float, int, bool]:
    """The number and the layer that a word picks, and whether all the layer is under the curve
    there.
    """
    layer = word & (LAYERS - 1)
    x = (word >> 11) * layers.unit[layer]
    return x, layer, abs(x) < layers.edge[layer + 1]


@inline
def is_under(layers: Ziggurat, layer: int, x: float, share: float) -> bool:
    """Whether the point at x and at some share of a layer's height lies under the curve."""
    low, high = layers.height[layer], layers.height[layer + 1]
    return low + share * (high - low) <= math.exp(-x * x / 2)


@inline
def normal_beyond(state: State, start: float) -> tuple[float, State]:
    """A normal number farther from zero than `start`, on its side. Slow for a `start` near zero."""
    while True:
        word, state = next_word(state)
        other, state = next_word(state)
        x, accepted = try_beyond(start, word, other)
        if accepted:
            return x, state


@inline
def try_beyond(start: float, word: int, other: int) -> tuple[float, bool]:
    """Marsaglia's candidate for such a number, from two random words, and whether to accept it."""
    excess = -math.log(uniform(word)) / start
    return start + excess, excess * excess < -2 * math.log(uniform(other))
