"""Exact maximum-likelihood decoding.

The ordered-statistics search settles nearly every frame of a short code. Where it grows too fast,
its best codeword becomes the incumbent of a branch and cut with LP bounds.
"""

import math

from lpdec.decoders.branch import DONE, Tree, enter_next_node, open_node
from lpdec.decoders.cuts import Separator, keep_optimum, start_frame
from lpdec.decoders.frame import CODEWORD, FAILED, Frame
from lpdec.decoders.nsa import cut_and_solve
from lpdec.decoders.osd import Reprocessor, reprocess
from lpdec.jit import Record, kernel, portable
from lpdec.lp.interface import TROUBLE, Engine

#: A unit of work is one group of 32 patterns. An LP solve counts as this many.
WORK_PER_SOLVE = 1000
#: The search's share of the work, before LP bounds take over.
SEARCH_WORK = 100_000


class ExactSearch(Record):
    """The state of both stages."""

    reprocessor: Reprocessor
    tree: Tree
    work_limit: int
    search_work: int

    def __init__(self, frame: Frame, work_limit: int, search_work: int = SEARCH_WORK) -> None:
        self.reprocessor = Reprocessor(frame, frame.n)
        self.tree = Tree(Separator(frame, adapt=True, drop_inactive=True, greedy=True), frame.n)
        self.work_limit, self.search_work = work_limit, min(search_work, work_limit)


@portable
def ml(lp: Engine, state: ExactSearch) -> int:
    """The ML codeword or, if the work runs out, the best one found and `limit_hit`."""
    frame = state.reprocessor.frame
    if not reprocess(state.reprocessor, state.search_work):
        solves = (state.work_limit - state.reprocessor.work) // WORK_PER_SOLVE
        if _branch_and_cut(lp, state.tree, solves) == TROUBLE:
            return TROUBLE
    frame.certified = not frame.limit_hit
    return CODEWORD if frame.objective < math.inf else FAILED


@portable
def _branch_and_cut(lp: Engine, tree: Tree, most_solves: int) -> int:
    """Improve the frame's answer until the tree is exhausted. Children keep their parent's cuts."""
    search, frame = tree.search, tree.search.frame
    start_frame(search)
    lp.reset()
    level = 0
    while level != DONE:
        if search.program.solves >= most_solves:
            frame.limit_hit = True
            return FAILED
        outcome = cut_and_solve(lp, search, True, frame.objective)
        if outcome == TROUBLE:
            return TROUBLE
        if outcome == CODEWORD:
            keep_optimum(search)
        elif outcome == FAILED and not frame.limit_hit:
            lp.save(level)
            _branch(tree, level)
            level += 1
        level = enter_next_node(lp, tree, level - 1, frame.objective)
    return CODEWORD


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
