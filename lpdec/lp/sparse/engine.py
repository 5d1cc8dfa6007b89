"""Cuts, bounds and saved states around the sparse simplex method."""

import numpy as np

from lpdec.arrays import Indices, Ints, Singles, zeros
from lpdec.jit import inline, kernel, lanes
from lpdec.jit.machine import lowest_bit
from lpdec.lp.interface import CUT_OFF, INACTIVE_SLACK, INFEASIBLE, OPTIMAL, TROUBLE, Program
from lpdec.lp.limits import MAX_ENTRIES
from lpdec.lp.sparse.basis import SparseBasis, dual_bound, is_basic, refresh, suspect
from lpdec.lp.sparse.factors import NOWHERE, clear_factors
from lpdec.lp.sparse.lists import append, empty, entries, forget, length, open_list, reserve, take
from lpdec.lp.sparse.pivots import dual_simplex

_NONE = -1
_GAP, _ROUNDING = 1e-9, 1e-13
_ZERO = 1e-9


class SparseEngine(SparseBasis):
    """An `interface.Engine` for a program whose cuts are lists."""

    capacity: int
    has_failed: bool  # something did not fit, or a basis was singular
    is_stale: bool
    column_of: Indices  # per position
    position_of: Indices  # per column
    free: Indices  # a stack of the free numbers of cuts
    free_count: int

    saved: Indices  # a stack of programs
    saved_weights: Singles
    saved_start: Ints  # per level
    saved_level: int  # the level that equals the program in hand, or _NONE

    def __init__(self, program: Program) -> None:
        super().__init__(program)
        self.capacity = len(self.place)
        self.column_of, self.position_of = zeros((2, self.first_cut), np.int32)
        self.column_of[:] = _NONE
        self.free = zeros(self.capacity, np.int32, mostly_unused=True)
        self.saved = zeros(MAX_ENTRIES, np.int32, mostly_unused=True)
        self.saved_weights = self.saved.view(np.float32)
        self.saved_start = zeros(self.first_cut + 2, np.int64, mostly_unused=True)

    def reset(self) -> None:
        _clear(self)

    def add_cuts(self) -> None:
        program = self.program
        program.cuts += program.new_cuts
        for number in range(program.new_cuts):
            _add_cut(self, program.terms, program.starts[number], program.starts[number + 1])

    def solve(self, cutoff: float) -> int:
        self.program.solves += 1
        self.saved_level = _NONE
        for is_second_try in range(2):
            if self.has_failed or self.matrix.overflowed:
                break
            if (self.is_stale or is_second_try) and not refresh(self):
                break
            self.is_stale = False
            status = dual_simplex(self, cutoff)
            if status == TROUBLE:
                break
            if is_second_try if status == INFEASIBLE else _is_proven(self, status, cutoff):
                return status
        self.has_failed = True
        return TROUBLE

    def drop_inactive(self) -> None:
        for cut in range(self.first_cut, self.end_of_cuts):
            if self.value[cut] > INACTIVE_SLACK and self.place[cut] == NOWHERE:
                _drop_cut(self, cut)

    def fix(self, variable: int, value: int) -> None:
        if self.program.cost[variable] == np.inf:  # it is held at 0 already
            if value:
                _add_cut(self, self.saved, 0, 0)  # no x satisfies the empty cut
            return
        j, self.saved_level = _column_for(self, variable), _NONE
        self.lower[j] = self.upper[j] = value
        self.direction[j] = 0.0
        if is_basic(self, j):
            suspect(self, j)
        elif self.value[j] != value:
            self.value[j], self.is_stale = value, True

    def save(self, level: int) -> None:
        _save(self, level)

    def restore(self, level: int) -> None:
        if level != self.saved_level and not self.has_failed:
            _restore(self, level)


@inline
def reduced_cost(lp: SparseEngine, position: int) -> float:
    """How fast the objective would rise if a position's variable left its bound."""
    j = lp.column_of[position]
    return lp.program.cost[position] if j == _NONE else abs(lp.reduced[j])


@inline
def _clear(lp: SparseEngine) -> None:
    for j in range(lp.columns):
        lp.column_of[lp.position_of[j]] = _NONE
    lp.columns, lp.density = 0, 0.0
    _clear_cuts(lp)
    lp.objective, lp.has_failed, lp.is_stale, lp.saved_level = 0.0, False, False, _NONE


@inline
def _clear_cuts(lp: SparseEngine) -> None:
    for index in range(lp.suspect_count):
        lp.is_suspect[lp.suspects[index]] = 0
    lp.end_of_cuts, lp.free_count, lp.suspect_count, lp.factor_work = lp.first_cut, 0, 0, 0
    forget(lp.matrix)
    clear_factors(lp.factors)


@inline
def _column_for(lp: SparseEngine, position: int) -> int:
    """Return a position's column, which is made if it has none."""
    j = np.int64(lp.column_of[position])
    if j == _NONE:
        j, lp.columns = lp.columns, lp.columns + 1
        if j & 15 == 0:  # vectors read the columns 16 at a time
            lanes.store(lp.value, j, lanes.fill16(0.0))
            lanes.store(lp.lower, j, lanes.fill16(0.0))
            lanes.store(lp.upper, j, lanes.fill16(1.0))
            lanes.store(lp.direction, j, lanes.fill16(1.0))
        lp.column_of[position], lp.position_of[j], lp.place[j] = j, position, NOWHERE
        lp.cost[j] = lp.reduced[j] = lp.program.cost[position]
        open_list(lp.matrix, j, 4)
    return j


