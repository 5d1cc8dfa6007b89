"""Frames whose every bit is known or erased, as on the BEC.

Every codeword that fits is then as likely as any other, and a decoder does not guess. An LP has one
optimum exactly when its checks can be peeled, so no LP is solved. With redundant checks or with
adaptation, those are the checks that elimination gives, and the decoder is ML.
"""

from typing import Any

import numpy as np

from lpdec.arrays import Bits, IntRows, Ints, zeros
from lpdec.decoders.common.checks import Checks, assign, assign_permuted, eliminate, violated_by
from lpdec.decoders.common.frame import CODEWORD, FAILED, Frame
from lpdec.decoders.common.sparse_erasures import SparseFilling, fill_sparse
from lpdec.decoders.common.tanner import list_bits
from lpdec.jit import Record, inline, kernel, lanes
from lpdec.jit.machine import lowest_bit, popcount


class Erasures(Record):
    """How a decoder fills erasures in."""

    frame: Frame
    eliminates: bool
    most: int  # with more erasures it does not try
    others: int  # further matrices to peel: H under the first so many permutations
    permutations: IntRows

    undecided: Bits
    ambiguous: bool  # several codewords fit

    # Scratch.
    checks: Checks
    sparse: SparseFilling  # in place of `checks`, if the frame is sparse
    word: Bits
    positions: Ints

    def __init__(
        self,
        frame: Frame,
        eliminates: bool = True,
        most: int = 2**62,
        permutations: IntRows | None = None,
    ) -> None:
        self.frame, self.eliminates, self.most = frame, eliminates, most
        if permutations is not None:
            self.others, self.permutations = len(permutations), permutations
        if frame.is_sparse:
            self.sparse = SparseFilling(frame)
        else:
            self.checks = Checks(np.zeros((frame.rows, frame.n), np.uint8))
        self.undecided, self.word = zeros((2, frame.span), np.int64)
        self.positions = zeros(frame.n, np.int64)


@inline
def fill_erasures(state: Erasures) -> int:
    """Leave in `undecided` the bits that the decoder cannot prove."""
    frame, count = state.frame, 0
    for w in range(frame.span):
        state.undecided[w], state.word[w] = frame.erased[w], frame.hard[w]
        count += popcount(frame.erased[w])
    state.ambiguous = False
    if count > state.most:
        return FAILED
    if frame.is_sparse:
        left, consistent = fill_sparse(state.sparse, state)
    else:
        left, consistent = _fill_dense(state.checks, state, count)
    for w in range(frame.span):
        frame.flips[w] = state.word[w] ^ frame.hard[w]
    frame.certified = consistent and left == 0
    return CODEWORD if frame.certified else FAILED


@kernel
def _fill_dense(checks: Checks, state: Erasures, count: int) -> tuple[int, bool]:
    """Return the number of the bits that stay open, and whether the known bits fit the checks."""
    frame = state.frame
    left = _peel(state, frame.checks, count)
    before = left + 1
    while 0 < left < before:
        before = left
        for number in range(state.others):
            assign_permuted(checks, frame.checks, state.permutations[number], frame.n)
            left = _peel(state, frame.checks, _peel(state, checks, left))
    consistent = _is_consistent(state, frame.checks)
    if left and state.eliminates:
        assign(checks, frame.checks)
        eliminate(checks, state.positions, list_bits(state.undecided, frame.span, state.positions))
        left = _peel(state, checks, left)
        consistent = _is_consistent(state, checks)
        state.ambiguous = consistent and left > 0
    return left, consistent


@inline
def _open_counts(state: Erasures, checks: Checks, block: int) -> Any:
    counts = lanes.fill32(0)
    for w in range(checks.span):
        counts = counts + lanes.popcounts(lanes.load32(checks.words[w], block) & state.undecided[w])
    return counts


@inline
def _peel(state: Erasures, checks: Checks, left: int) -> int:
    """Solve each check with one open bit, until there is none. Returns how many bits stay open."""
    before = left + 1
    while 0 < left < before:
        before = left
        for block in range(0, checks.height, 32):
            single = _open_counts(state, checks, block) == 1
            while single:
                left -= _solve(state, checks, block + lowest_bit(single))
                single &= single - 1
    return left


@inline
def _solve(state: Erasures, checks: Checks, row: int) -> int:
    """Returns 0 if another check has just solved the row's bit."""
    parity = solved = 0
    for w in range(checks.span):
        parity ^= checks.words[w][row] & state.word[w]
    for w in range(checks.span):
        bit = checks.words[w][row] & state.undecided[w]
        state.undecided[w] ^= bit
        state.word[w] ^= bit if popcount(parity) & 1 else 0
        solved += bit != 0
    return solved


@inline
def _is_consistent(state: Erasures, checks: Checks) -> bool:
    """Whether the checks that have no open bit are satisfied."""
    violated = 0
    for block in range(0, checks.height, 32):
        violated |= violated_by(checks, state.word, block) & (
            _open_counts(state, checks, block) == 0
        )
    return violated == 0
