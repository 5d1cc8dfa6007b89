"""Depth-first branch and bound over LPs. Decoder B and the exact decoders share this loop.

A node is an LP in which some positions are fixed. If its optimum is fractional, a rule picks a
position, and the node gets a child for each value of it. A child's objective is never below its
parent's, so a node that costs as much as the best codeword needs no children.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from lpdec.arrays import Floats, Ints, zeros
from lpdec.decoders.common.frame import CODEWORD, FAILED
from lpdec.decoders.cutting_planes.cuts import Separator, keep_optimum
from lpdec.decoders.cutting_planes.rules import Rule
from lpdec.jit import Record, kernel, portable
from lpdec.lp.interface import TROUBLE, Engine

#: In place of a level, when no node is left.
DONE = -1


class Tree(Record):
    """The path from the root to the node in hand, with an entry per level."""

    search: Separator
    depth: int  # a node of this level gets no children
    skips_beaten: bool  # a child is not even solved once its parent costs as much as `best`
    branching: int  # for a decoder that has several rules
    rule: Rule  # the user's
    best: float  # the cost of the best codeword so far
    lowest_open: float  # the least objective of a fractional node that got no children

    position: Ints  # the variable that the level's node branches on
    first_flip: Ints  # its value in the first child
    children_tried: Ints
    bound: Floats  # the node's objective

    def __init__(self, search: Separator, depth: int) -> None:
        self.search, self.depth = search, min(depth, search.frame.n)
        levels = search.frame.n + 1
        self.position, self.first_flip = zeros(levels, np.int64), zeros(levels, np.int64)
        self.children_tried, self.bound = zeros(levels, np.int64), zeros(levels)


@portable
def _go_on(state: Any, outcome: int, level: int) -> int:
    return level


def tree_search(
    solve_node: Callable[..., int],
    branch: Callable[..., bool],
    after_node: Callable[..., int] = _go_on,
) -> Callable[[Engine, Tree, Any], bool]:
    """Return search(lp, tree, state), which returns False if the engine hits a guard.

    solve_node(lp, state, level) solves the LP in hand, with `tree.best` for its cutoff, and returns
    how that ended. If the optimum is fractional, it saves the LP that the children start from.
    branch(state, level) is the rule. It calls `open_node`, or returns False.
    after_node(state, outcome, level) may do other work. It returns that next level, or DONE.
    """

    @portable
    def search(lp: Engine, tree: Tree, state: Any) -> bool:
        level, tree.best, tree.lowest_open = 0, math.inf, math.inf
        while level != DONE:
            outcome = solve_node(lp, state, level)
            if outcome == TROUBLE:
                return False
            if outcome == CODEWORD:
                keep_optimum(tree.search)
                tree.best = tree.search.program.objective
            elif outcome == FAILED and level < tree.depth and branch(state, level):
                level += 1
            elif outcome == FAILED:
                tree.lowest_open = min(tree.lowest_open, tree.search.program.objective)
            level = after_node(state, outcome, _enter_next_node(lp, tree, level - 1))
        return True

    return search


@portable
def _enter_next_node(lp: Engine, tree: Tree, parent: int) -> int:
    """Set the LP up for the next child of `parent` or an ancestor. Returns its level or DONE."""
    cutoff = tree.best if tree.skips_beaten else math.inf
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
