"""The `native` engine for a sparse program.

A dual bound, computed afresh from the cuts, must prove each optimum and each cut-off. A claim of
infeasibility stands if new factors repeat it.
"""

import numpy as np

from lpdec.jit import inline, lanes
from lpdec.jit.machine import lowest_bit
from lpdec.lp.interface import CUT_OFF, INACTIVE_SLACK, INFEASIBLE, TROUBLE, Program
from lpdec.lp.sparse.basis import NONE, is_basic, suspect
from lpdec.lp.sparse.fresh import dual_bound, refresh
from lpdec.lp.sparse.prefetching import MANY_VARIABLES, prefetch_for_cuts
from lpdec.lp.sparse.program import (
    SparseProgram,
    add_cut,
    clear_columns,
    clear_cuts,
    column_for,
    drop_cut,
    prune_columns,
)
from lpdec.lp.sparse.saved import Stack, restore_program, save_program
from lpdec.lp.sparse.simplex import dual_simplex

#: The dual bound may fall short of the objective by this share of it.
GAP = 1e-9
_ROUNDING = 1e-13  # and by this share of the terms that it is the sum of
_ZERO = 1e-9  # a smaller x is a rounded zero


class SparseEngine(SparseProgram):
    """An `interface.ExactEngine` for compiled decoders."""

    stack: Stack

    def __init__(self, program: Program) -> None:
        super().__init__(program)
        self.stack = Stack(program.size + 1)

    def reset(self) -> None:
        clear_columns(self)
        clear_cuts(self)
        self.objective, self.density, self.saved_level = 0.0, 0.0, NONE
        self.has_failed = self.is_stale = False

    def add_cuts(self) -> None:
        program = self.program
        program.cuts += program.new_cuts
        for number in range(program.new_cuts):
            if program.size >= MANY_VARIABLES:
                prefetch_for_cuts(self, number)
            add_cut(self, program.terms, program.starts[number], program.starts[number + 1])

    def solve(self, cutoff: float) -> int:
        self.program.solves += 1
        self.saved_level = NONE
        for is_second_try in (False, True):
            if self.has_failed or self.matrix.overflowed:
                break
            if (self.is_stale or is_second_try) and not refresh(self):
                break
            self.is_stale, status = False, dual_simplex(self, cutoff)
            if status == TROUBLE:
                break
            if is_second_try if status == INFEASIBLE else _is_proven(self, status, cutoff):
                return status
        self.has_failed = True
        return TROUBLE

    def drop_inactive(self) -> None:
        for cut in range(self.first_cut, self.end_of_cuts):
            if self.value[cut] > INACTIVE_SLACK and is_basic(self, cut):
                drop_cut(self, cut)

    def fix(self, variable: int, value: int) -> None:
        if self.program.cost[variable] == np.inf:  # it is held at 0 already
            if value:
                add_cut(self, self.program.terms, 0, 0)  # no x satisfies the empty cut
            return
        j, self.saved_level = column_for(self, variable), NONE
        self.lower[j] = self.upper[j] = value
        self.direction[j] = 0.0
        if is_basic(self, j):
            suspect(self, j)
        elif self.value[j] != value:
            self.value[j], self.is_stale = value, True

    def prune(self, reach: float) -> None:
        prune_columns(self, reach)

    def save(self, level: int) -> None:
        save_program(self, self.stack, level)

    def restore(self, level: int) -> None:
        if level != self.saved_level and not self.has_failed:
            restore_program(self, self.stack, level)


@inline
def _is_proven(lp: SparseEngine, status: int, cutoff: float) -> bool:
    """Whether the dual bound bears out a cut-off or an optimum, which is then published."""
    bound, size = dual_bound(lp)
    if status == CUT_OFF:
        return bound >= cutoff - GAP * abs(cutoff) - _ROUNDING * size
    objective = _publish_x(lp)
    if not abs(objective - bound) <= GAP * objective + _ROUNDING * size:
        return False
    lp.objective = lp.program.objective = objective
    return True


@inline
def _publish_x(lp: SparseEngine) -> float:
    """Give the program x, and return its cost."""
    program, count, objective = lp.program, 0, 0.0
    for index in range(program.nonzero_count):
        program.x[program.nonzero[index]] = 0.0
    for first in range(0, lp.columns, 16):
        members = lanes.load16(lp.value, first) > _ZERO
        while members:
            j, members = first + lowest_bit(members), members & (members - 1)
            position = program.nonzero[count] = lp.position_of[j]
            program.x[position] = lp.value[j]
            count, objective = count + 1, objective + lp.cost[j] * lp.value[j]
    program.nonzero_count = count
    program.work += lp.columns // 2 + 8 * count
    return objective
