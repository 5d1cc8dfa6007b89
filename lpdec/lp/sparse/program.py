"""The sparse engine's copy of the program: its columns and its cuts, which come and go."""

import numpy as np

from lpdec.arrays import Bytes, Indices, zeros
from lpdec.jit import inline, kernel, lanes
from lpdec.jit.machine import lowest_bit
from lpdec.lp.interface import Program
from lpdec.lp.sparse.basis import NONE, SparseBasis, suspect
from lpdec.lp.sparse.factors import NOWHERE, clear_factors
from lpdec.lp.sparse.lists import (
    append,
    empty,
    entries,
    forget,
    length,
    open_list,
    remove_all,
    reserve,
    take,
)


class SparseProgram(SparseBasis):
    """A basis, with the means to change its matrix."""

    capacity: int  # the numbers of variables
    has_failed: bool  # something did not fit, or a solve has ended in TROUBLE
    is_stale: bool  # the factors and the values must be made anew before a pivot
    saved_level: int  # the level of a search tree whose saved program equals this one, or NONE
    column_of: Indices  # per position
    position_of: Indices  # per column
    is_pruned: Bytes  # per column
    free: Indices  # a stack of the free numbers of cuts
    free_count: int

    def __init__(self, program: Program) -> None:
        super().__init__(program)
        self.capacity, self.is_pruned = len(self.place), zeros(self.first_cut, np.uint8)
        self.column_of, self.position_of = zeros((2, self.first_cut), np.int32)
        self.column_of[:] = NONE
        self.free = zeros(self.capacity, np.int32, mostly_unused=True)


@inline
def clear_columns(lp: SparseProgram) -> None:
    """Forget them all. The cuts must go too."""
    for j in range(lp.columns):
        lp.column_of[lp.position_of[j]] = NONE
    lp.columns = 0


@inline
def clear_cuts(lp: SparseProgram) -> None:
    """Forget all cuts, and the factors. The list of each column must then be opened again."""
    for index in range(lp.suspect_count):
        lp.is_suspect[lp.suspects[index]] = 0
    lp.end_of_cuts, lp.free_count, lp.suspect_count, lp.factor_work = lp.first_cut, 0, 0, 0
    forget(lp.matrix)
    clear_factors(lp.factors)


@inline
def column_for(lp: SparseProgram, position: int) -> int:
    """Return a position's column. A new one rests at 0."""
    j: int = lp.column_of[position]
    if j == NONE:
        j, lp.columns = lp.columns, lp.columns + 1
        if j & 15 == 0:  # vectors read the columns 16 at a time
            lanes.store(lp.value, j, lanes.fill16(0.0))
            lanes.store(lp.lower, j, lanes.fill16(0.0))
            lanes.store(lp.upper, j, lanes.fill16(1.0))
            lanes.store(lp.direction, j, lanes.fill16(1.0))
        lp.column_of[position], lp.position_of[j], lp.place[j] = j, position, NOWHERE
        lp.cost[j] = lp.reduced[j] = lp.program.cost[position]
        lp.is_pruned[j] = 0
        open_list(lp.matrix, j, 4)
    return j


@kernel
def add_cut(lp: SparseProgram, terms: Indices, first: int, end: int) -> int:
    """Add the cut of terms[first:end], with its slack basic. Return its number.

    A variable that an infinite cost or pruning holds at 0 gets no entry. The slack's weight is a
    guess, which takes the rows of the inverse to be orthogonal.
    """
    matrix, cut, lp.saved_level = lp.matrix, _number_for_cut(lp, end - first), NONE
    right, left, weight = 1.0, 0.0, 1.0
    for at in range(first, end):
        position, is_negated = terms[at] >> 1, terms[at] & 1
        right -= is_negated
        j = column_for(lp, position) if lp.program.cost[position] < np.inf else NONE
        if j != NONE and not lp.is_pruned[j]:
            sign = 1.0 - 2 * is_negated
            append(matrix, cut, j, sign)
            append(matrix, j, cut, sign)
            left += sign * lp.value[j]
            weight += lp.weight[j] if lp.place[j] != NOWHERE else 0.0
    lp.program.work += 2 * (end - first) + 4 * length(matrix, cut)
    lp.value[cut], lp.lower[cut], lp.upper[cut], lp.cost[cut] = left - right, 0.0, np.inf, right
    lp.reduced[cut], lp.direction[cut], lp.weight[cut], lp.place[cut] = 0.0, 0.0, weight, NOWHERE
    suspect(lp, cut)
    return cut


@inline
def _number_for_cut(lp: SparseProgram, room: int) -> int:
    if lp.free_count:
        lp.free_count -= 1
        reserve(lp.matrix, lp.free[lp.free_count], room)
        return lp.free[lp.free_count]
    lp.has_failed |= lp.end_of_cuts == lp.capacity
    lp.end_of_cuts = min(lp.end_of_cuts + 1, lp.capacity)
    open_list(lp.matrix, lp.end_of_cuts - 1, room)
    return lp.end_of_cuts - 1


@inline
def drop_cut(lp: SparseProgram, cut: int) -> None:
    """Remove a cut whose slack is basic."""
    for at in entries(lp.matrix, cut):
        take(lp.matrix, lp.matrix.index[at], cut)
    lp.program.work += 6 * length(lp.matrix, cut)
    empty(lp.matrix, cut)
    lp.value[cut] = lp.cost[cut] = 0.0
    lp.free[lp.free_count], lp.saved_level = cut, NONE
    lp.free_count += 1


@inline
def reduced_cost(lp: SparseProgram, position: int) -> float:
    """How fast the objective would rise if a position's variable left its bound."""
    j = lp.column_of[position]
    return lp.program.cost[position] if j == NONE else abs(lp.reduced[j])


@inline
def prune_columns(lp: SparseProgram, reach: float) -> None:
    """Fix each x that rests at 0 with a reduced cost above `reach`, and take it off the cuts."""
    matrix, removed, lp.saved_level = lp.matrix, 0, NONE
    for first in range(0, lp.columns, 16):
        far = (lanes.load16(lp.reduced, first) > reach) & (lanes.load16(lp.direction, first) > 0.0)
        far &= (1 << min(16, lp.columns - first)) - 1
        while far:
            j, far = first + lowest_bit(far), far & (far - 1)
            lp.upper[j] = lp.direction[j] = 0.0
            lp.is_pruned[j], removed = 1, removed + length(matrix, j)
            empty(matrix, j)
    for cut in range(lp.first_cut, lp.end_of_cuts if removed else 0):
        lp.program.work += 2 * length(matrix, cut)
        remove_all(matrix, cut, lp.is_pruned)
