"""The stack of saved programs, for a search tree.

A saved program has no factors and no values, as its basis determines them. It is a run of words:

    for each column that is not simply at 0:   its number, its state, its weight
    NONE
    for each cut:   the number of its terms, twice its right side plus _BASIC, its weight, its terms
"""

import numpy as np

from lpdec.arrays import Indices, Ints, Singles, zeros
from lpdec.jit import Record, inline
from lpdec.lp.limits import MAX_ENTRIES
from lpdec.lp.sparse.basis import NONE, is_basic
from lpdec.lp.sparse.factors import NOWHERE
from lpdec.lp.sparse.lists import entries, length, open_list
from lpdec.lp.sparse.program import SparseProgram, add_cut, clear_cuts

_BASIC, _AT_ONE, _FIXED, _PRUNED = 1, 2, 4, 8  # the bits of a state
_HEAD = 3
_SOMEWHERE = 0  # a place, until `refresh` gives the true one


class Stack(Record):
    """The program of a level has the words from its start up to that of the next level."""

    words: Indices
    weights: Singles  # the same memory
    starts: Ints

    def __init__(self, levels: int) -> None:
        self.words = zeros(MAX_ENTRIES, np.int32, mostly_unused=True)
        self.weights = self.words.view(np.float32)
        self.starts = zeros(levels + 1, np.int64, mostly_unused=True)


@inline
def save_program(lp: SparseProgram, stack: Stack, level: int) -> None:
    """Write a level, and forget deeper ones."""
    words, matrix, at = stack.words, lp.matrix, stack.starts[level]
    if at + _HEAD * (lp.columns + lp.end_of_cuts - lp.first_cut) + matrix.used >= MAX_ENTRIES:
        lp.has_failed = True
        return
    for j in range(lp.columns):
        is_fixed = lp.lower[j] == lp.upper[j]
        at_one = lp.upper[j] == 1.0 if is_fixed else lp.direction[j] < 0
        state = _BASIC * is_basic(lp, j) + _AT_ONE * at_one + _FIXED * is_fixed
        if state:
            words[at], words[at + 1] = j, state + _PRUNED * lp.is_pruned[j]
            stack.weights[at + 2], at = lp.weight[j], at + _HEAD
    words[at], at = NONE, at + 1
    for cut in range(lp.first_cut, lp.end_of_cuts):
        if length(matrix, cut):
            words[at] = length(matrix, cut)
            words[at + 1] = 2 * int(lp.cost[cut]) + _BASIC * is_basic(lp, cut)
            stack.weights[at + 2], at = lp.weight[cut], at + _HEAD
            for entry in entries(matrix, cut):
                words[at] = 2 * lp.position_of[matrix.index[entry]] + (matrix.value[entry] < 0)
                at += 1
    lp.program.work += at - stack.starts[level] + lp.columns
    stack.starts[level + 1], lp.saved_level = at, level


@inline
def restore_program(lp: SparseProgram, stack: Stack, level: int) -> None:
    """Read a level. Columns that have been made since then stay, and rest at 0."""
    words, at = stack.words, stack.starts[level]
    clear_cuts(lp)
    for j in range(lp.columns):
        lp.value[j], lp.lower[j], lp.upper[j], lp.direction[j] = 0.0, 0.0, 1.0, 1.0
        lp.place[j], lp.is_pruned[j] = NOWHERE, 0
        open_list(lp.matrix, j, length(lp.matrix, j) + 2)
    while words[at] != NONE:
        j, state = words[at], words[at + 1]
        lp.value[j], lp.weight[j] = state & _AT_ONE != 0, stack.weights[at + 2]
        lp.direction[j], lp.is_pruned[j] = -1.0 if state == _AT_ONE else 0.0, state & _PRUNED != 0
        lp.place[j], at = _SOMEWHERE if state & _BASIC else NOWHERE, at + _HEAD
        if state & _FIXED:
            lp.lower[j] = lp.upper[j] = lp.value[j]
    at += 1
    while at < stack.starts[level + 1]:
        cut = add_cut(lp, words, at + _HEAD, at + _HEAD + words[at])
        lp.cost[cut], lp.weight[cut] = words[at + 1] >> 1, stack.weights[at + 2]
        if not words[at + 1] & _BASIC:
            lp.place[cut], lp.direction[cut] = _SOMEWHERE, 1.0
        at += _HEAD + words[at]
    lp.program.work += 4 * lp.columns
    lp.is_stale, lp.saved_level = True, level
