"""An exact ML search of a polar or Reed-Muller code, along the tree of successive cancellation.

A block of such a code is (v + u, u), and v is decided first. With the min-sum rule, the cost of the
decisions so far is the least cost of any word that shares them, if no later bit were frozen. It is
therefore a lower bound for every codeword below that node. A depth-first search leaves a path as
soon as its cost reaches that of the best codeword, or a given limit.

A word's cost is the sum of |LLR| over the positions where it differs from the hard decision.
"""

from collections.abc import Iterator

import numpy as np

from lpdec.arrays import Binary, FloatRows, Floats, Ints, zeros
from lpdec.decoders.common.frame import Frame
from lpdec.decoders.search.osd import PATTERNS
from lpdec.jit import Record, inline, kernel
from lpdec.jit.machine import flip_bit, get_bit, lowest_bit


def _leaves(free: Binary, first: int, level: int) -> Iterator[tuple[int, int, int]]:
    """Yield the largest blocks in which every bit but perhaps the last is frozen.

    Such a block is all zeros or a repetition code, so it takes at most one decision. Each comes as
    its first position, the log2 of its length, and whether its last bit is free.
    """
    block = free[first : first + (1 << level)]
    if block[:-1].any():
        yield from _leaves(free, first, level - 1)
        yield from _leaves(free, first + len(block) // 2, level - 1)
    else:
        yield first, level, int(block[-1])


class Cancellation(Record):
    """The state of the search.

    Each block of 2^level positions has its own place in row `level` of `llr` and `sign`, so going
    back to an earlier decision needs no restoring.
    """

    frame: Frame
    depth: int
    leaves: int  # their number
    first: Ints  # per leaf: its first position
    level: Ints  # per leaf: the log2 of its length
    free: Ints  # per leaf: 1 if it is a repetition code, and 0 if it is frozen
    llr: FloatRows
    sign: FloatRows  # +1 for bit 0
    work: int  # of the last descent, in the units of `Reprocessor.work`

    # A stack of the decisions that are still to try: the leaf, the cost with it, and the sign.
    other_leaf: Ints
    other_cost: Floats
    other_sign: Floats

    def __init__(self, frame: Frame, free: Binary) -> None:
        self.frame, self.depth = frame, frame.n.bit_length() - 1
        self.first, self.level, self.free = np.array([*_leaves(free, 0, self.depth)]).T.copy()
        self.leaves, self.other_leaf = len(self.first), zeros(frame.n, np.int64)
        self.llr, self.sign = zeros((2, self.depth + 1, frame.n))
        self.other_cost, self.other_sign = zeros((2, frame.n))


@kernel
def descend(state: Cancellation, limit: float, most: int) -> bool:
    """Search for codewords that cost less than the finite `limit`, and keep the best in the frame.

    Return False if the search was cut off after `most` units of work.
    """
    frame = state.frame
    for j in range(frame.n):
        # Clip the LLRs that no candidate can flip, so that they cause no rounding error.
        size = min(frame.program.cost[j], 2 * limit)
        state.llr[state.depth][j] = -size if get_bit(frame.hard, j) else size
    leaf, height, cost, state.work = 0, 0, 0.0, 0
    while state.work < most:
        to_zero, to_one = _enter(state, leaf)
        sign = -1.0 if state.free[leaf] and to_one < to_zero else 1.0
        other = cost + max(to_zero, to_one)
        state.other_leaf[height], state.other_cost[height] = leaf, other
        state.other_sign[height] = -sign
        height += state.free[leaf] & (other < limit)
        cost += to_zero if sign > 0 else to_one
        while cost >= limit or leaf == state.leaves - 1:
            frame.counts[PATTERNS] += 1  # a path has ended
            if cost < limit:
                _decide(state, leaf, sign)
                _offer(state)
                limit = cost
            if height == 0:
                return True
            height -= 1
            leaf, cost = state.other_leaf[height], state.other_cost[height]
            sign = state.other_sign[height]
        _decide(state, leaf, sign)
        leaf += 1
    return False


@inline
def _enter(state: Cancellation, leaf: int) -> tuple[float, float]:
    """Compute a leaf's LLRs. Return the costs of deciding on all zeros and on all ones."""
    llr, first, top = state.llr, state.first[leaf], state.depth
    if leaf:
        top = lowest_bit(first)
        _join(state, first, state.level[leaf - 1], top)
        half, above, signs = 1 << top, llr[top + 1], state.sign[top]
        for j in range(first, first + half):
            llr[top][j] = above[j] + signs[j - half] * above[j - half]
    for level in range(top - 1, state.level[leaf] - 1, -1):
        half, above, here = 1 << level, llr[level + 1], llr[level]
        for j in range(first, first + half):
            a, b = above[j], above[j + half]
            here[j] = np.copysign(min(abs(a), abs(b)), a) * np.copysign(1.0, b)
    state.work += 1 + (1 << top >> 3)
    to_zero = to_one = 0.0
    for j in range(first, first + (1 << state.level[leaf])):
        value = llr[state.level[leaf]][j]
        to_zero, to_one = to_zero + max(0.0, -value), to_one + max(0.0, value)
    return to_zero, to_one


@inline
def _decide(state: Cancellation, leaf: int, sign: float) -> None:
    """Set all of a leaf's bits: to 0 for the sign +1, and to 1 for the sign -1."""
    for j in range(state.first[leaf], state.first[leaf] + (1 << state.level[leaf])):
        state.sign[state.level[leaf]][j] = sign


@inline
def _join(state: Cancellation, end: int, low: int, high: int) -> None:
    """Encode the blocks that end at position `end`, from the level `low` up to `high`."""
    for level in range(low, high):
        half, below, above = 1 << level, state.sign[level], state.sign[level + 1]
        for j in range(end - half, end):
            above[j - half], above[j] = below[j - half] * below[j], below[j]


@inline
def _offer(state: Cancellation) -> None:
    """Encode the complete path, and keep its codeword if it is the best so far."""
    frame, cost = state.frame, 0.0
    _join(state, frame.n, state.level[state.leaves - 1], state.depth)
    signs = state.sign[state.depth]
    for j in range(frame.n):
        cost += frame.program.cost[j] if (signs[j] < 0) != get_bit(frame.hard, j) else 0.0
    if cost < frame.objective:
        frame.objective = cost
        for j in range(frame.n):
            if (signs[j] < 0) != get_bit(frame.hard, j) ^ get_bit(frame.flips, j):
                flip_bit(frame.flips, j)
