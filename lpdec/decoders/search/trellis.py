"""An ordered statistics search that looks ahead, through the syndrome trellis of a few rows of H.

As in `osd`, H is in systematic form, so each row has a unit position that is in no other row. A
pattern is a set of flips of the hard decision in the information set. Flipping the unit position
of each violated row repairs that row, and completes the pattern to a codeword. The cost of some
flips is the sum of their |LLR|.

`lookahead` chooses b rows. For each of their 2^b syndromes, table i holds the least cost of
repairing them with the i cheapest positions of the information set and with their unit positions.
Flips are made from the costliest down, and only where the table shows that the pattern can still
end below a cost called the reach. So only about one pattern in 2^b is visited. One such search is a
sweep. A position that costs over half of the best codeword can only be a pattern's first flip, so
no table needs it.

The tables hold costs as bytes, on a scale where the best codeword so far costs 255. They are
rounded down, so no better codeword is missed. The number of patterns below each cost can be
counted beforehand, so a sweep can choose the reach that its work allows. A sweep with the reach 255
proves the answer.
"""

import math

import numpy as np

from lpdec.arrays import Bytes, FloatRows, Floats, Ints, zeros
from lpdec.decoders.search.lookahead import WIDEST, Lookahead, take_costliest, take_most_pruning
from lpdec.decoders.search.osd import (
    PATTERNS,
    Reprocessor,
    flip,
    offer,
    read_columns,
    restart_search,
)
from lpdec.jit import Record, inline, kernel, lanes
from lpdec.jit.machine import copy

# The fewest rows. A table then has 32 entries, which fill one vector.
_NARROWEST = 5
# A sweep of this much work takes about ten times as long as `take_most_pruning`, and so repays it.
_HARD = 300_000
# The `excess` that was measured on the rows of `take_most_pruning`, whose counts are cautious.
_TUNED_EXCESS = 0.5
# The cost of the best codeword on the tables' scale.
_FULL = 255
# The walk compares costs as integers, in so many steps for each of the tables'.
_FINE = 256
# The place of the cost 0 in a row of `counts`. The zeros before it stand for negative costs.
_ZERO = _FULL + 1
# To save memory, a table is kept only after these numbers of positions. In between, the next one
# serves. It allows more flips, so its bound is weaker, but still valid.
_KEPT = (*range(8), *range(8, 24, 2), *range(24, 48, 6), 48, 64, 96, 2**62)
# Rough timings of a table's entry and of a visited pattern, in the units of `Reprocessor.work`.
_WORK_PER_ENTRY, _WORK_PER_PATTERN = 1 / 100, 32


class Trellis(Record):
    """The state of the sweeps over one frame."""

    patterns: Reprocessor  # the ordered statistics search, with the reduced H and the costs
    scale: float  # from costs to bytes
    lookahead: Lookahead
    width: int  # a sweep uses so many of the chosen rows
    tuned_for: float  # the cost of the best codeword at the last `choose_rows`, or 0
    counts: FloatRows  # [b][_ZERO + t]: the expected patterns of cost up to t, b rows repaired
    #: The visits of earlier sweeps divided by those counts, which sparse rows make large.
    excess: float

    # Per position of the information set.
    entry: Ints  # where its table starts, plus its column in the chosen rows
    table_number: Ints  # the first table that has all the positions before it
    fine_cost: Ints  # its cost on the tables' scale, times _FINE and rounded down

    tables: Bytes
    syndrome: Ints  # per number of flips made: the syndrome of the chosen rows
    waiting: Ints  # a stack of flips to try, each with the number of flips made before it
    useful: int  # the number of positions that cost less than the best codeword
    tabled: int  # and less than half of it, so that a pattern has at most one of the others
    affordable: Ints  # affordable[t]: the number of positions that cost less than t + 1

    def __init__(self, patterns: Reprocessor) -> None:
        n = patterns.frame.n
        self.patterns, self.lookahead = patterns, Lookahead(patterns.frame.checks.height)
        self.counts, self.affordable = zeros((WIDEST + 1, 2 * _ZERO)), zeros(_FULL + 1, np.int64)
        self.entry, self.fine_cost, self.syndrome, self.waiting = zeros((4, n + 2), np.int64)
        self.table_number = np.searchsorted(_KEPT, np.arange(n + 1))
        widest = max(_NARROWEST, min(WIDEST, patterns.frame.checks.rows))
        self.tables = zeros(len(_KEPT) << widest, np.uint8)  # up to 96 MB, if they are used


