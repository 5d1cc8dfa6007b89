"""Moving frames into the batch of a composition's part, and merging its answers into the whole.

Of two answers, a proven one wins, then a codeword, and then the likelier codeword.
"""

import numpy as np

from lpdec.arrays import FloatRows, Floats, Ints, Span, zeros
from lpdec.decoders.common.batch import Batch
from lpdec.decoders.common.llrs import cost_of
from lpdec.decoders.common.stages import settle, takes
from lpdec.decoders.counters import UNKNOWN
from lpdec.decoders.permuted_words import move_back
from lpdec.jit import Record, inline, kernel, lanes
from lpdec.jit.machine import clock_ns

#: What a part decodes: the channel's LLRs, those under a permutation, or a soft output.
AS_RECEIVED, PERMUTED, SOFT = range(3)

_UNPRICED = -1.0
_LIKELIER = 1 - 1e-12  # the order of adding can change a cost by less


class Merger(Record):
    """The frames that a part has in hand, and how its answers count."""

    n: int
    span: Span
    in_turns: bool  # a later part's answer replaces a failure, and an earlier part's limit
    until_certified: bool  # a frame stays pending until it is proven, and not only a codeword
    counts_lps: bool  # some part counts its LPs, so one that reports none adds nothing

    frames: Ints  # for each row of the part's batch, its frame in the whole batch
    input: int
    permutation: Ints  # the part's position j is the code's permutation[j]
    costs: Floats  # of each frame's best codeword so far
    moving_ns: int  # the time of the last move, which the frames share

    def __init__(self, n: int) -> None:
        self.n, self.span, self.permutation = n, -(-n // 64), zeros(n, np.int64)


@kernel
def list_pending(merger: Merger, batch: Batch, count: int) -> int:
    """Take the pending frames in hand, and return their number."""
    taken = 0
    for index in range(count):
        merger.frames[taken] = index
        taken += batch.pending[index] != 0
    return taken


@kernel
def move_frames(merger: Merger, batch: Batch, own: Batch, count: int) -> None:
    """Copy the LLRs of the frames in hand into the part's batch."""
    started, permutation = clock_ns(), merger.permutation
    for row in range(count):
        source, target = batch.llr[merger.frames[row]], own.llr[row]
        if merger.input == PERMUTED:
            for j in range(merger.n):
                target[j] = source[permutation[j]]
        else:
            for w in range(merger.span):
                lanes.store(target, 64 * w, lanes.load(source, 64 * w))
    merger.moving_ns = clock_ns() - started


@kernel
def merge(merger: Merger, batch: Batch, own: Batch, count: int, is_first: bool) -> None:
    """Add the part's work to the frames in hand, and keep its answers where they are better."""
    started = clock_ns()
    for row in range(count):
        index = merger.frames[row]
        takes(batch, index, is_first)
        _add_work(merger, batch, index, own, row)
        is_taken = is_first or _is_better(merger, batch, index, own, row)
        if is_taken:
            _take_answer(merger, batch, index, own, row)
        has_hit = own.limit_hit[row] or (
            batch.limit_hit[index] and not (merger.in_turns and is_taken)
        )
        batch.limit_hit[index] = has_hit and not batch.ml_certified[index]
        goal = batch.ml_certified if merger.until_certified else batch.is_codeword
        batch.pending[index] = 1 - goal[index]
    share = (clock_ns() - started + merger.moving_ns + count // 2) // max(count, 1)
    merger.moving_ns = 0
    for row in range(count):
        batch.time_ns[merger.frames[row]] += own.time_ns[row] + share


@inline
def _add_work(merger: Merger, batch: Batch, index: int, own: Batch, row: int) -> None:
    batch.lp_solves[index] = _sum(merger, batch.lp_solves[index], own.lp_solves[row])
    batch.pivots[index] = _sum(merger, batch.pivots[index], own.pivots[row])
    batch.cuts[index] = _sum(merger, batch.cuts[index], own.cuts[row])
    batch.stalled[index] |= own.stalled[row]
    batch.fallback[index] |= own.fallback[row]
    batch.ambiguous[index] |= own.ambiguous[row] if merger.input != SOFT else 0


@inline
def _sum(merger: Merger, so_far: int, more: int) -> int:
    if min(so_far, more) >= 0:
        return so_far + more
    return so_far if merger.counts_lps else UNKNOWN


@inline
def _is_better(merger: Merger, batch: Batch, index: int, own: Batch, row: int) -> bool:
    if not batch.is_codeword[index]:
        return own.is_codeword[row] != 0 or merger.in_turns
    if batch.ml_certified[index] or not own.is_codeword[row]:
        return False
    if own.ml_certified[row] and merger.input != SOFT:
        return True
    if merger.costs[index] == _UNPRICED:
        merger.costs[index] = cost_of(batch.words[index], batch.llr[index], merger.span)
    llrs: FloatRows = own.llr if merger.input == PERMUTED else batch.llr
    cost = cost_of(own.words[row], llrs[row if merger.input == PERMUTED else index], merger.span)
    return cost < _LIKELIER * merger.costs[index]


@inline
def _take_answer(merger: Merger, batch: Batch, index: int, own: Batch, row: int) -> None:
    """A proof for a soft output is none for the channel's LLRs."""
    _copy_bits(merger, batch.words[index], own.words[row])
    _copy_bits(merger, batch.undecided[index], own.undecided[row])
    objective, certified = own.objective[row], own.ml_certified[row] != 0
    if merger.input == SOFT:
        objective, certified = cost_of(batch.words[index], batch.llr[index], merger.span), False
    settle(batch, index, objective, own.is_codeword[row] != 0, certified)
    merger.costs[index] = _UNPRICED


@inline
def _copy_bits(merger: Merger, target: Ints, source: Ints) -> None:
    if merger.input == PERMUTED:
        move_back(target, source, merger.permutation, merger.span)
    else:
        for w in range(merger.span):
            target[w] = source[w]
