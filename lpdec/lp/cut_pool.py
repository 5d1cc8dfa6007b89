"""The cut pool: cuts that belong to the LP but have no row in the tableau.

A pivot costs as much as the tableau has rows, and a decoder that removes no cuts soon has many more
loose ones than tight ones. Those wait here as bit sets, where checking 32 of them costs about as
much as updating a few rows. A solve ends only when none is violated, so the optimum is the same.
"""

import numpy as np

from lpdec.arrays import BitRows, Bits, Floats, Span, round_up, zeros
from lpdec.jit import Record, inline, lanes
from lpdec.jit.machine import lowest_bit, popcount


class CutPool(Record):
    """A cut comes and goes as one array: the words of its support, then those of `negated`."""

    span: Span
    count: int
    words: BitRows  # words[w][cut]
    slack_at_zero: Floats

    def __init__(self, span: int, capacity: int) -> None:
        height = round_up(capacity, 32) + 32
        self.span = span
        self.words, self.slack_at_zero = zeros((2 * span, height), np.int64), zeros(height)
        self.words[:, :512] = self.slack_at_zero[:512] = 0  # takes the first page faults


@inline
def put(cut_pool: CutPool, cut: Bits) -> None:
    """Add a cut."""
    slack = -1.0
    for w in range(cut_pool.span):
        cut_pool.words[w][cut_pool.count] = cut[w]
        cut_pool.words[cut_pool.span + w][cut_pool.count] = cut[cut_pool.span + w]
        slack += popcount(cut[cut_pool.span + w])
    cut_pool.slack_at_zero[cut_pool.count] = slack
    cut_pool.count += 1


@inline
def take(cut_pool: CutPool, index: int, cut: Bits) -> None:
    """Move a cut to `cut`. The last one takes its place."""
    cut_pool.count -= 1
    for w in range(2 * cut_pool.span):
        cut[w] = cut_pool.words[w][index]
        cut_pool.words[w][index] = cut_pool.words[w][cut_pool.count]
    cut_pool.slack_at_zero[index] = cut_pool.slack_at_zero[cut_pool.count]


@inline
def slack_below(cut_pool: CutPool, block: int, x: Floats, level: float) -> int:
    """The mask of the cuts block, ..., block + 31 whose slack at x is below `level`."""
    slack = lanes.load32(cut_pool.slack_at_zero, block)
    for w in range(cut_pool.span):
        support = lanes.load32(cut_pool.words[w], block)
        negated = lanes.load32(cut_pool.words[cut_pool.span + w], block)
        members = lanes.load(x, 64 * w) != 0.0
        while members:
            bit, value = members & -members, x[64 * w + lowest_bit(members)]
            members ^= bit
            term = lanes.select((negated & bit) != 0, lanes.fill32(-value), value)
            slack = lanes.select((support & bit) != 0, slack + term, slack)
    return slack < level
