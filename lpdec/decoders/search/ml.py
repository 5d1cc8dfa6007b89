"""Exact maximum-likelihood decoding.

Four exact methods share the best codeword so far, until one of them proves that none is better:

1. Ordered statistics with pruning (`osd`) settles the easy frames.
2. Sweeps through a trellis (`trellis`) continue that search on the hard ones.
3. Successive cancellation with backtracking (`cancellation`) serves polar and Reed-Muller codes.
4. Branch and cut solves an LP at each node of a tree.

The first three are called the searches. They take turns with branch and cut, which gets most of the
work if H is sparse, and hardly any if not. A sweep goes first whenever it is forecast to give a
proof soon. For a sparse H, a heuristic (`upper_bound`) also looks for better codewords.

A convolutional code is decoded on its own trellis instead (`viterbi`), unless that is too large.

The cost of the best codeword is `frame.objective`. A unit of work is 32 flip patterns.
"""

import math

import numpy as np

from lpdec.arrays import Binary
from lpdec.codes import Code
from lpdec.codes.constructions import Convolutional
from lpdec.codes.families.polar_layout import free_bits
from lpdec.codes.sparse import Sparse
from lpdec.decoders.common.frame import CODEWORD, FAILED, Frame
from lpdec.decoders.common.loop import Parts
from lpdec.decoders.cutting_planes.branch import DONE, Tree, enter_next_node, open_node
from lpdec.decoders.cutting_planes.cuts import Separator, keep_optimum, start_frame
from lpdec.decoders.cutting_planes.nsa import cut_and_solve
from lpdec.decoders.search import viterbi
from lpdec.decoders.search.cancellation import Cancellation, descend
from lpdec.decoders.search.osd import Reprocessor, continue_search, restart_search, start_search
from lpdec.decoders.search.trellis import Trellis, forecast, sweep, tune
from lpdec.decoders.search.upper_bound import UpperBoundHeuristic, improve_bound
from lpdec.jit import Record, inline, kernel, portable
from lpdec.lp.interface import TROUBLE, Engine

# The constants were tuned on the codes of `scripts/check-ml`. No answer depends on them, unless a
# frame reaches the work limit.
#: The work of an LP solve without its pivots.
WORK_PER_SOLVE = 300
#: The work of the first search, with no look-ahead. Nearly every frame of a short code needs less.
TURN = 4000

# The place in `Frame.counts` of the work that `work_limit` bounds.
_WORK = 1
# A pivot takes one unit of work for so many entries of H.
_ENTRIES_PER_WORK = 100
# The heuristic's share of the work, and the most work of one attempt.
_HEURISTIC_SHARE, _LONGEST_ATTEMPT = 0.15, 10**6
# For a sparse and for a dense H: the rounds of redundant checks at a node, `share` and `lead`.
# Further rounds would gain less than branching does.
_SPARSE_SETTINGS, _DENSE_SETTINGS = (0, 0.25, 1), (20, 32, 10_000)
# A proof is in reach if it is forecast to take at most so many times the work so far.
_IN_REACH = 4.0
# Otherwise a turn takes twice the searches' work so far. It is cut off at 16 times its plan.
_GROWTH, _OVERRUN = 2.0, 16
# Each search by successive cancellation raises its limit on the cost by this factor.
_LIMIT_STEP = 1.12


class ExactSearch(Record):
    """The state of all the methods."""

    reprocessor: Reprocessor
    trellis: Trellis
    cancellation: Cancellation  # only for a polar or a Reed-Muller code
    has_cancellation: bool
    tree: Tree
    work_limit: int
    turn: int  # the work of the first search
    # The searches may take `share` times the work of the LPs, and a lead of so many turns.
    share: float
    lead: int

    needed: float  # the work that a sweep is forecast to need for a proof
    forecast_for: float  # the best cost when that forecast was made, or -1 if it is out of date
    limit: float  # the limit on the cost in the last search by successive cancellation
    heuristic: UpperBoundHeuristic  # only for a sparse H
    has_heuristic: bool

    def __init__(
        self,
        frame: Frame,
        work_limit: int,
        sparse: Sparse | None = None,
        free: Binary | None = None,
    ) -> None:
        """`sparse` is H if it counts as sparse. `free` marks the free bits of a polar code."""
        self.reprocessor = Reprocessor(frame, frame.n)
        self.trellis = Trellis(self.reprocessor)
        search = Separator(frame, adapt=not sparse, drop_inactive=True, greedy=True)
        self.tree = Tree(search, frame.n)
        settings = _SPARSE_SETTINGS if sparse else _DENSE_SETTINGS
        search.redundant_rounds, self.share, self.lead = settings
        frame.breaks_ties = False  # any of several best words will do, and ties prune the search
        self.work_limit, self.turn = work_limit, TURN
        if sparse:
            self.heuristic, self.has_heuristic = UpperBoundHeuristic(sparse), True
        if free is not None:
            self.cancellation, self.has_cancellation = Cancellation(frame, free), True


def build(code: Code, work_limit: int) -> Parts:
    """Set up the decoder. H counts as sparse if elimination, which gives a row about k / 2 ones,
    would triple its ones.
    """
    if isinstance(code.construction, Convolutional) and viterbi.suits(code.construction):
        return viterbi.build(code, code.construction, work_limit)
    frame, free = Frame(code.parity_check), free_bits(code)
    sparse = free is None and 6 * code.checks.row_weights.mean() <= code.k
    state = ExactSearch(frame, work_limit, code.checks if sparse else None, free)
    return Parts(ml, state, frame, eliminates_first=True)