@kernel
def forecast(state: Trellis) -> float:
    """Prepare a sweep, and return the work that one would need to prove the best codeword.

    The result is infinite if no sweep is possible. `tune` and `sweep` need a finite forecast first.
    """
    patterns, counts = state.patterns, state.counts
    restart_search(patterns, patterns.ranking)
    read_columns(patterns)
    state.scale = _FULL / patterns.frame.objective
    if not state.tuned_for:
        take_costliest(state.lookahead, patterns)
    if not 0 < state.scale < np.inf or state.lookahead.width < _NARROWEST:
        return np.inf
    for t in range(_FULL + 1):
        counts[0][_ZERO + t] = 1.0
    state.useful, least = 0, np.inf
    for t in range(_FULL + 1):
        while patterns.cost[state.useful] * state.scale < t + 1:
            state.fine_cost[state.useful] = int(patterns.cost[state.useful] * state.scale * _FINE)
            _count_in(counts[0], t, 1.0, 1.0)
            state.useful += 1
        state.affordable[t] = state.useful
    state.tabled = state.affordable[_FULL // 2]
    for width in range(1, state.lookahead.width + 1):
        copy(counts[width], _ZERO, counts[width - 1], _ZERO, _FULL + 1)
        row, share = state.lookahead.rows[width - 1], state.lookahead.share[width - 1]
        _count_in(counts[width], patterns.row_cost[row] * state.scale, 1 - share, share)
        if width >= _NARROWEST:
            least = min(least, _work(state, width, _FULL))
    return least


@inline
def forget_rows(state: Trellis) -> None:
    """Let the next forecast choose the rows afresh, as it must for a new frame."""
    state.excess, state.tuned_for = 1.0, 0.0


@inline
def tune(state: Trellis, work: float) -> None:
    """Choose the rows again with care, if a sweep of this much work repays that."""
    if work >= _HARD and state.tuned_for != state.patterns.frame.objective:
        choose_rows(state)


@inline
def choose_rows(state: Trellis) -> None:
    """Choose the rows that prune most, after a finite forecast. Later forecasts then use them."""
    take_most_pruning(state.lookahead, state.patterns)
    state.tuned_for, state.excess = state.patterns.frame.objective, _TUNED_EXCESS


@inline
def all_patterns(state: Trellis) -> float:
    """Return about how many patterns cost less than the best codeword, after a finite forecast."""
    return state.counts[0][_ZERO + _FULL]


@kernel
def sweep(state: Trellis, work: float, until: int) -> bool:
    """Search with the highest reach that `work` should allow.

    Return whether that proves the answer. The sweep gives up when the search's total work is
    `until`.
    """
    reach, least, state.width = 0, np.inf, _NARROWEST
    for width in range(_NARROWEST, state.lookahead.width + 1):
        while reach < _FULL and _work(state, width, reach + 1) <= work:
            reach, least = reach + 1, np.inf
        if _work(state, width, reach) < least:
            least, state.width = _work(state, width, reach), width
    _fill_tables(state)
    before = state.patterns.work
    finished = _walk(state, reach, until)
    visits = (state.patterns.work - before) / _WORK_PER_PATTERN * (1 if finished else 2)
    # A sweep that gave up is taken to be half done. Adding 100 keeps small counts from misleading.
    state.excess = max(state.excess, visits / (state.counts[state.width][_ZERO + reach] + 100))
    return finished and (reach == _FULL or state.patterns.frame.objective * state.scale <= reach)


@inline
def _work(state: Trellis, width: int, reach: int) -> float:
    """Return the forecast work of a sweep with `width` rows, and this reach."""
    visits = state.excess * state.counts[width][_ZERO + reach]
    return _WORK_PER_PATTERN * visits + _filling_work(state, width)


@inline
def _filling_work(state: Trellis, width: int) -> float:
    return _WORK_PER_ENTRY * ((state.tabled + state.table_number[state.tabled]) << width)


@inline
def _count_in(counts: Floats, cost: float, kept: float, flipped: float) -> None:
    """Update the counts for one more position. Shares of the patterns go on without and with it.

    Both are 1 for a position of the information set. They add up to 1 for the unit position of a
    chosen row, since the row's parity decides that flip.
    """
    step = int(min(cost, _FULL + 1.0))
    for t in range(2 * _ZERO - 32, _ZERO - 1, -32):
        both = lanes.load32(counts, t) * kept + lanes.load32(counts, t - step) * flipped
        lanes.store(counts, t, lanes.minimum(both, 1e100))


@inline
def _fill_tables(state: Trellis) -> None:
    """Compute the tables by dynamic programming, adding one position at a time."""
    patterns, tables, size = state.patterns, state.tables, 1 << state.width
    tables[0] = 0
    for b in range(state.width):
        cost = int(min(patterns.row_cost[state.lookahead.rows[b]] * state.scale, _FULL))
        for s in range(0, 1 << b, 1 if b < 5 else 32):
            if b < 5:
                tables[s + (1 << b)] = min(tables[s] + cost, _FULL)
            else:
                lanes.store(tables, s + (1 << b), lanes.capped_sum(lanes.load32(tables, s), cost))
    for i in range(state.useful):
        state.entry[i] = size * state.table_number[min(i, state.tabled)]
        for b in range(state.width):
            row = state.lookahead.rows[b]
            state.entry[i] |= ((patterns.columns[row >> 5][i] >> (row & 31)) & 1) << b
    for i in range(state.tabled):
        signature, cost = state.entry[i] & (size - 1), state.fine_cost[i] // _FINE
        # Source and target may be one table. Then a position may be flipped twice, which cancels
        # and only adds cost. `swapped` gives lane j the entry j XOR signature.
        source, target = size * state.table_number[i], size * state.table_number[i + 1]
        for s in range(0, size, 32):
            flipped = lanes.swapped(
                lanes.load32(tables, source + (s ^ (signature & -32))), signature
            )
            best = lanes.minimum(lanes.load32(tables, source + s), lanes.capped_sum(flipped, cost))
            lanes.store(tables, target + s, best)
    patterns.work += int(_filling_work(state, state.width))


@inline
def _walk(state: Trellis, reach: int, until: int) -> bool:
    """Offer every pattern that, with the chosen rows repaired, costs less than `reach`.

    The search is depth first. A pattern has `made` flips, and its children each add one of the
    positions under `below`. The stack holds `height` children. Return False if the work reached
    `until` first.
    """
    patterns, tables, waiting = state.patterns, state.tables, state.waiting
    entry, fine_cost = state.entry, state.fine_cost
    syndrome = 0
    for b in range(state.width):
        row = state.lookahead.rows[b]
        syndrome |= ((patterns.syndrome[0][row >> 5] >> (row & 31)) & 1) << b
    state.syndrome[0], made, below, height = syndrome, 0, state.useful, 0
    while patterns.work < until:
        limit = patterns.frame.objective * state.scale
        room = (limit if reach == _FULL else min(limit, reach)) - patterns.spent[made] * state.scale
        if tables[syndrome] < room:
            offer(patterns, made)
        fine_room = math.ceil(max(room, 0.0) * _FINE)
        below = min(below, state.affordable[fine_room // _FINE])
        for i in range(below - 1, -1, -1):
            # The child is always written, and stays only if the table lets it fit the room.
            waiting[height] = made << 32 | i
            height += tables[entry[i] ^ syndrome] * _FINE + fine_cost[i] < fine_room
        # This is a rough timing of the visit, which grows with the children and the width.
        patterns.work += 2 + (below >> 3) + (state.width >> 2)
        patterns.frame.counts[PATTERNS] += 1
        if height == 0:
            return True
        height -= 1
        made, below = waiting[height] >> 32, waiting[height] & 0xFFFFFFFF
        flip(patterns, made, below)
        syndrome = (state.syndrome[made] ^ entry[below]) & ((1 << state.width) - 1)
        made += 1
        state.syndrome[made] = syndrome
    return False
