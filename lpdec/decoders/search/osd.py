"""Ordered statistics decoding (OSD), and the search that the ML decoder builds on.

The search works on flips of the hard decision, and flipping position j costs |LLR[j]|. Elimination
by reliability gives each row of H a unit column at an unreliable position. The other k positions
are the most reliable information set. A pattern is a set of flips in that set. It leaves a
syndrome, and flipping the unit position of each violated row completes a codeword.

Patterns are tried in the order of their Hamming weight. A pattern is skipped only if it cannot beat
the best codeword so far, so the answer is the same as if all had been tried. That codeword is kept
in the `Frame`, as `flips` with the cost `objective`. A unit of work is a group of 32 patterns.
"""

import numpy as np

from lpdec.arrays import Bits, Floats, IntRows, Ints, Span, Switch, zeros
from lpdec.codes import Code
from lpdec.codes.limits import MAX_DENSE_LENGTH
from lpdec.decoders.common.checks import NO_PIVOT, Checks, assign, column, eliminate, violated_by
from lpdec.decoders.common.frame import CODEWORD, FAILED, Frame
from lpdec.decoders.common.parts import OnEasyFrame, Parts
from lpdec.decoders.common.ranking import Ranking, sort_positions
from lpdec.decoders.definition import Definition, IntOption, Look
from lpdec.jit import Record, inline, kernel, lanes, portable
from lpdec.jit.machine import copy, flip_bit, get_bit, lowest_bit, popcount

OSD = Definition(
    summary="Ordered statistics decoding.",
    sources=(
        'Fossorier and Lin, "Soft-Decision Decoding of Linear Block Codes Based on Ordered '
        'Statistics", IEEE Trans. Inf. Theory, 1995',
    ),
    builder="build",
    options={"order": IntOption(2, 0, MAX_DENSE_LENGTH)},
    engines=(),
    counters=("patterns",),
    takes_guide=True,
    look=Look("#56B4E9", "X", "-."),
)

#: An amount of work that is never reached.
UNLIMITED = 2**62
#: The place in `Frame.counts` of the number of flip patterns that were tested.
PATTERNS = 0


class Reprocessor(Record):
    """The state of the search on one frame. A syndrome is a bit mask for each block of 32 rows."""

    frame: Frame
    order: int  # the most flips of the information set
    work: int  # groups of patterns tried on this frame
    reduced: Checks  # H after elimination
    ranking: Ranking  # all positions, least reliable first
    blocks: Span  # of 32 rows
    is_unit: Bits  # scratch
    sizes: Floats  # of the guide's LLRs, if there is a guide
    doubts: Ranking  # by those

    # A search by `shifted_costs` keeps its best codeword in the frame with the original costs.
    is_shifted: Switch
    original: Frame
    dual_bound: float  # no codeword's original cost is below its shifted cost plus this
    hard_cost: float  # the original cost of the shifted hard decision
    change: Floats  # per position: what flipping it adds to that
    row_change: Floats  # the same for each row's unit position

    # The information set, least reliable first.
    k: int
    position: Ints
    cost: Floats  # padded with infinity
    columns: IntRows  # columns[block][i]

    row_cost: Floats  # the cost of each row's unit position
    floor: Floats  # floor[i]: the least that i + 1 violated rows can cost

    # The current pattern. The arrays have an entry for each number of flips made.
    weight: int  # the number of flips that it is to have
    made: int  # the flips so far, or -1 once every pattern of this weight is tried
    candidate: int  # the next to flip
    chosen: Ints  # the flips
    spent: Floats  # their cost
    syndrome: IntRows

    def __init__(self, frame: Frame, order: int) -> None:
        n, height = frame.n, frame.checks.height
        self.frame, self.order, self.blocks = frame, min(order, n), height // 32
        self.reduced = Checks(np.zeros((frame.checks.rows, n), np.uint8))
        self.ranking, self.is_unit = Ranking(64 * frame.span), zeros(frame.span, np.int64)
        self.doubts, self.sizes = Ranking(64 * frame.span), zeros(64 * frame.span)
        self.position, self.cost = zeros(n + 1, np.int64), zeros(n + 33)
        self.columns = zeros((self.blocks, n + 33), np.int64)
        self.row_cost, self.floor = zeros(height), zeros(height + 1)
        self.chosen, self.spent = zeros(n + 1, np.int64), zeros(n + 1)
        self.syndrome = zeros((n + 2, self.blocks), np.int64)


def build(code: Code, order: int) -> Parts:
    """Set up OSD of the given order for a code."""
    frame = Frame(code.parity_check)
    return Parts(
        osd,
        Reprocessor(frame, order),
        frame,
        solves_lps=False,
        on_easy_frame=OnEasyFrame.FIRST_PATTERN,
    )


