"""Exact maximum-likelihood decoding.

Two exact methods take turns, with equal shares of the work and a common best codeword, until
either has proven that none is better. The ordered-statistics search is far quicker on short or
dense codes, and branch and cut with LP bounds on long sparse ones.
"""

import math

from lpdec.codes import Code
from lpdec.decoders.common.frame import CODEWORD, FAILED, Frame
from lpdec.decoders.common.loop import Parts
from lpdec.decoders.cutting_planes.branch import DONE, Tree, enter_next_node, open_node
from lpdec.decoders.cutting_planes.cuts import Separator, keep_optimum, start_frame
from lpdec.decoders.cutting_planes.nsa import cut_and_solve
from lpdec.decoders.search.osd import Reprocessor, continue_search, start_search
from lpdec.jit import Record, kernel, portable
from lpdec.lp.interface import TROUBLE, Engine

#: A unit of work is a group of 32 patterns. An LP solve takes about as long as this many.
WORK_PER_SOLVE = 3000
#: The work of one turn of the search. Nearly every frame of a short code needs less.
TURN = 20_000
# Further rounds of cuts at a node gain less than branching does.
_REDUNDANT_ROUNDS = 20


class ExactSearch(Record):
    """The state of both methods."""

    reprocessor: Reprocessor
    tree: Tree
    work_limit: int
    turn: int

    def __init__(self, frame: Frame, work_limit: int) -> None:
        self.reprocessor = Reprocessor(frame, frame.n)
        self.tree = Tree(Separator(frame, adapt=True, drop_inactive=True, greedy=True), frame.n)
        self.tree.search.redundant_rounds = _REDUNDANT_ROUNDS
        frame.breaks_ties = False  # any of several best words will do, and ties prune the search
        self.work_limit, self.turn = work_limit, TURN


def build(code: Code, work_limit: int) -> Parts:
    """The decoder."""
    frame = Frame(code.parity_check)
    return Parts(ml, ExactSearch(frame, work_limit), frame)


@portable
def ml(lp: Engine, state: ExactSearch) -> int:
    """The ML codeword or, if the work runs out, the best one found and `limit_hit`."""
    patterns, frame = state.reprocessor, state.reprocessor.frame
    start_search(patterns)
    level = lp_work = 0
    while level != DONE:
        if continue_search(patterns, min(lp_work + state.turn, state.work_limit - lp_work)):
            break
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
        lp_work = WORK_PER_SOLVE * frame.program.solves
    frame.certified = not frame.limit_hit
    return CODEWORD if frame.objective < math.inf else FAILED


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
def _branch(tree: Tree, level: int) -> None:
    """Branch where rounding costs most, and keep the hard decision first."""
    search, cost = tree.search, tree.search.program.cost
    chosen, best = search.positions[0], -1.0
    for index in range(search.fractional_count):
        j = search.positions[index]
        if search.distance[j] * cost[j] > best:
            chosen, best = j, search.distance[j] * cost[j]
    open_node(tree, level, chosen, 0)
