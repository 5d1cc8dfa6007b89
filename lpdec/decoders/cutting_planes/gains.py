"""Branching on the position whose two children are expected to gain most in their objectives.

A position's gain for each unit that it is moved, its pseudocost, is learnt within one frame from
the children that have been solved. With x[j] = 0.25 and gains of 4 down and 2 up, the children are
expected to gain 1 and 1.5. The score is their product, which favours two children that both gain.
"""

import numpy as np

from lpdec.arrays import Floats, zeros
from lpdec.decoders.common.frame import CODEWORD, FAILED
from lpdec.decoders.cutting_planes.tree import Tree, open_node
from lpdec.jit import Record, inline, kernel

# The mean gain of all positions counts for each as so many children. Tuned on WiMAX codes.
_PRIOR = 0.5


class Gains(Record):
    """What a tree has learnt. Entry 2 j + v is for the children that fix x[j] at v."""

    tree: Tree
    total: Floats  # of their gains for each unit
    children: Floats
    grand_total: float
    all_children: int
    x_at: Floats  # per level: x at the position that the node branches on

    def __init__(self, tree: Tree) -> None:
        self.tree, n = tree, tree.search.frame.n
        (self.total, self.children), self.x_at = zeros((2, 2 * n)), zeros(n + 1)


@kernel
def learn(gains: Gains, level: int, outcome: int) -> None:
    """Take note of a node that has just been solved. At a root, forget all."""
    tree = gains.tree
    if level == 0:
        for at in range(2 * tree.search.frame.n if gains.all_children else 0):
            gains.total[at] = gains.children[at] = 0.0
        gains.grand_total, gains.all_children = 0.0, 0
        return
    parent, is_solved = level - 1, (outcome == FAILED) | (outcome == CODEWORD)
    reached = tree.search.program.objective if is_solved else tree.best
    if reached < np.inf:
        flip = tree.first_flip[parent] ^ (tree.children_tried[parent] - 1)
        gain = max(reached - tree.bound[parent], 0.0) / abs(flip - gains.x_at[parent])
        gains.total[2 * tree.position[parent] + flip] += gain
        gains.children[2 * tree.position[parent] + flip] += 1
        gains.grand_total, gains.all_children = gains.grand_total + gain, gains.all_children + 1


@kernel
def branch_by_gains(gains: Gains, level: int, first_flip: int) -> None:
    """Give the fractional node in hand two children."""
    search = gains.tree.search
    chosen, most = search.positions[0], -1.0
    for index in range(search.fractional_count):
        j = search.positions[index]
        x = search.program.x[j]
        score = x * _relative_gain(gains, 2 * j) * (1.0 - x) * _relative_gain(gains, 2 * j + 1)
        if score > most:
            chosen, most = j, score
    gains.x_at[level] = search.program.x[chosen]
    open_node(gains.tree, level, chosen, first_flip)


@inline
def _relative_gain(gains: Gains, at: int) -> float:
    """As a share of the mean gain, so that costs may have any scale."""
    if not gains.grand_total:
        return 1.0
    total = gains.total[at] / gains.grand_total * gains.all_children
    return (total + _PRIOR) / (gains.children[at] + _PRIOR)
