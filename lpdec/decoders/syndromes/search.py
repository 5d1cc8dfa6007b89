"""The search for the likeliest error with a syndrome, by the cuts of ACG and by branch and cut.

The LP decoders see a frame only through its costs and the syndrome of its hard decision. So a shot
is a frame whose costs never change, and whose syndrome is given. Its answer is a set of flips.

1. A few rounds of cuts settle nearly every shot. Otherwise they give a lower bound L, and their
   optimum is completed to some error with the syndrome.
2. Branch and cut then searches a beam: it prunes each column whose reduced cost exceeds the beam's
   width. That is quick, and nearly always finds a likeliest error. An error with a pruned column
   costs more than L plus the width, so an answer that costs no more is proven.
3. Otherwise branch and cut runs again, and prunes only the columns that no better error can have.
"""

import math

import numpy as np

from lpdec.arrays import Floats
from lpdec.codes.sparse import Sparse
from lpdec.decoders.common.frame import CODEWORD, FAILED, Frame
from lpdec.decoders.cutting_planes.cuts import (
    Separator,
    find_cuts,
    find_redundant_cuts,
    keep_optimum,
    start_frame,
    survey,
)
from lpdec.decoders.cutting_planes.gains import Gains, branch_by_gains, learn
from lpdec.decoders.cutting_planes.tree import Tree, tree_search
from lpdec.decoders.syndromes.completion import Completion, complete
from lpdec.jit import Record, inline, kernel, portable
from lpdec.jit.machine import flip_bit
from lpdec.lp.interface import OPTIMAL, Engine
from lpdec.lp.sparse.engine import GAP, SparseEngine

# A lower bound is lowered by this share, which is far more than the engine's tolerance.
_SAFETY = 100 * GAP
# The rest were tuned on hard shots of surface, colour and bicycle codes. No proof depends on them.
# Rounds of cuts end once their optima have had so many fractional positions in all: in step 1, at
# the root of a tree, and at any other node. A chain of errors takes many rounds with few of them.
_FIRST_BUDGET, _ROOT_BUDGET, _NODE_BUDGET = 200, 1200, 200
# Up to this mean weight of a row, as in an LDPC code, H's own cuts are so cheap that they all come
# first and count against no budget. A circuit's rows have from 40 to 230 ones.
_SHORT_ROW = 32
_BEAM = 0.35  # its width, as a share of the median cost
_MARGIN = 0.15  # a redundant check's cut is long, and is worth its time only if violated by this


class SyndromeSearch(Record):
    """The state of the search. The best error so far is `frame.flips`."""

    frame: Frame
    tree: Tree
    gains: Gains
    completion: Completion
    beam: float
    has_short_rows: bool

    cost: float  # of the best error
    lower_bound: float  # no error costs less
    reach: float  # a column with a larger reduced cost is pruned
    open_bound: float  # no error that the tree has still to reach costs less

    def __init__(self, checks: Sparse, costs: Floats) -> None:
        self.frame = frame = Frame(checks)
        frame.program.cost[: frame.n] = costs
        self.tree, self.completion = (
            Tree(Separator(frame, greedy=True), frame.n),
            Completion(frame.graph),
        )
        self.tree.skips_beaten, self.tree.search.local.margin = True, _MARGIN
        self.gains, usual = Gains(self.tree), costs[(costs > 0) & (costs < np.inf)]
        self.has_short_rows = checks.ones <= _SHORT_ROW * frame.rows
        self.beam = _BEAM * np.median(usual) if len(usual) else 0.0


