"""Easy frames, settled by a sort and an elimination with a frame in each lane.

Take the least reliable positions for as long as their columns of H are independent. A frame is easy
if some of them explain its syndrome, and together cost less than any one position that was not
taken. No other pattern can then be as cheap, so those flips give the ML codeword.

A decoder that adapts H would find just that. Each flip is the unit column of a violated row. The
first round adds one cut for each, the LP takes one pivot for each, and its optimum is integral.
Ordered statistics stops after its first pattern. So an easy frame gets that answer and those
counts with no tableau.

Another decoder, such as the NSA on H as given, may fail on such a frame. For it no position is
taken, and a frame is easy only if its hard decision is a codeword.

The lanes work in single precision, and the inequality is then checked in double precision.
"""

from typing import Any

import numpy as np

from lpdec.arrays import Indices, pack, zeros
from lpdec.codes import Code
from lpdec.decoders.common.batch import Batch
from lpdec.decoders.common.loop import Parts
from lpdec.jit import Record, cache, inline, kernel, lanes
from lpdec.jit.machine import clock_ns, popcount, single_from_bits
from lpdec.jit.shuffles import permuted, sort_rows, transpose

WIDTH = cache.WIDTH

# A key is a cost in single precision, with the position in its last 6 bits. That errs by 1e-5.
_MARGIN = 1 - 1e-4
# The key of the cost 2^-100. A frame with a smaller cost, such as an erasure, is not easy.
_LEAST_KEY = 27 << 23


class EasyFrames(Record):
    """Each row of the arrays has an entry for each lane."""

    rank: int  # the most positions that are taken
    cuts_planes: bool  # or else it is ordered statistics, whose first counter counts patterns
    first_count: int  # what the first counter is for a hard decision that is a codeword
    column_at: Indices  # per position: its column of H, as a number
    keys: Indices  # per position, and then by rising cost
    columns: Indices  # in that order
    pivots: Indices  # in that order: the column's pivot row as a bit, or 0 if it is not taken
    found: Indices  # the halves of the hard decision and of the flips, and the cost to beat

    def __init__(self, code: Code, parts: Parts) -> None:
        self.rank = code.n - code.k if parts.eliminates_first else 0
        self.cuts_planes, self.first_count = parts.frame.counters == 0, parts.frame.first_counts[0]
        self.column_at = zeros(64, np.int32)
        self.column_at[: code.n] = pack(code.parity_check.T)[:, 0].astype(np.int32)
        self.keys, self.columns, self.pivots, self.found = zeros((4, 64 * WIDTH), np.int32)


def easy_frames(code: Code, parts: Parts) -> EasyFrames | None:
    """Return the state, if a word fits in 64 bits and a column of H in 32."""
    return EasyFrames(code, parts) if code.n <= 64 and code.checks.shape[0] <= 32 else None