@portable
def osd(lp: None, state: Reprocessor) -> int:
    """Decode one frame. The answer is certified if no heavier pattern could beat it."""
    if state.frame.is_guided:
        _start_guided_search(state)
    else:
        start_search(state)
    state.frame.certified = continue_search(state, UNLIMITED)
    return CODEWORD if state.frame.objective < np.inf else FAILED


@kernel
def start_search(state: Reprocessor) -> None:
    """Begin a frame. The first answer is the codeword that flips nothing in the information set."""
    sort_positions(state.ranking, state.frame.program.cost, state.frame.n)
    state.frame.objective, state.work = np.inf, 0
    restart_search(state, state.ranking)


@kernel
def _start_guided_search(state: Reprocessor) -> None:
    """Begin a frame with the order and the decisions of another decoder, such as BP.

    Where a decision in the information set is not the channel's, it replaces that in `frame.hard`.
    Its cost is then spent from the start, and flipping it back has a negative cost. Such flips come
    first, so that the costs still rise and every bound of the search holds.
    """
    frame, guide, cost = (
        state.frame,
        state.frame.batch.guide[state.frame.index],
        state.frame.program.cost,
    )
    for w in range(frame.span):
        lanes.store(state.sizes, 64 * w, lanes.absolute(lanes.load(guide, 64 * w)))
    sort_positions(state.doubts, state.sizes, frame.n)
    sort_positions(state.ranking, cost, frame.n)
    _find_information_set(state, state.doubts.order)
    state.spent[0] = 0.0
    for i in range(state.k):
        j = state.position[i]
        if guide[j] * (1 - 2 * get_bit(frame.hard, j)) < 0 and cost[j] < np.inf:
            flip_bit(frame.hard, j)
            for at in range(i, 0, -1):
                state.position[at], state.cost[at] = state.position[at - 1], state.cost[at - 1]
            state.position[0], state.cost[0], state.spent[0] = j, -cost[j], state.spent[0] + cost[j]
    for block in range(state.blocks):
        state.syndrome[0][block] = violated_by(state.reduced, frame.hard, 32 * block)
    frame.objective, state.work, state.weight, state.made = np.inf, 0, 0, -1
    frame.counts[PATTERNS] += 1
    offer(state, 0)


@kernel
def restart_search(state: Reprocessor, doubts: Ranking) -> None:
    """Begin the search again, and keep the best codeword so far.

    The positions that come first in the ranking `doubts` get the unit columns.
    """
    _find_information_set(state, doubts.order)
    state.weight, state.made = 0, -1
    state.frame.counts[PATTERNS] += 1
    offer(state, 0)


@kernel
def continue_search(state: Reprocessor, until: int) -> bool:
    """Improve the answer until `state.work` reaches `until`. Return whether it is proven ML."""
    while _try_patterns(state, until):
        state.weight += 1
        if not _cheapest(state, 0, 0) < state.frame.objective:
            return True
        if state.weight > state.order:
            return False
        if state.weight == 1:
            read_columns(state)
        state.made = state.candidate = 0
    return False


@inline
def _find_information_set(state: Reprocessor, ranking: Ints) -> None:
    """Eliminate H in the given order of the positions, and list the information set by its cost."""
    frame, reduced, order = state.frame, state.reduced, state.ranking.order
    cost, is_unit = frame.program.cost, state.is_unit
    assign(reduced, frame.checks)
    eliminate(reduced, ranking, frame.n)
    for row in range(reduced.rows):
        if reduced.pivot[row] != NO_PIVOT:
            state.row_cost[row] = cost[reduced.pivot[row]]
            flip_bit(is_unit, reduced.pivot[row])
            if state.is_shifted:
                state.row_change[row] = state.change[reduced.pivot[row]]
    for block in range(state.blocks):
        state.syndrome[0][block] = violated_by(reduced, frame.hard, 32 * block)
        lanes.store(state.floor, 32 * block, lanes.fill32(np.inf))
    k = 0
    for index in range(frame.n):
        j = order[index]
        state.position[k], state.cost[k], state.floor[index - k] = j, cost[j], cost[j]
        k += 1 - get_bit(is_unit, j)
    state.k, state.floor[frame.n - k] = k, np.inf
    lanes.store(state.cost, k, lanes.fill32(np.inf))
    for w in range(frame.span):
        is_unit[w] = 0


@inline
def read_columns(state: Reprocessor) -> None:
    """Copy the information set's columns of the reduced H, and turn `floor` into running sums.

    This is needed once after each start, before any position of the information set is flipped.
    """
    for block in range(state.blocks):
        for i in range(state.k):
            state.columns[block][i] = column(state.reduced, state.position[i], 32 * block)
    for row in range(1, state.frame.n - state.k):
        state.floor[row] += state.floor[row - 1]


