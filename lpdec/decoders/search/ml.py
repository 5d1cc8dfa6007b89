"""Exact maximum-likelihood decoding.

Several exact methods share a best codeword, until one has proven that none is better. The plain
ordered-statistics search settles the easy frames. The hard ones go to sweeps through a trellis, to
successive cancellation if the code is polar, and to branch and cut. The last gets most of the work
if H is sparse, and hardly any if not. A sweep that is forecast to give proof soon goes first.
"""

import math

import numpy as np

from lpdec.arrays import Binary
from lpdec.codes import Code
from lpdec.codes.sparse import Sparse
from lpdec.decoders.common.frame import CODEWORD, FAILED, Frame
from lpdec.decoders.common.loop import Parts
from lpdec.decoders.cutting_planes.branch import DONE, Tree, enter_next_node, open_node
from lpdec.decoders.cutting_planes.cuts import Separator, keep_optimum, start_frame
from lpdec.decoders.cutting_planes.nsa import cut_and_solve
from lpdec.decoders.search.cancellation import Cancellation, descend, free_bits
from lpdec.decoders.search.guessing import Guesser, guess
from lpdec.decoders.search.osd import Reprocessor, continue_search, restart_search, start_search
from lpdec.decoders.search.trellis import Trellis, forecast, sweep, tune
from lpdec.jit import Record, inline, kernel, portable
from lpdec.lp.interface import TROUBLE, Engine

#: A unit of work is a group of 32 patterns. An LP solve takes about this many, and its pivots more.
WORK_PER_SOLVE = 300
#: The work of the plain search. Nearly every frame of a short code needs less.
TURN = 4000

_WORK = 1  # the place in `Frame.counts` of the work that `work_limit` bounds
_ENTRIES_PER_WORK = 100  # of H, for each pivot
_GUESSES, _LONGEST_GUESS = 0.15, 10**6  # their share of the work, and the most for one


class ExactSearch(Record):
    """The state of all the methods."""

    reprocessor: Reprocessor
    trellis: Trellis
    cancellation: Cancellation
    tree: Tree
    work_limit: int
    turn: int
    # The searches may take `share` times the work of the LPs, and a lead of so many turns.
    share: float
    lead: int

    needed: float  # the forecast for a sweep,
    forecast_for: float  # when the best codeword had this cost
    limit: float  # of the last descent
    guesser: Guesser  # only for a sparse H
    guessing: bool

    def __init__(
        self,
        frame: Frame,
        work_limit: int,
        sparse: Sparse | None = None,
        free: Binary | None = None,
    ) -> None:
        self.reprocessor = Reprocessor(frame, frame.n)
        self.trellis, self.cancellation = Trellis(self.reprocessor), Cancellation(frame, free)
        search = Separator(frame, adapt=not sparse, drop_inactive=True, greedy=True)
        self.tree = Tree(search, frame.n)
        # Further rounds of redundant checks at a node gain less than branching does.
        search.redundant_rounds, self.share, self.lead = (
            (0, 0.25, 1) if sparse else (20, 32, 10_000)
        )
        frame.breaks_ties = False  # any of several best words will do, and ties prune the search
        self.work_limit, self.turn = work_limit, TURN
        if sparse:
            self.guesser, self.guessing = Guesser(sparse), True


def build(code: Code, work_limit: int) -> Parts:
    """H counts as sparse if elimination would give its rows three times as many ones."""
    frame, free = Frame(code.parity_check), free_bits(code)
    sparse = free is None and 6 * code.checks.row_weights.mean() <= code.k
    return Parts(ml, ExactSearch(frame, work_limit, code.checks if sparse else None, free), frame)


@portable
def ml(lp: Engine, state: ExactSearch) -> int:
    """The ML codeword or, if the work runs out, the best one found and `limit_hit`."""
    patterns, frame = state.reprocessor, state.reprocessor.frame
    start_search(patterns)
    level = DONE if continue_search(patterns, min(state.turn, state.work_limit)) else 0
    state.forecast_for, state.limit, lp_work = -1.0, 0.0, 0
    state.trellis.excess, state.trellis.tuned_for = 1.0, 0.0
    if state.guessing:
        state.guesser.guesses = state.guesser.work = 0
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
        if outcome == FAILED and state.guessing and state.turn > 0:
            _guess(state, lp_work)
    frame.certified, frame.counts[_WORK] = not frame.limit_hit, patterns.work + lp_work
    return CODEWORD if frame.objective < math.inf else FAILED


@kernel
def _search(state: ExactSearch, lp_work: int) -> bool:
    """Search, each time further, while it is the searches' turn. True if that gave proof."""
    patterns, frame, last = state.reprocessor, state.reprocessor.frame, state.work_limit - lp_work
    allowed = state.share * lp_work + state.lead * state.turn
    while state.turn > 0 and patterns.work < last:
        if frame.objective != state.forecast_for:
            state.needed, state.forecast_for = forecast(state.trellis), frame.objective
        done = max(patterns.work - (state.guesser.work if state.guessing else 0), state.turn)
        in_reach = state.needed <= min(4.0 * (done + lp_work), last - patterns.work)
        if not (in_reach or 3 * done <= allowed):
            break
        if _take_turn(state, state.needed if in_reach else 2.0 * done, in_reach, last):
            return True
        patterns.work, state.forecast_for = patterns.work + 1 + state.turn // 4, -1.0
    return False


@inline
def _take_turn(state: ExactSearch, work: float, in_reach: bool, last: int) -> bool:
    patterns, frame = state.reprocessor, state.reprocessor.frame
    if state.cancellation.leaves and 0 < frame.objective < np.inf and not in_reach:
        state.limit = min(max(state.limit, frame.objective / 2) * 1.12, frame.objective)
        finished = descend(state.cancellation, state.limit, last - patterns.work)
        patterns.work += state.cancellation.work
        return finished and frame.objective <= state.limit
    until = int(min(patterns.work + 16 * work + state.turn, last))
    if forecast(state.trellis) < np.inf:  # afresh, for a guess changes the information set
        tune(state.trellis, work)
        needed = forecast(state.trellis)
        return sweep(state.trellis, min(needed if in_reach else work, last - patterns.work), until)
    restart_search(patterns, patterns.ranking)  # known bits contradict the answer, or rows are few
    return continue_search(patterns, until)


@portable
def _leave_node(lp: Engine, tree: Tree, level: int, outcome: int) -> int:
    """Act on a solved node, and return the next one's level. Children keep their parent's cuts."""
    frame = tree.search.frame
    if outcome == CODEWORD:
        keep_optimum(tree.search)
    elif outcome == FAILED and not frame.limit_hit:
        lp.save(level)
        _branch(tree, level)
        level += 1
    return enter_next_node(lp, tree, level - 1, frame.objective)


@kernel
def _guess(state: ExactSearch, lp_work: int) -> None:
    """After a node that had to branch, give the guesses their share of the work."""
    guesser, patterns = state.guesser, state.reprocessor
    while guesser.work <= _GUESSES * (patterns.work + lp_work - guesser.work):
        before = guesser.work
        guess(guesser, patterns, min(_LONGEST_GUESS, guesser.work // 3))
        patterns.work += guesser.work - before


@kernel
def _branch(tree: Tree, level: int) -> None:
    """Branch where rounding costs most, and keep the hard decision first."""
    search, cost = tree.search, tree.search.program.cost
    chosen, best = search.positions[0], -1.0
    for index in range(search.fractional_count):
        j = search.positions[index]
        if search.distance[j] * cost[j] > best:
            chosen, best = j, search.distance[j] * cost[j]
    open_node(tree, level, chosen, 0)
