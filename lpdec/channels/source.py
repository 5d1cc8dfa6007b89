"""Random codewords, encoded 64 frames at a time: a word then holds one position of each."""

import numpy as np

from lpdec.arrays import BitRows, Indices, IntRows, Ints, round_up, zeros
from lpdec.codes.encoding import Encoder
from lpdec.jit import Record, inline, kernel, lanes
from lpdec.jit.random import State, next_word, seeded

# Entry i has the bits whose own number has a 0 in place i.
_LOWER_HALVES = tuple(sum(1 << j for j in range(64) if not j >> i & 1) for i in range(6))


class Source(Record):
    """An `Encoder` as arrays, and what it has drawn."""

    span: int
    key: int
    other_key: int
    k: int
    message: Ints
    steps: int
    targets: Ints
    gap_size: int
    gap: Ints
    mix: BitRows
    probes: int
    starts: Ints  # of the steps' rows, and then the probes'
    positions: Indices

    # Per frame. No decoder sees these.
    sent: BitRows
    states: IntRows  # states[part][frame], once the message is drawn

    # Scratch.
    values: Ints  # per position
    sums: Ints  # per probe
    square: Ints

    def __init__(self, encoder: Encoder, key: int, other_key: int, capacity: int) -> None:
        steps, probes, frames = encoder.steps, encoder.probes, round_up(capacity, 64)
        self.span, self.key, self.other_key = round_up(steps.n, 64) // 64, key, other_key
        self.k, self.message = len(encoder.message), encoder.message
        self.steps, self.targets = len(encoder.targets), encoder.targets
        self.gap_size, self.gap, self.mix = len(encoder.gap), encoder.gap, encoder.mix
        self.probes = probes.shape[0]
        self.starts = np.concatenate([steps.starts, steps.ones + probes.starts[1:]])
        self.positions = np.concatenate([steps.positions, probes.positions])
        self.sent, self.states = zeros((frames, self.span), np.int64), zeros((4, frames), np.int64)
        self.values, self.square = zeros(64 * self.span, np.int64), zeros(64, np.int64)
        self.sums = zeros(round_up(self.probes, 64), np.int64)


@inline
def state_of(source: Source, frame: int) -> State:
    """A frame's random state."""
    states = source.states
    return states[0][frame], states[1][frame], states[2][frame], states[3][frame]


@inline
def keep_state(source: Source, frame: int, state: State) -> None:
    """The inverse of `state_of`."""
    states = source.states
    states[0][frame], states[1][frame], states[2][frame], states[3][frame] = state


@kernel
def draw_codewords(source: Source, first: int, count: int) -> None:
    """Fill `sent` and `states` for `count` frames from number `first` on."""
    for group in range(0, count, 64):
        for frame in range(group, group + 64):
            keep_state(source, frame, seeded(source.key, source.other_key, first + frame))
        _draw_messages(source, group)
        _encode(source)
        for w in range(source.span):
            lanes.store(source.square, 0, lanes.load(source.values, 64 * w))
            _transpose(source.square)
            for frame in range(64):
                source.sent[group + frame][w] = source.square[frame]


@inline
def _draw_messages(source: Source, group: int) -> None:
    """Each random word gives its lower 32 bits."""
    for at in range(0, source.k, 64):
        for frame in range(64):
            bits, state = next_word(state_of(source, group + frame))
            if at + 32 < source.k:
                more, state = next_word(state)
                bits = bits & 0xFFFFFFFF | more << 32
            source.square[frame] = bits
            keep_state(source, group + frame, state)
        _transpose(source.square)
        for i in range(min(64, source.k - at)):
            source.values[source.message[at + i]] = source.square[i]


@inline
def _encode(source: Source) -> None:
    values = source.values
    for i in range(source.gap_size):
        values[source.gap[i]] = 0
    _take_steps(source)
    for probe in range(source.probes):
        source.sums[probe] = _sum_of_row(source, source.steps + probe)
    for i in range(source.gap_size):
        mixed = lanes.fill(0)
        for at in range(0, source.probes, 64):
            mixed = mixed ^ lanes.select(source.mix[i][at >> 6], lanes.load(source.sums, at), 0)
        values[source.gap[i]] = lanes.xor_all(mixed)
    if source.gap_size:
        _take_steps(source)


@inline
def _take_steps(source: Source) -> None:
    for step in range(source.steps):
        source.values[source.targets[step]] = _sum_of_row(source, step)


@inline
def _sum_of_row(source: Source, row: int) -> int:
    total, at = 0, source.starts[row]
    while at < source.starts[row + 1]:
        total ^= source.values[source.positions[at]]
        at += 1
    return total


@inline
def _transpose(square: Ints) -> None:
    """Of 64 by 64 bits: swap the blocks off the diagonal, at every size from 32 down to 1."""
    words = lanes.load(square, 0)
    for power in range(5, -1, -1):
        size, low, high = 1 << power, _LOWER_HALVES[power], ~_LOWER_HALVES[power]
        partners = lanes.swapped(words, size)
        upper_rows = words & low | (partners << size) & high
        lower_rows = words & high | (partners >> size) & low
        words = lanes.select(low, upper_rows, lower_rows)
    lanes.store(square, 0, words)