@kernel
def find_likeliest(lp: SparseEngine, state: SyndromeSearch) -> bool:
    """Decode the syndrome of the frame's graph. Return whether the answer is proven.

    If no error has the syndrome, `cost` is infinite.
    """
    program = state.frame.program
    program.work, state.cost, state.reach = 0, math.inf, math.inf
    start_frame(state.tree.search)
    lp.reset()
    outcome = _cut_and_solve(lp, state, _FIRST_BUDGET)
    if outcome == CODEWORD:
        keep_optimum(state.tree.search)
        return True
    state.lower_bound, state.reach = program.objective * (1 - _SAFETY), state.beam
    if not _offer_completion(lp, state):
        return False
    if outcome != FAILED or state.cost <= state.lower_bound:
        return state.cost <= state.lower_bound
    if _branch_and_cut(lp, state.tree, state):
        if state.cost <= state.lower_bound + state.beam:
            return True
        state.lower_bound, state.reach = state.lower_bound + state.beam, math.inf
        lp.reset()
        if _branch_and_cut(lp, state.tree, state):
            return True
        state.lower_bound = max(state.lower_bound, state.open_bound)
    _offer_completion(lp, state)
    return state.cost <= state.lower_bound


@portable
def add_round_of_cuts(lp: Engine, search: Separator) -> bool:
    """Add the cuts of H, and at once those of redundant checks. Return whether there are any.

    The LP decoders wait until H has no more cuts. Here that takes twice the time on a hard shot.
    """
    has_cuts = find_cuts(search)
    if has_cuts:
        lp.add_cuts()
    if search.fractional_count and find_redundant_cuts(search):
        lp.add_cuts()
        return True
    return has_cuts


@kernel
def _cut_and_solve(lp: SparseEngine, state: SyndromeSearch, budget: int) -> int:
    """Solve and add cuts, within a budget of fractional positions. A codeword sets `cost`."""
    search, program, reached = state.tree.search, state.frame.program, -math.inf
    while True:
        status = lp.solve(_cutoff(state))
        if status != OPTIMAL:
            return status
        if program.objective > reached * (1 + GAP):  # among tied optima, removal could cycle
            reached = program.objective
            lp.drop_inactive()
        is_integral = survey(search)
        if state.cost < math.inf:
            lp.prune(min(state.reach, state.cost * (1 + _SAFETY) - program.objective))
        if state.has_short_rows and find_cuts(search):
            lp.add_cuts()
            continue
        if not is_integral and budget <= 0:
            return FAILED
        budget -= search.fractional_count
        if not add_round_of_cuts(lp, search):
            state.cost = program.objective if is_integral else state.cost
            return CODEWORD if is_integral else FAILED


@inline
def _cutoff(state: SyndromeSearch) -> float:
    """An error that ties with the best, to within the engine's tolerance, is no better."""
    return state.cost * (1 - GAP)


@portable
def _solve_node(lp: SparseEngine, state: SyndromeSearch, level: int) -> int:
    state.tree.best = _cutoff(state)
    outcome = _cut_and_solve(lp, state, _NODE_BUDGET if level else _ROOT_BUDGET)
    learn(state.gains, level, outcome)
    _note_open_bound(state, level)
    if outcome == FAILED:
        lp.save(level)
    return outcome


@inline
def _note_open_bound(state: SyndromeSearch, level: int) -> None:
    """What is left lies below the node in hand, or below a child that is still to come."""
    tree = state.tree
    least = tree.bound[level - 1] if level else state.frame.program.objective
    for above in range(level):
        least = min(least, tree.bound[above] if tree.children_tried[above] < 2 else math.inf)
    state.open_bound = least * (1 - _SAFETY)


@kernel
def _offer_completion(lp: SparseEngine, state: SyndromeSearch) -> bool:
    """Complete the last optimum to an error, and keep that if it is best. False if none exists."""
    completion, frame = state.completion, state.frame
    if not complete(completion, state.tree.search, lp):
        return False
    if completion.cost < state.cost:
        state.cost = completion.cost
        for w in range(frame.span):
            frame.flips[w] = 0
        for index in range(completion.flip_count):
            flip_bit(frame.flips, completion.flips[index])
    return True


@portable
def _branch(state: SyndromeSearch, level: int) -> bool:
    """The first child has the mechanism, which leads to an error sooner."""
    branch_by_gains(state.gains, level, 1)
    return True


_branch_and_cut = tree_search(_solve_node, _branch)
