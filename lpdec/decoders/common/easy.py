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

A frame is padded to 64 positions with infinite LLRs, which are never taken. The lanes work in
single precision, and the inequality is then checked in double precision.
"""

from typing import Any

import numpy as np

from lpdec.arrays import Indices, Ints, pack, zeros
from lpdec.codes import Code
from lpdec.decoders.common.batch import Batch
from lpdec.decoders.common.parts import OnEasyFrame, Parts
from lpdec.decoders.common.stages import settle, takes
from lpdec.jit import Record, cache, inline, kernel, lanes
from lpdec.jit.machine import clock_ns, popcount, single_from_bits
from lpdec.jit.shuffles import permuted, sort_rows, transpose

WIDTH = cache.WIDTH

# Positions are sorted by a key: the 32 bits of |LLR| in single precision, with the position in
# place of the last 6. Read as integers, the keys have the order of the costs, to within 1e-5.
_COST_BITS, _POSITION_BITS = 0x7FFFFFC0, 63
_MARGIN = 1 - 1e-4  # which allows for that error
_LEAST_KEY = (
    27 << 23
)  # the cost 2^-100. A frame with a smaller one, such as an erasure, is not easy.
_LARGEST_KEY = 254 << 23  # the cost 2^127, which stands in for the infinite cost of a known bit


class EasyFrames(Record):
    """The state. The entry for row r and lane l of an array stands at WIDTH * r + l."""

    rank: int  # the most positions that are taken
    cuts_planes: bool  # the decoder would solve an LP, and not test a pattern
    first_counts: Ints  # its counters for a hard decision that is a codeword
    column_at: Indices  # per position: its column of H, as a number

    keys: Indices  # a row for each position, and after the sort by rising cost
    columns: Indices  # in that order
    pivots: Indices  # in that order: the column's pivot row as a bit, or 0 if it is not taken

    # A word of 64 bits takes two rows, of which the first has the positions 0 to 31.
    hard: Indices
    flips: Indices
    cost_to_beat: Indices  # one row: the bits of the least cost of a position that is not taken

    def __init__(self, code: Code, parts: Parts) -> None:
        self.rank = 0 if parts.on_easy_frame is OnEasyFrame.UNKNOWN else code.n - code.k
        self.cuts_planes = parts.on_easy_frame is OnEasyFrame.ONE_ROUND_OF_CUTS
        self.first_counts, self.column_at = parts.frame.first_counts, zeros(64, np.int32)
        self.column_at[: code.n] = pack(code.parity_check.T)[:, 0].astype(np.int32)
        self.keys, self.columns, self.pivots = zeros((3, 64 * WIDTH), np.int32)
        self.hard, self.flips, self.cost_to_beat = zeros((3, 2 * WIDTH), np.int32)


def easy_frames(code: Code, parts: Parts) -> EasyFrames | None:
    """Return the state, if a word fits in 64 bits and a column of H in 32."""
    return EasyFrames(code, parts) if code.n <= 64 and code.checks.shape[0] <= 32 else None


@kernel
def settle_easy_frames(state: EasyFrames, batch: Batch, count: int, is_first: bool) -> int:
    """Answer the easy frames, as the first stage. All frames share its time equally."""
    started, left = clock_ns(), 0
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
            left += batch.pending[first + lane]
    share = (clock_ns() - started + count // 2) // max(count, 1)
    for index in range(count):
        batch.time_ns[index] = share
    return left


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
    least = syndrome | _COST_BITS | _POSITION_BITS
    for half in range(2):
        for j in range(32 * half + 31, 32 * half - 1, -1):
            llr = lanes.load_wide(keys, WIDTH * j)
            is_one = llr >> 31  # -1 for a negative LLR, and otherwise 0
            syndrome = syndrome ^ (is_one & state.column_at[j])
            hard = hard + hard - is_one
            key = llr & _COST_BITS | j
            lanes.store(keys, WIDTH * j, key)
            least = lanes.minimum(least, key)
        lanes.store(state.hard, WIDTH * half, hard)
    return syndrome, least


@inline
def _eliminate(state: EasyFrames, syndrome: Any) -> int:
    """Find the flips. Return the mask of the lanes whose syndrome they explain."""
    keys, columns, pivots, rank = state.keys, state.columns, state.pivots, state.rank
    for at in range(0, WIDTH * rank, WIDTH):
        lanes.store(columns, at, _columns_at(state, lanes.load_wide(keys, at) & _POSITION_BITS))
    zero = syndrome & 0
    # `unused` has a bit for each row of H that may still be a pivot. Once a lane meets a column
    # that depends on the earlier ones, it has none, and the lane takes no more positions.
    used, unused, to_beat = zero, zero - 1, lanes.load_wide(keys, 0)
    for at in range(0, WIDTH * rank, WIDTH):
        column = lanes.load_wide(columns, at)
        candidates = column & unused
        pivot = candidates & (zero - candidates)  # the lowest of them
        unused = lanes.select(candidates == 0, 0, unused ^ pivot)
        to_beat = lanes.select(candidates == 0, to_beat, lanes.load_wide(keys, at + WIDTH))
        lanes.store(pivots, at, pivot)
        # The pivot's row is added to the other rows that hold this column.
        used, others = used | pivot, column ^ pivot
        syndrome = lanes.select((syndrome & pivot) != 0, syndrome ^ others, syndrome)
        for later in range(at + WIDTH, WIDTH * rank, WIDTH):
            old = lanes.load_wide(columns, later)
            lanes.store(columns, later, lanes.select((old & pivot) != 0, old ^ others, old))
    low = high = zero  # a position is flipped if its pivot's row is violated
    for at in range(0, WIDTH * rank, WIDTH):
        key = lanes.load_wide(keys, at)
        bit = lanes.select((syndrome & lanes.load_wide(pivots, at)) != 0, 1 << (key & 31), 0)
        low = low | lanes.select((key & 32) == 0, bit, 0)
        high = high | lanes.select((key & 32) == 0, 0, bit)
    lanes.store(state.flips, 0, low)
    lanes.store(state.flips, WIDTH, high)
    lanes.store(state.cost_to_beat, 0, lanes.minimum(to_beat & _COST_BITS, _LARGEST_KEY))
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
    """Answer a frame with the counts of the decoder's own steps, or leave it pending with none."""
    hard = state.hard[lane] & 0xFFFFFFFF | state.hard[WIDTH + lane] << 32
    flips = state.flips[lane] & 0xFFFFFFFF | state.flips[WIDTH + lane] << 32
    cost = lanes.total(lanes.select(flips, lanes.absolute(lanes.load(batch.llr[index], 0)), 0.0))
    is_easy = is_explained & (cost < _MARGIN * single_from_bits(state.cost_to_beat[lane]))
    takes(batch, index, True)
    batch.words[index][0], batch.undecided[index][0] = hard ^ flips, 0
    settle(batch, index, cost, is_easy != 0, True)
    batch.pending[index], has_flips = 1 - is_easy, is_easy * (flips != 0)
    for slot in range(batch.used_slots):
        batch.counts[slot][index] = is_easy * state.first_counts[slot]
    if state.cuts_planes:
        batch.lp_solves[index] = 2 * has_flips  # the box is the first solve
        batch.pivots[index] = batch.cuts[index] = is_easy * popcount(flips)
    elif state.rank:
        batch.counts[0][index] += has_flips  # the one pattern that ordered statistics tests