@kernel
def settle_easy_frames(state: EasyFrames, batch: Batch, count: int) -> None:
    """Answer the easy frames, and leave `is_codeword` at 0 for the others. All share the time."""
    started = clock_ns()
    for first in range(0, count, WIDTH):
        size = min(WIDTH, count - first)
        syndrome, least = _read_frames(state, batch, first, size)
        if state.rank:
            sort_rows(state.keys)
        else:  # only the least cost is needed
            lanes.store(state.keys, 0, least)
        explained = _eliminate(state, syndrome)
        for lane in range(size):
            _answer(state, batch, first + lane, lane, (explained >> lane) & 1)
    share = (clock_ns() - started + count // 2) // max(count, 1)
    for index in range(count):
        batch.time_ns[index] = share
        batch.limit_hit[index] = batch.stalled[index] = batch.fallback[index] = 0
        batch.ambiguous[index] = batch.undecided[index][0] = batch.counts[1][index] = 0


@inline
def _read_frames(state: EasyFrames, batch: Batch, first: int, size: int) -> Any:
    """Make the keys and the hard decisions, and return the syndromes and the least keys."""
    keys = state.keys
    for lane in range(size):
        for j in range(0, 64, WIDTH):
            llr = lanes.narrowed(lanes.load_wide(batch.llr[first + lane], j))
            lanes.store(keys, WIDTH * (j + lane), lanes.to_bits(llr))
    for j in range(0, 64, WIDTH):
        transpose(keys, WIDTH * j)
    syndrome = hard = lanes.load_wide(keys, 0) & 0
    least = syndrome | 0x7FFFFFFF
    for half in range(2):
        for j in range(32 * half + 31, 32 * half - 1, -1):
            llr = lanes.load_wide(keys, WIDTH * j)
            syndrome = syndrome ^ ((llr >> 31) & state.column_at[j])
            hard = hard + hard - (llr >> 31)
            key = llr & 0x7FFFFFC0 | j
            lanes.store(keys, WIDTH * j, key)
            least = lanes.minimum(least, key)
        lanes.store(state.found, WIDTH * half, hard)
    return syndrome, least


@inline
def _eliminate(state: EasyFrames, syndrome: Any) -> int:
    """Find the flips. Return the mask of the lanes whose syndrome they explain."""
    keys, columns, pivots, rank = state.keys, state.columns, state.pivots, state.rank
    for at in range(0, WIDTH * rank, WIDTH):
        lanes.store(columns, at, _columns_at(state, lanes.load_wide(keys, at) & 63))
    zero = syndrome & 0
    used, taking, to_beat = zero, zero - 1, lanes.load_wide(keys, 0)
    for at in range(0, WIDTH * rank, WIDTH):
        column = lanes.load_wide(columns, at)
        free = column & (used ^ taking) & taking
        pivot, taking = free & (zero - free), lanes.select(free == 0, 0, taking)
        to_beat = lanes.select(free == 0, to_beat, lanes.load_wide(keys, at + WIDTH))
        lanes.store(pivots, at, pivot)
        used, others = used | pivot, column ^ pivot
        syndrome = lanes.select((syndrome & pivot) != 0, syndrome ^ others, syndrome)
        for later in range(at + WIDTH, WIDTH * rank, WIDTH):
            old = lanes.load_wide(columns, later)
            lanes.store(columns, later, lanes.select((old & pivot) != 0, old ^ others, old))
    low = high = zero
    for at in range(0, WIDTH * rank, WIDTH):
        key = lanes.load_wide(keys, at)
        bit = lanes.select((syndrome & lanes.load_wide(pivots, at)) != 0, 1 << (key & 31), 0)
        low = low | lanes.select((key & 32) == 0, bit, 0)
        high = high | lanes.select((key & 32) == 0, 0, bit)
    lanes.store(state.found, 2 * WIDTH, low)
    lanes.store(state.found, 3 * WIDTH, high)
    lanes.store(state.found, 4 * WIDTH, lanes.minimum(to_beat & -64, 0x7F000000))
    return ((syndrome & used) == syndrome) & (lanes.load_wide(keys, 0) >= _LEAST_KEY)


@inline
def _columns_at(state: EasyFrames, positions: Any) -> Any:
    columns = positions
    for first in range(0, 64, WIDTH):
        some = permuted(lanes.load_wide(state.column_at, first), positions & (WIDTH - 1))
        columns = lanes.select(positions >= first, some, columns)
    return columns


@inline
def _answer(state: EasyFrames, batch: Batch, index: int, lane: int, is_explained: int) -> None:
    found = state.found
    hard = found[lane] & 0xFFFFFFFF | found[WIDTH + lane] << 32
    flips = found[2 * WIDTH + lane] & 0xFFFFFFFF | found[3 * WIDTH + lane] << 32
    cost = lanes.total(lanes.select(flips, lanes.absolute(lanes.load(batch.llr[index], 0)), 0.0))
    is_easy = is_explained & (cost < _MARGIN * single_from_bits(found[4 * WIDTH + lane]))
    batch.words[index][0], batch.objective[index] = hard ^ flips, cost
    batch.is_codeword[index] = batch.ml_certified[index] = is_easy
    # The box is the first solve.
    batch.lp_solves[index] = 2 * (flips != 0) * state.cuts_planes
    batch.pivots[index] = batch.cuts[index] = popcount(flips) * state.cuts_planes
    batch.counts[0][index] = state.first_count + (flips != 0)
