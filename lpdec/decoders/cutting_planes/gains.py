"""Branching on the position whose two children are expected to gain most in their objectives.

A position's gain for each unit that it is moved is learnt within one frame, from the children that
have been solved (pseudocosts). A position that looks best but has too few of those is probed first:
both its children are solved, and thrown away. This is Achterberg, Koch and Martin's reliability
branching.
"""

import numpy as np

from lpdec.arrays import Floats, Ints, zeros
from lpdec.decoders.common.frame import CODEWORD, FAILED
from lpdec.decoders.cutting_planes.nsa import cut_and_solve
from lpdec.decoders.cutting_planes.tree import Tree
from lpdec.jit import Record, inline, kernel, portable
from lpdec.lp.interface import TROUBLE, Engine

_NONE = -1


class Gains(Record):
    """What the tree has learnt. Entry 2 j + v is for the children that fix x[j] at v."""

    tree: Tree
    total: Floats  # of the gains for each unit
    tries: Floats
    sum_of_totals: float
    sum_of_tries: float
    moved: Floats  # per level: x at the position that the node branches on

    # The node in hand.
    count: int
    positions: Ints
    x: Floats
    bound: float
    chosen: int

    reliable: float
    probes: int
    prior: float
    power: int

    def __init__(self, tree: Tree) -> None:
        n, self.tree = tree.search.frame.n, tree
        self.total, self.tries = zeros((2, 2 * n))
        self.moved, self.x, self.positions = zeros(n + 1), zeros(n), zeros(n, np.int64)
        self.reliable, self.probes, self.prior = 1, 4, 0.5


@kernel
def forget_gains(gains: Gains) -> None:
    """Begin a frame."""
    for at in range(2 * gains.tree.search.frame.n if gains.sum_of_tries else 0):
        gains.total[at] = gains.tries[at] = 0.0
    gains.sum_of_totals = gains.sum_of_tries = 0.0


@kernel
def learn(gains: Gains, level: int, outcome: int) -> None:
    """Take note of a node that the tree has just solved."""
    tree = gains.tree
    if level > 0:
        flip = tree.first_flip[level - 1] ^ (tree.children_tried[level - 1] - 1)
        _record(gains, tree.position[level - 1], flip, gains.moved[level - 1], tree.bound[level - 1], outcome)


@kernel
def _record(gains: Gains, position: int, flip: int, x: float, bound: float, outcome: int) -> None:
    tree = gains.tree
    reached = tree.search.program.objective if outcome == FAILED or outcome == CODEWORD else tree.best
    if reached < np.inf:
        gain = max(reached - bound, 0.0) / abs(flip - x)
        gains.total[2 * position + flip] += gain
        gains.tries[2 * position + flip] += 1
        gains.sum_of_totals, gains.sum_of_tries = gains.sum_of_totals + gain, gains.sum_of_tries + 1


@portable
def choose_position(lp: Engine, gains: Gains, level: int) -> int:
    """Set `chosen` for a fractional node that has been saved. Return FAILED, or else TROUBLE."""
    tree = gains.tree
    _list_candidates(gains)
    for _ in range(gains.probes):
        index = _best_candidate(gains, True)
        if index == _NONE:
            break
        for flip in range(2):
            lp.restore(level)
            lp.fix(gains.positions[index], flip)
            outcome = cut_and_solve(lp, tree.search, False, tree.best)
            if outcome == TROUBLE:
                return TROUBLE
            _record(gains, gains.positions[index], flip, gains.x[index], gains.bound, outcome)
    index = _best_candidate(gains, False)
    gains.chosen, gains.moved[level] = gains.positions[index], gains.x[index]
    tree.search.program.objective, tree.branching = gains.bound, gains.chosen
    return FAILED


@kernel
def _list_candidates(gains: Gains) -> None:
    search = gains.tree.search
    gains.count, gains.bound = search.fractional_count, search.program.objective
    for index in range(gains.count):
        gains.positions[index] = search.positions[index]
        gains.x[index] = search.program.x[search.positions[index]]


@kernel
def _best_candidate(gains: Gains, for_probe: bool) -> int:
    best, most, cost = _NONE, -1.0, gains.tree.search.program.cost
    mean = gains.sum_of_totals / gains.sum_of_tries if gains.sum_of_totals else 1.0
    for index in range(gains.count):
        j, x = gains.positions[index], gains.x[index]
        if for_probe and min(gains.tries[2 * j], gains.tries[2 * j + 1]) >= gains.reliable:
            continue
        down = (gains.total[2 * j] + gains.prior * mean) / (gains.tries[2 * j] + gains.prior) * x
        up = (gains.total[2 * j + 1] + gains.prior * mean) / (gains.tries[2 * j + 1] + gains.prior) * (1 - x)
        score = down * up
        if gains.power == 1:
            score = min(x, 1 - x) * cost[j]
        elif gains.power == 2:
            score = (up - 0.0) * down * down
        elif gains.power == 3:
            score = up * up * down
        elif gains.power == 4:
            score = up * down * (cost[j] + 1)
        if score > most:
            best, most = index, score
    return best
