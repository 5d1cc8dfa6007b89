"""Section IV: depth-limited branch and bound over the NSA."""

import math
from typing import Any

import numpy as np

from lpdec.arrays import Floats, Ints, zeros
from lpdec.codes import Code
from lpdec.decoders.common.frame import CODEWORD, FAILED, Frame
from lpdec.decoders.common.loop import Parts
from lpdec.decoders.cutting_planes.cuts import (
    Separator,
    find_redundant_cuts,
    keep_optimum,
    start_frame,
)
from lpdec.decoders.cutting_planes.nsa import conclude, cut_and_solve
from lpdec.jit import Record, kernel, portable
from lpdec.jit.machine import get_bit
from lpdec.lp.interface import TROUBLE, Engine

DONE = -1


class Tree(Record):
    """The path from the root to the node in hand, with an entry per level."""

    search: Separator
    depth: int
    position: Ints  # the variable that the level's node branches on
    first_flip: Ints  # its value in the first child
    children_tried: Ints
    bound: Floats  # the node's objective

    def __init__(self, search: Separator, depth: int) -> None:
        self.search, self.depth = search, min(depth, search.frame.n)
        levels = search.frame.n + 1
        self.position, self.first_flip = zeros(levels, np.int64), zeros(levels, np.int64)
        self.children_tried, self.bound = zeros(levels, np.int64), zeros(levels)


def build(code: Code, depth: int, **options: Any) -> Parts:
    """Algorithm 3."""
    frame = Frame(code.parity_check)
    return Parts(
        nsa_branch,
        Tree(Separator(frame, **options), depth),
        frame,
        eliminates_first=options.get("adapt", False),
        may_retry=True,
    )


@portable
def nsa_branch(lp: Engine, tree: Tree) -> int:
    """Algorithm 3, and with adaptation decoder B."""
    search = tree.search
    start_frame(search)
    lp.reset()
    best = lowest_open = math.inf
    level = 0
    while level != DONE:
        outcome = _solve_node(lp, search, level, best)
        if outcome == TROUBLE or (level == 0 and outcome != FAILED):
            return conclude(search, outcome)
        if outcome == CODEWORD or level == 0:
            keep_optimum(search)
        if outcome == CODEWORD:
            best = search.program.objective
        elif outcome == FAILED and level < tree.depth and _branch_on_least_reliable(tree, level):
            level += 1
        elif outcome == FAILED:
            lowest_open = min(lowest_open, search.program.objective)
        level = enter_next_node(lp, tree, level - 1, math.inf)
    search.frame.certified = best <= lowest_open
    return CODEWORD if best < math.inf else FAILED


@portable
def _solve_node(lp: Engine, search: Separator, level: int, best: float) -> int:
    """The NSA, saving for the children the LP as it is before any redundant check cuts it.

    That is only a warm start: they would find the cuts from H again.
    """
    outcome = cut_and_solve(lp, search, False, best)
    if outcome != FAILED:
        return outcome
    lp.save(level)
    if not find_redundant_cuts(search):
        return FAILED
    lp.add_cuts()
    return cut_and_solve(lp, search, True, best)


@portable
def enter_next_node(lp: Engine, tree: Tree, parent: int, cutoff: float) -> int:
    """Set the LP up for the next child of `parent` or an ancestor. Returns its level or DONE."""
    while parent >= 0 and (tree.children_tried[parent] == 2 or tree.bound[parent] >= cutoff):
        parent -= 1
    if parent < 0:
        return DONE
    lp.restore(parent)
    lp.fix(tree.position[parent], tree.first_flip[parent] ^ tree.children_tried[parent])
    tree.children_tried[parent] += 1
    return parent + 1


@kernel
def open_node(tree: Tree, level: int, position: int, first_flip: int) -> None:
    """Record that the node just solved has two children."""
    tree.position[level], tree.first_flip[level] = position, first_flip
    tree.children_tried[level], tree.bound[level] = 0, tree.search.program.objective


@kernel
def _branch_on_least_reliable(tree: Tree, level: int) -> bool:
    """Branch on the fractional position of least |LLR|, bit 0 first. False if there is none."""
    search, cost = tree.search, tree.search.program.cost
    if search.fractional_count == 0:
        return False
    chosen = search.positions[0]
    for index in range(1, search.fractional_count):
        if cost[search.positions[index]] < cost[chosen]:
            chosen = search.positions[index]
    # Among tied costs the order may matter, and then it must not favour a bit.
    open_node(
        tree, level, chosen, 0 if search.frame.tied_cost else get_bit(search.frame.hard, chosen)
    )
    return True
