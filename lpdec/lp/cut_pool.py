"""The cut pool: cuts that belong to the LP but have no row in the tableau.

A pivot costs as much as the tableau has rows, and a decoder that removes no cuts soon has many more
loose ones than tight ones. Those wait here as bit sets, where checking 32 of them costs about as
much as updating a few rows. A solve ends only when none is violated, so the optimum is the same.
"""

import numpy as np

from lpdec.arrays import BitRows, Bits, Floats, Indices, Span, round_up, zeros
from lpdec.jit import Record, inline, kernel, lanes
from lpdec.jit.machine import lowest_bit, popcount

# An x[j] of 1 has this many units, divided by the span. Any slack then fits in 32 bits.
_UNITS = 2**24
_EVEN_BITS = 0x5555555555555555


class CutPool(Record):
    """A cut comes and goes as one array: the words of its support, then those of `negated`."""

    span: Span
    count: int
    words: BitRows  # words[w][cut]
    slack_at_zero: Floats
    coefficients: Indices  # scratch: see `_unpack`

    def __init__(self, span: int, capacity: int) -> None:
        height = round_up(capacity, 32) + 32
        self.span, self.coefficients = span, zeros(4 * 32, np.int32)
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


@kernel
def slack_below(cut_pool: CutPool, block: int, x: Floats, nonzero: Bits, level: float) -> int:
    """The mask of the cuts block, ..., block + 31 whose slack at x is below `level`.

    x is 0 outside the set `nonzero`. The slacks are summed in integers of 32 bits, where each term
    errs by less than a unit. One that is too near the level is summed again in floating point.
    """
    scale, doubt = _UNITS // cut_pool.span, 1
    slack = lanes.to_integers((lanes.load32(cut_pool.slack_at_zero, block) - level) * scale)
    for w in range(cut_pool.span):
        _unpack(cut_pool, w, block)
        members = nonzero[w]
        doubt += popcount(members)
        while members:
            bit = lowest_bit(members)
            members &= members - 1
            fields = lanes.load32(cut_pool.coefficients, 64 * (bit & 1) + (bit & 32))
            slack = slack + (fields << (30 - (bit & 30)) >> 30) * int(x[64 * w + bit] * scale)
    used = (1 << min(32, cut_pool.count - block)) - 1
    below, unsure = (slack < 0) & used, (lanes.absolute(slack) <= doubt) & used
    while unsure:
        lane = lowest_bit(unsure)
        unsure &= unsure - 1
        exact = cut_pool.slack_at_zero[block + lane]
        for w in range(cut_pool.span):
            support = cut_pool.words[w][block + lane]
            negated = cut_pool.words[cut_pool.span + w][block + lane]
            exact = add_terms(exact, support & nonzero[w], negated, x, 64 * w)
        below = below & ~(1 << lane) | (exact < level) << lane
    return below


@inline
def _unpack(cut_pool: CutPool, w: int, block: int) -> None:
    """Write the coefficients that 32 cuts have in word w as fields of 2 bits: 0, 1, or 11 for -1.

    A cut gets four integers, 32 places apart: for the even variables below 32, for the other even
    ones, and likewise for the odd ones.
    """
    support = lanes.load32(cut_pool.words[w], block)
    negated = lanes.load32(cut_pool.words[cut_pool.span + w], block)
    for odd in range(2):
        fields = (support >> odd) & _EVEN_BITS | ((negated >> odd) & _EVEN_BITS) << 1
        for half in range(0, 64, 32):
            halves = lanes.as_elements_of(cut_pool.coefficients, fields >> half)
            lanes.store(cut_pool.coefficients, 64 * odd + half, halves)


@inline
def add_terms(total: float, support: int, negated: int, x: Floats, first: int) -> float:
    """Add a cut's terms, x[j] or -x[j], for the 64 variables from `first` on."""
    while support:
        bit = lowest_bit(support)
        support &= support - 1
        total += x[first + bit] * (1 - 2 * ((negated >> bit) & 1))
    return total
