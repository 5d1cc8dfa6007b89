"""What the guessing decoders share. A query asks whether some flips leave a codeword.

It costs one exclusive or: the syndrome of the flips so far, with the column of H at the next. A
syndrome of more than 64 bits is folded into 64, and a match is then checked against all of H.

Some positions are solved and not guessed. They have unit columns in H, so each is flipped exactly
if its row is violated. GRAND solves the erased and punctured positions, and GCD all parity bits.
"""

import numpy as np

from lpdec.arrays import Bits, Floats, Ints, zeros
from lpdec.codes import Code
from lpdec.decoders.common.checks import (
    NO_PIVOT,
    Checks,
    assign,
    column,
    eliminate,
    violated_by,
)
from lpdec.decoders.common.frame import CODEWORD, FAILED, Frame
from lpdec.decoders.common.ranking import Ranking, sort_positions
from lpdec.jit import Record, inline, kernel, lanes
from lpdec.jit.machine import flip_bit, get_bit, lowest_bit

#: The place of the queries in `Frame.counts`.
QUERIES = 0
#: So many queries are made at once.
GROUP = 16


class Guesser(Record):
    """The positions to guess, and the pattern in hand."""

    frame: Frame
    max_queries: int
    ranking: Ranking

    checks: Checks  # H, with unit columns at the solved positions
    solved: Bits
    tested: Ints  # per block of 32 rows: the mask of those that a folded syndrome holds
    column_at: Ints  # per position of the code: its folded column
    is_plain: bool  # no position is solved

    # The positions that may be flipped, in the order of guessing.
    count: int
    position: Ints
    cost: Floats  # padded with infinity
    columns: Ints

    # The pattern. The arrays have an entry for each number of flips made.
    chosen: Ints  # the next flip, as an index of `position`
    syndrome: Ints  # folded

    word: Bits  # scratch

    def __init__(self, code: Code, max_queries: int) -> None:
        self.frame = frame = Frame(code.parity_check)
        frame.first_counts[QUERIES] = 1  # the hard decision
        self.max_queries, self.ranking = max_queries, Ranking(64 * frame.span)
        self.checks = Checks(code.parity_check)
        self.solved, self.word = zeros((2, frame.span), np.int64)
        self.tested = zeros(self.checks.height // 32, np.int64)
        room = code.n + 2 * GROUP
        self.column_at, self.position, self.columns, self.chosen, self.syndrome = zeros(
            (5, room), np.int64
        )
        self.cost = zeros(room)


@kernel
def solve_positions(state: Guesser, count: int, tests_all_rows: bool) -> None:
    """Give unit columns to the first `count` of `position`, as far as they are independent."""
    checks, frame = state.checks, state.frame
    assign(checks, frame.checks)
    eliminate(checks, state.position, count)
    for w in range(frame.span):
        state.solved[w] = 0
    for row in range(checks.rows):
        if checks.pivot[row] != NO_PIVOT:
            flip_bit(state.solved, checks.pivot[row])
    for block in range(checks.height // 32):
        state.tested[block] = -1 if tests_all_rows else checks.unused[block]
    for j in range(frame.n):
        state.column_at[j] = 0
        for block in range(checks.height // 32):
            state.column_at[j] ^= _folded(state, block, column(checks, j, 32 * block))
    state.is_plain = count == 0


@inline
def solve_erasures(state: Guesser) -> None:
    """Solve the frame's erased positions. One that the others determine needs no guess either."""
    count = 0
    for w in range(state.frame.span):
        erased = state.frame.erased[w]
        while erased:
            state.position[count] = 64 * w + lowest_bit(erased)
            erased, count = erased & (erased - 1), count + 1
    if count or not state.is_plain:
        solve_positions(state, count, False)
        for w in range(state.frame.span):
            state.solved[w] = state.frame.erased[w]


@kernel
def list_positions(state: Guesser, by_cost: bool) -> None:
    """List the positions that are neither solved nor known, and start with no flips."""
    frame, cost, count = state.frame, state.frame.program.cost, 0
    if by_cost:
        sort_positions(state.ranking, cost, frame.n)
    for index in range(frame.n):
        j = state.ranking.order[index] if by_cost else index
        state.position[count], state.cost[count] = j, cost[j]
        state.columns[count] = state.column_at[j]
        count += (cost[j] < np.inf) & (get_bit(state.solved, j) == 0)
    lanes.store(state.cost, count, lanes.fill32(np.inf))
    state.count, state.syndrome[0], frame.objective = count, 0, np.inf
    for block in range(state.checks.height // 32):
        state.syndrome[0] ^= _folded(
            state, block, violated_by(state.checks, frame.hard, 32 * block)
        )


@inline
def _folded(state: Guesser, block: int, rows: int) -> int:
    """Folding is linear, and never raises the weight."""
    return (rows & state.tested[block]) << (32 * (block & 1))


@kernel
def offer(state: Guesser, flips: int, spent: float) -> bool:
    """Complete the first so many chosen flips, which cost `spent`, at the solved positions.

    If that gives a codeword and it is the best so far, keep it in the frame and return True.
    """
    frame, checks, word = state.frame, state.checks, state.word
    for w in range(frame.span):
        word[w] = frame.hard[w]
    for index in range(flips):
        flip_bit(word, state.position[state.chosen[index]])
    for block in range(0, checks.height, 32):
        violated = violated_by(checks, word, block)
        if violated & checks.unused[block >> 5]:
            return False
        while violated and spent < frame.objective:
            j = checks.pivot[block + lowest_bit(violated)]
            flip_bit(word, j)
            violated, spent = violated & (violated - 1), spent + frame.program.cost[j]
    if not spent < frame.objective:
        return False
    frame.objective = spent
    for w in range(frame.span):
        frame.flips[w] = word[w] ^ frame.hard[w]
    return True


@inline
def offer_first(state: Guesser, flips: int) -> bool:
    """The same, for a decoder that takes the first codeword and has not added up the costs."""
    spent = 0.0
    for index in range(flips):
        spent += state.cost[state.chosen[index]]
    return offer(state, flips, spent)


@inline
def conclude(state: Guesser, queries: int) -> int:
    """Answer with the codeword found, unless that has taken more queries than are allowed."""
    frame = state.frame
    frame.counts[QUERIES] = min(queries, state.max_queries)
    frame.limit_hit = queries > state.max_queries
    if frame.objective < np.inf and not frame.limit_hit:
        return CODEWORD
    frame.objective = 0.0
    for w in range(frame.span):
        frame.flips[w] = 0
    return FAILED