@inline
def _try_patterns(state: Reprocessor, until: int) -> bool:
    """Try the patterns of the current weight, depth first. Return False if the work ran out."""
    made, candidate = state.made, state.candidate
    while made >= 0 and state.work < until:
        if made == state.weight - 1:
            _try_last_flips(state, made, candidate)
        elif _cheapest(state, made, candidate) < state.frame.objective:
            flip(state, made, candidate)
            made, candidate = made + 1, candidate + 1
            continue
        made -= 1
        candidate = state.chosen[max(made, 0)] + 1
    state.made, state.candidate = made, candidate
    return made < 0


@inline
def _cheapest(state: Reprocessor, made: int, candidate: int) -> float:
    """Return the least cost of completing the current pattern with flips from `candidate` on."""
    cost = state.spent[made]
    for i in range(candidate, min(candidate + state.weight - made, state.k + 1)):
        cost += state.cost[i]
    return cost


@inline
def _try_last_flips(state: Reprocessor, made: int, start: int) -> None:
    """Try every last flip from `start` on, 32 at a time.

    Nearly all violate more rows than the remaining budget could pay for, so few are priced exactly.
    """
    syndrome = state.syndrome[made]
    for first in range(start, state.k, 32):
        budget = state.frame.objective - state.spent[made] - state.cost[first]
        if not budget > 0:
            return
        state.work += 1
        state.frame.counts[PATTERNS] += min(32, state.k - first)
        affordable, violated = 0, lanes.fill32(0)
        for block in range(state.blocks):
            affordable += popcount(lanes.load32(state.floor, 32 * block) < budget)
            columns = lanes.load32(state.columns[block], first)
            violated = violated + lanes.popcounts(columns ^ syndrome[block])
        hopeful = (violated <= affordable) & (lanes.load32(state.cost, first) < np.inf)
        while hopeful:
            flip(state, made, first + lowest_bit(hopeful))
            offer(state, made + 1)
            hopeful &= hopeful - 1


@inline
def flip(state: Reprocessor, made: int, i: int) -> None:
    """Extend the pattern of `made` flips by entry i of the information set."""
    state.chosen[made], state.spent[made + 1] = i, state.spent[made] + state.cost[i]
    for block in range(state.blocks):
        state.syndrome[made + 1][block] = state.syndrome[made][block] ^ state.columns[block][i]


@inline
def offer(state: Reprocessor, made: int) -> None:
    """Compute the cost of the codeword for the first `made` flips, and keep it if it is best."""
    frame, syndrome, cost = state.frame, state.syndrome[made], state.spent[made]
    if state.is_shifted:
        _offer_to_original(state, state.original, made)
        return
    for block in range(state.blocks):
        row_cost = lanes.load32(state.row_cost, 32 * block)
        cost += lanes.total(lanes.select(syndrome[block], row_cost, 0.0))
    if cost < frame.objective:
        frame.objective = cost
        _write_flips(state, made)


@kernel
def _offer_to_original(state: Reprocessor, original: Frame, made: int) -> None:
    """Judge the codeword by its original cost. A better one also narrows the shifted gap."""
    frame, cost = state.frame, state.hard_cost
    for index in range(made):
        cost += state.change[state.position[state.chosen[index]]]
    changes = lanes.fill32(0.0)
    for block in range(state.blocks):
        row_change = lanes.load32(state.row_change, 32 * block)
        changes = changes + lanes.masked(state.syndrome[made][block], row_change)
    if not cost + lanes.total(changes) < original.objective:
        return
    _write_flips(state, made)
    cost = 0.0  # again, with no negative terms to cancel
    for w in range(frame.span):
        frame.flips[w] ^= frame.hard[w] ^ original.hard[w]
        cost += lanes.total(lanes.masked(frame.flips[w], lanes.load(original.program.cost, 64 * w)))
    if cost < original.objective:
        original.objective, frame.objective = cost, min(frame.objective, cost - state.dual_bound)
        copy(original.flips, 0, frame.flips, 0, frame.span)


@inline
def _write_flips(state: Reprocessor, made: int) -> None:
    frame = state.frame
    for w in range(frame.span):
        frame.flips[w] = 0
    for index in range(made):
        flip_bit(frame.flips, state.position[state.chosen[index]])
    for block in range(state.blocks):
        violated = state.syndrome[made][block]
        while violated:
            flip_bit(frame.flips, state.reduced.pivot[32 * block + lowest_bit(violated)])
            violated &= violated - 1
