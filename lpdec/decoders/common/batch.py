"""The arrays that a decoder reads and fills."""

import numpy as np

from lpdec.arrays import BitRows, FloatRows, Floats, Ints, round_up, zeros
from lpdec.jit import Record


class Batch(Record):
    """Received words, and a decoder's answers. The fields after `llr` have an entry a frame."""

    capacity: int
    llr: FloatRows  # padded with +infinity, a known zero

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
    iterations: Ints  # of message passing

    def __init__(self, n: int, capacity: int) -> None:
        width = round_up(n, 64)
        self.capacity = capacity
        self.llr = zeros((capacity, width))
        self.llr[:, n:] = np.inf
        self.words, self.undecided = zeros((2, capacity, width // 64), np.int64)
        self.ambiguous, self.iterations = zeros((2, capacity), np.int64)
        self.objective = zeros(capacity)
        for name in (*FLAGS, *WORK):
            setattr(self, name, zeros(capacity, np.int64))


FLAGS = ("is_codeword", "ml_certified", "limit_hit", "stalled", "fallback")
WORK = ("time_ns", "lp_solves", "pivots", "cuts")
