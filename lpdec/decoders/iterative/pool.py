"""A frame in each lane. A lane is filled again as soon as its frame ends.

The time of an iteration is shared equally among the frames that are in it.
"""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from lpdec.arrays import Bits, FloatRows, Floats, Ints, Singles, zeros
from lpdec.codes.sparse import Sparse
from lpdec.decoders.common.batch import Batch
from lpdec.decoders.common.stages import settle_word
from lpdec.decoders.iterative.graph import WIDTH, Graph, read_word
from lpdec.jit import inline, kernel, lanes
from lpdec.jit.machine import (
    clock_ns,
    flip_bit,
    get_bit,
    lowest_bit,
    popcount,
    prefetch,
    shift_right,
)

_AHEAD = 24  # the frames between a prefetch and its use
_STRETCH = 192  # positions whose priors, in all lanes, fit well in the fastest cache


class Pool(Graph):
    """The arrays have an entry per lane."""

    iterations: int  # the most
    # Charge a frame for its own lane alone, as if more frames had kept the others full.
    as_if_full: bool
    frame: Ints
    deadline: Ints  # the round that is its last
    joined: Floats  # what a frame's share of the time stood at
    gain: Floats  # its LLRs are multiplied by this,
    pattern: Ints  # and by this row of `factors`
    factors: FloatRows
    stretch: Singles  # scratch

    def __init__(self, checks: Sparse, schedule: str, iterations: int) -> None:
        super().__init__(checks, schedule)
        self.iterations, self.factors = iterations, np.ones((2, 64 * self.span))
        self.frame, self.deadline, self.pattern = zeros((3, 64), np.int64)
        self.joined, self.gain = zeros(64), np.ones(64)
        self.stretch = zeros(_STRETCH, np.float32)


@cache
def lane_loop(
    admit: Any, iterate: Any, deliver: Any, load: Any = None
) -> Callable[[Any, Batch, int], None]:
    """The loop of a decoder whose state is a `Pool`.

    admit(state, batch, lane) sets a lane's gain and pattern, or answers at once and returns False.
    iterate(state, fresh) returns the mask of the lanes that are finished.
    deliver(state, batch, lane, finished) answers for a frame.
    load(state, batch, fresh) fills the priors of some lanes, if they are not in single precision.
    """
    load = load or _load

    def decode(state: Any, batch: Batch, count: int) -> None:
        taken = busy = rounds = 0
        full = shift_right(-1, 64 - state.width)
        share, started = 0.0, clock_ns()
        while busy or taken < count:
            fresh = 0
            while taken < count and busy != full:
                lane = lowest_bit(~busy)
                state.frame[lane], state.joined[lane] = taken, share
                state.deadline[lane] = rounds + state.iterations
                if admit(state, batch, lane):
                    busy, fresh = busy | 1 << lane, fresh | 1 << lane
                else:
                    batch.time_ns[taken], batch.iterations[taken] = clock_ns() - started, 0
                    started += batch.time_ns[taken]
                taken += 1
            if not busy:
                break
            load(state, batch, fresh)
            finished, rounds = iterate(state, fresh), rounds + 1
            leaving = ending = busy & (finished | (lanes.load(state.deadline, 0) == rounds))
            while ending:
                deliver(state, batch, lowest_bit(ending), finished & ending & -ending != 0)
                ending &= ending - 1
            now, sharers = clock_ns(), state.width if state.as_if_full else popcount(busy)
            share, started = share + (now - started) / sharers, now
            busy ^= leaving
            while leaving:
                lane = lowest_bit(leaving)
                batch.time_ns[state.frame[lane]] = share - state.joined[lane]
                batch.iterations[state.frame[lane]] = (
                    state.iterations + rounds - state.deadline[lane]
                )
                leaving &= leaving - 1

    return kernel(decode)


@inline
def _load(pool: Pool, batch: Batch, fresh: int) -> None:
    """A stretch of positions at a time, so that each line of the cache is fetched once."""
    prior, stretch = pool.prior, pool.stretch
    for first in range(0, pool.n, _STRETCH):
        waiting, size = fresh, min(_STRETCH, pool.n - first)
        while waiting:
            lane = lowest_bit(waiting)
            waiting &= waiting - 1
            gain, factors = pool.gain[lane], pool.factors[pool.pattern[lane]]
            for j in range(0, size, 16):
                llr = read_llrs(pool, batch, lane, first + j)
                if gain != 1.0 or pool.pattern[lane]:
                    llr = llr * gain * lanes.load16(factors, first + j)
                lanes.store(stretch, j, lanes.narrowed(llr))
            store_strided(prior, WIDTH * first + lane, WIDTH, stretch, size)


@inline
def read_llrs(pool: Pool, batch: Batch, lane: int, at: int) -> Any:
    """16 LLRs of a lane's frame. A batch may exceed the cache, so a later frame's are fetched."""
    llr = batch.llr[pool.frame[lane]]
    for line in (at, at + 8):
        prefetch(llr, line + _AHEAD * 64 * pool.span)
    return lanes.load16(llr, at)


@inline
def store_strided(target: Any, at: int, stride: int, source: Any, count: int) -> None:
    """Spread `count` numbers, rounded up to a multiple of 16, over one lane."""
    first = 0
    while first < count:
        for j in range(first, first + 16):
            target[at + stride * j] = source[j]
        first += 16


@inline
def deliver(state: Pool, batch: Batch, lane: int, finished: bool) -> None:
    """Answer with the signs of a lane's beliefs."""
    answer(state, lane, batch, state.frame[lane], finished)


@inline
def answer(graph: Graph, lane: int, batch: Batch, index: int, found: bool) -> bool:
    """Give a lane's word as a frame's answer. Unless it was `found`, the frame is a failure.

    But a hard decision that is a codeword is the ML answer, however the lane has fared. Returns
    whether that has saved a frame.
    """
    word, llr, undecided = batch.words[index], batch.llr[index], batch.undecided[index]
    for j in range(graph.n if batch.wants_soft else 0):
        batch.soft[index][j] = graph.sums[graph.width * j + lane]
    saved = not found and _take_hard_decision(graph, llr, word)
    if not saved:
        read_word(graph, lane, word)
    for w in range(graph.span):
        undecided[w] = 0
    if not (found or saved):
        for j in range(graph.n):
            if llr[j] == 0.0 and graph.sums[graph.width * j + lane] == 0.0:
                flip_bit(undecided, j)
    settle_word(batch, index, graph.span, found or saved)
    return saved


@inline
def _take_hard_decision(graph: Graph, llr: Floats, word: Bits) -> bool:
    """Put it in `word`. Returns whether it is a codeword, with no LLR of 0."""
    for w in range(graph.span):
        word[w] = lanes.load(llr, 64 * w) < 0.0
    for check in range(graph.checks):
        parity = 0
        for edge in range(graph.starts[check], graph.starts[check + 1]):
            parity ^= get_bit(word, graph.position[edge])
        if parity:
            return False
    erased = 0
    for j in range(graph.n):
        erased += llr[j] == 0.0
    return erased == 0
