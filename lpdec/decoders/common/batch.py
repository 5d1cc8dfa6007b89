"""The arrays that a decoder reads and fills."""

from typing import Any

import numpy as np

from lpdec.arrays import BitRows, FloatRows, Floats, IntRows, Ints, round_up, zeros
from lpdec.jit import Record

#: The most counters that a built-in decoder may name.
COUNTER_SLOTS = 8


class Batch(Record):
    """Received words, and a decoder's answers. The fields after `llr` have an entry a frame."""

    capacity: int
    used_slots: int  # the rows of `counts` that the decoder has names for
    llr: FloatRows  # padded with +infinity, a known zero

    guide: FloatRows  # for a decoder that follows a guide: the LLRs by which it orders the bits
    wants_soft: bool
    soft: FloatRows  # if so, the decoder's soft output. See `soft`.

    pending: Ints  # the frame waits for a later one of the decoder's `stages`
    words: BitRows
    undecided: BitRows  # erased bits that the decoder has left open
    ambiguous: Ints  # it has proven that several codewords fit the erasures
    objective: Floats  # counted from the hard decision
    is_codeword: Ints
    ml_certified: Ints
    limit_hit: Ints
    stalled: Ints
    fallback: Ints  # the engine hit a guard
    time_ns: Ints
    lp_solves: Ints
    pivots: Ints
    cuts: Ints
    numbers: IntRows  # the fields that FLAGS and WORK name, as the rows of one array
    counts: IntRows  # counts[i][frame] is a built-in decoder's i-th counter
    iterations: Ints  # counts[0], under its name in the message-passing decoders

    def __init__(self, n: int, capacity: int) -> None:
        width = round_up(n, 64)
        self.capacity = capacity
        self.llr = zeros((capacity, width))
        self.llr[:, n:] = np.inf
        self.words, self.undecided = zeros((2, capacity, width // 64), np.int64)
        self.ambiguous, self.objective = zeros(capacity, np.int64), zeros(capacity)
        self.counts = zeros((COUNTER_SLOTS, capacity), np.int64)
        self.pending = zeros(capacity, np.int64)
        self.iterations = self.counts[0]
        #: The last decoder's own counters, by name. Only Python reads this.
        self.counters: dict[str, Any] = {}
        self.numbers = zeros((len(FLAGS) + len(WORK), capacity), np.int64)
        for name, row in zip((*FLAGS, *WORK), self.numbers, strict=True):
            setattr(self, name, row)


FLAGS = ("is_codeword", "ml_certified", "limit_hit", "stalled", "fallback")
WORK = ("time_ns", "lp_solves", "pivots", "cuts")


def name_counters(batch: Batch, names: tuple[str, ...]) -> None:
    """Let `batch.counters` show the first rows of `batch.counts` under these names."""
    if names != tuple(batch.counters):
        batch.used_slots = len(names)
        batch.counters = {name: batch.counts[slot] for slot, name in enumerate(names)}