@portable
def ml(lp: Engine, state: ExactSearch) -> int:
    """Find the ML codeword. If the work runs out, keep the best one found and set `limit_hit`."""
    patterns, frame = state.reprocessor, state.reprocessor.frame
    start_search(patterns)
    level = DONE if continue_search(patterns, min(state.turn, state.work_limit)) else 0
    state.forecast_for, state.limit, lp_work = -1.0, 0.0, 0
    state.trellis.excess, state.trellis.tuned_for = 1.0, 0.0
    if state.has_heuristic:
        state.heuristic.attempts = state.heuristic.work = 0
    while level != DONE and not _search(state, lp_work):
        if frame.limit_hit or patterns.work + lp_work >= state.work_limit:
            frame.limit_hit = True
            break
        if level == 0:
            start_frame(state.tree.search)
            lp.reset()
        outcome = cut_and_solve(lp, state.tree.search, True, frame.objective)
        if outcome == TROUBLE:
            return TROUBLE
        level = _leave_node(lp, state.tree, level, outcome)
        entries = frame.program.pivots * frame.n * frame.checks.rows
        lp_work = WORK_PER_SOLVE * frame.program.solves + entries // _ENTRIES_PER_WORK
        if outcome == FAILED and state.has_heuristic and state.turn > 0:
            _improve_bound(state, lp_work)
    frame.certified, frame.counts[_WORK] = not frame.limit_hit, patterns.work + lp_work
    return CODEWORD if frame.objective < math.inf else FAILED


@kernel
def _search(state: ExactSearch, lp_work: int) -> bool:
    """Run the searches, each time further, for as long as it is their turn.

    `lp_work` is the work of branch and cut so far. Return whether a search has given a proof.
    """
    patterns, frame, last = state.reprocessor, state.reprocessor.frame, state.work_limit - lp_work
    allowed = state.share * lp_work + state.lead * state.turn
    while state.turn > 0 and patterns.work < last:
        if frame.objective != state.forecast_for:
            state.needed, state.forecast_for = forecast(state.trellis), frame.objective
        done = max(patterns.work - (state.heuristic.work if state.has_heuristic else 0), state.turn)
        in_reach = state.needed <= min(_IN_REACH * (done + lp_work), last - patterns.work)
        if not (in_reach or (1 + _GROWTH) * done <= allowed):
            break
        if _take_turn(state, state.needed if in_reach else _GROWTH * done, in_reach, last):
            return True
        # A turn is charged a little more than it has counted, so that this loop always ends.
        patterns.work, state.forecast_for = patterns.work + 1 + state.turn // 4, -1.0
    return False


@inline
def _take_turn(state: ExactSearch, work: float, in_reach: bool, last: int) -> bool:
    """Run one search for about `work`, and never beyond the total `last`. Return whether it proves.

    `in_reach` says that a sweep of that much work is forecast to give the proof.
    """
    patterns, frame = state.reprocessor, state.reprocessor.frame
    if state.has_cancellation and 0 < frame.objective < np.inf and not in_reach:
        state.limit = min(max(state.limit, frame.objective / 2) * _LIMIT_STEP, frame.objective)
        finished = descend(state.cancellation, state.limit, last - patterns.work)
        patterns.work += state.cancellation.work
        return finished and frame.objective <= state.limit
    until = int(min(patterns.work + _OVERRUN * work + state.turn, last))
    if forecast(state.trellis) < np.inf:  # again, as the heuristic changes the information set
        tune(state.trellis, work)
        needed = forecast(state.trellis)
        return sweep(state.trellis, min(needed if in_reach else work, last - patterns.work), until)
    # No sweep is possible, because the best cost is infinite or H has too few rows.
    restart_search(patterns, patterns.ranking)
    return continue_search(patterns, until)


@portable
def _leave_node(lp: Engine, tree: Tree, level: int, outcome: int) -> int:
    """Act on a solved node of the tree, and return the level of the next node, or `DONE`.

    A node's children keep its cuts.
    """
    frame = tree.search.frame
    if outcome == CODEWORD:
        keep_optimum(tree.search)
    elif outcome == FAILED and not frame.limit_hit:
        lp.save(level)
        _branch(tree, level)
        level += 1
    return enter_next_node(lp, tree, level - 1, frame.objective)


@kernel
def _improve_bound(state: ExactSearch, lp_work: int) -> None:
    """Let the heuristic make attempts until it has had its share of the work."""
    heuristic, patterns = state.heuristic, state.reprocessor
    while heuristic.work <= _HEURISTIC_SHARE * (patterns.work + lp_work - heuristic.work):
        before = heuristic.work
        improve_bound(heuristic, patterns, min(_LONGEST_ATTEMPT, heuristic.work // 3))
        patterns.work += heuristic.work - before


@kernel
def _branch(tree: Tree, level: int) -> None:
    """Branch on the fractional position that costs most to round, the hard decision first."""
    search, cost = tree.search, tree.search.program.cost
    chosen, best = search.positions[0], -1.0
    for index in range(search.fractional_count):
        j = search.positions[index]
        if search.distance[j] * cost[j] > best:
            chosen, best = j, search.distance[j] * cost[j]
    open_node(tree, level, chosen, 0)