@kernel
def _add_cut(lp: SparseEngine, terms: Indices, first: int, end: int) -> int:
    """Add the cut of terms[first:end], with its slack basic. Return its number."""
    matrix, lp.saved_level = lp.matrix, _NONE
    if lp.free_count:
        lp.free_count -= 1
        cut = np.int64(lp.free[lp.free_count])
    else:
        lp.has_failed |= lp.end_of_cuts == lp.capacity
        cut = min(lp.end_of_cuts, lp.capacity - 1)
        lp.end_of_cuts = cut + 1
        open_list(matrix, cut, end - first)
    reserve(matrix, cut, end - first)
    right, left, weight = 1.0, 0.0, 1.0
    for at in range(first, end):
        position, is_negated = terms[at] >> 1, terms[at] & 1
        right -= is_negated
        if lp.program.cost[position] < np.inf:
            j, sign = _column_for(lp, position), 1.0 - 2 * is_negated
            append(matrix, cut, j, sign)
            append(matrix, j, cut, sign)
            left += sign * lp.value[j]
            weight += lp.weight[j] if lp.place[j] != NOWHERE else 0.0
    lp.program.work += 6 * (end - first)
    lp.value[cut], lp.lower[cut], lp.upper[cut], lp.cost[cut] = left - right, 0.0, np.inf, right
    lp.reduced[cut], lp.direction[cut], lp.weight[cut], lp.place[cut] = 0.0, 0.0, weight, NOWHERE
    suspect(lp, cut)
    return cut


@inline
def _drop_cut(lp: SparseEngine, cut: int) -> None:
    for at in entries(lp.matrix, cut):
        take(lp.matrix, lp.matrix.index[at], cut)
    lp.program.work += 6 * length(lp.matrix, cut)
    empty(lp.matrix, cut)
    lp.value[cut] = lp.cost[cut] = 0.0
    lp.free[lp.free_count], lp.saved_level = cut, _NONE
    lp.free_count += 1


@inline
def _is_proven(lp: SparseEngine, status: int, cutoff: float) -> bool:
    """Whether the dual bound bears out an optimum or a cut-off."""
    bound, size = dual_bound(lp)
    if status == CUT_OFF:
        return bound >= cutoff - _GAP * abs(cutoff) - _ROUNDING * size
    _publish(lp)
    lp.objective = lp.program.objective
    return abs(lp.objective - bound) <= _GAP * lp.objective + _ROUNDING * size


@inline
def _publish(lp: SparseEngine) -> None:
    program, count, objective = lp.program, 0, 0.0
    for index in range(program.nonzero_count):
        program.x[program.nonzero[index]] = 0.0
    for first in range(0, lp.columns, 16):
        members = lanes.load16(lp.value, first) > _ZERO
        while members:
            j = first + lowest_bit(members)
            members &= members - 1
            position = program.nonzero[count] = lp.position_of[j]
            program.x[position] = lp.value[j]
            count, objective = count + 1, objective + lp.cost[j] * lp.value[j]
    program.nonzero_count, program.objective = count, objective
    program.work += lp.columns // 2 + 8 * count


_BASIC, _AT_ONE, _FIXED = 1, 2, 4


@inline
def _save(lp: SparseEngine, level: int) -> None:
    saved, matrix, at = lp.saved, lp.matrix, lp.saved_start[level]
    if at + 3 * (lp.columns + lp.end_of_cuts - lp.first_cut) + matrix.used + 2 > MAX_ENTRIES:
        lp.has_failed = True
        return
    for j in range(lp.columns):
        is_fixed = lp.lower[j] == lp.upper[j]
        at_one = lp.upper[j] == 1.0 if is_fixed else lp.direction[j] < 0
        state = _BASIC * is_basic(lp, j) + _AT_ONE * at_one + _FIXED * is_fixed
        if state:
            saved[at], saved[at + 1], lp.saved_weights[at + 2] = j, state, lp.weight[j]
            at += 3
    saved[at], at = _NONE, at + 1
    for cut in range(lp.first_cut, lp.end_of_cuts):
        count = length(matrix, cut)
        if count:
            saved[at], saved[at + 1] = count, 2 * int(lp.cost[cut]) + is_basic(lp, cut)
            lp.saved_weights[at + 2], at = lp.weight[cut], at + 3
            for entry in entries(matrix, cut):
                saved[at] = 2 * lp.position_of[matrix.index[entry]] + (matrix.value[entry] < 0)
                at += 1
    lp.program.work += at - lp.saved_start[level] + lp.columns
    lp.saved_start[level + 1], lp.saved_level = at, level


@inline
def _restore(lp: SparseEngine, level: int) -> None:
    saved, at = lp.saved, lp.saved_start[level]
    _clear_cuts(lp)
    for j in range(lp.columns):
        lp.value[j], lp.lower[j], lp.upper[j], lp.direction[j] = 0.0, 0.0, 1.0, 1.0
        lp.place[j] = NOWHERE
        open_list(lp.matrix, j, length(lp.matrix, j) + 2)
    while saved[at] != _NONE:
        j, state = saved[at], saved[at + 1]
        lp.value[j], lp.weight[j] = state & _AT_ONE != 0, lp.saved_weights[at + 2]
        lp.direction[j], lp.place[j] = -1.0 if state == _AT_ONE else 0.0, 0 if state & _BASIC else NOWHERE
        if state & _FIXED:
            lp.lower[j] = lp.upper[j] = lp.value[j]
        at += 3
    at += 1
    while at < lp.saved_start[level + 1]:
        cut = _add_cut(lp, saved, at + 3, at + 3 + saved[at])
        lp.cost[cut], lp.weight[cut] = saved[at + 1] >> 1, lp.saved_weights[at + 2]
        if not saved[at + 1] & 1:
            lp.place[cut], lp.direction[cut] = 0, 1.0
        at += 3 + saved[at]
    lp.is_stale, lp.saved_level = True, level
