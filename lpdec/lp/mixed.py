"""The engine for short codes: pivots in single precision, and answers as in double precision.

A solve runs on the `SingleTableau`. If all reduced costs at its last vertex are positive, that
vertex is the only optimum, and any engine would find it. So they are then computed afresh in double
precision: from the entries if the tableau is exact, and by `refinement` if it is rough. That is
skipped only for an exact, fractional optimum with no fixed variable, on which no certificate rests,
and only if no reduced cost is small.

If the check fails, single precision has misjudged a pivot, or optima are tied. The solve then
starts over on the twin in double precision, which serves until the next reset or restore. If the
check fails there too, the solve ends in TROUBLE, and the frame is decoded again in double precision
alone. It then has the counters of its second try.

On BCH[63,36,11] at 3 dB, about half of B's pivots are on a rough tableau.
"""

import numpy as np

from lpdec.arrays import FloatRows, IntRows, zeros
from lpdec.jit import Record, inline, lanes
from lpdec.jit.machine import lowest_bit
from lpdec.lp.cut_pool import put
from lpdec.lp.interface import CUT_OFF, INFEASIBLE, OPTIMAL, TROUBLE, Program
from lpdec.lp.refinement import Refinement, refine
from lpdec.lp.simplex import SLACK, read_vertex
from lpdec.lp.single import SingleTableau, is_rough, raise_bounds, round_all, set_determinant
from lpdec.lp.tableau import Tableau

_CLEAR = 1e-9  # a smaller reduced cost, relative to the objective, may be a tie
# A reduced cost in single precision is taken to be positive above this share of the objective. In
# six million solves on the paper's codes its error was about 1e-7 of that, and at most 5e-5.
_MARGIN = 2e-4
_NEAR_INTEGER = 1e-6  # far below 1 / D, and far above the errors of double precision
_COSTS = 1e-20, 1e20  # those that are safely within the range of single precision
_ALIKE = 1e-4  # if the first two costs are this close, all may be, as on the BSC


class MixedTableau(Record):
    """An `interface.Engine` for compiled decoders, for up to 64 variables."""

    program: Program
    double: Tableau
    single: SingleTableau
    refinement: Refinement
    is_second_try: bool  # on this frame
    is_mixed: bool  # single precision may be used for this program
    in_single: bool  # which tableau is up to date
    fixed: int  # the bit set of the fixed variables
    fixed_at_one: int
    saved: FloatRows  # per level: `in_single`, the determinant, the magnitude and the error
    saved_fixed: IntRows  # per level: the two bit sets

    def __init__(self, double: Tableau) -> None:
        self.program, self.double, self.single = double.program, double, SingleTableau(double)
        self.refinement, levels = Refinement(self.single, double.reduced), len(double.saved_start)
        self.saved, self.saved_fixed = zeros((levels, 4)), zeros((levels, 2), np.int64)

    def reset(self) -> None:
        self.fixed = self.fixed_at_one = 0
        self.is_mixed = self.in_single = not self.is_second_try and _suits_single(self.program)
        if self.in_single:
            self.single.reset()
        else:
            self.double.reset()

    def add_cuts(self) -> None:
        if self.in_single:
            self.single.add_cuts()
        else:
            self.double.add_cuts()

    def solve(self, cutoff: float) -> int:
        if self.in_single:
            status = _solve_in_single(self, cutoff)
            if status != TROUBLE or self.single.overflowed:
                return status
            _start_over(self)
        status = self.double.solve(cutoff)
        return _checked(self.double, status, cutoff) if self.is_mixed else status

    def drop_inactive(self) -> None:
        if self.in_single:
            self.single.drop_inactive()
        else:
            self.double.drop_inactive()

    def fix(self, variable: int, value: int) -> None:
        self.fixed |= 1 << variable
        self.fixed_at_one |= value << variable
        if not self.in_single:
            self.double.fix(variable, value)
            return
        single = self.single
        single.fix(variable, value)  # which may add a column to the values
        raise_bounds(single, 2 * single.magnitude, 2 * (single.error + single.magnitude))

    def save(self, level: int) -> None:
        saved, single = self.saved[level], self.single
        saved[0] = self.in_single
        self.saved_fixed[level][0], self.saved_fixed[level][1] = self.fixed, self.fixed_at_one
        if not self.in_single:
            self.double.save(level)
            return
        if not is_rough(single):
            round_all(single)
        saved[1], saved[2], saved[3] = single.determinant, single.magnitude, single.error
        single.save(level)

    def restore(self, level: int) -> None:
        saved, single = self.saved[level], self.single
        if single.overflowed if self.in_single else self.double.overflowed:
            return
        self.in_single = saved[0] != 0
        self.fixed, self.fixed_at_one = self.saved_fixed[level][0], self.saved_fixed[level][1]
        if not self.in_single:
            self.double.restore(level)
            return
        single.restore(level)
        single.magnitude, single.error = saved[2], saved[3]
        set_determinant(single, saved[1])


@inline
def try_again(lp: MixedTableau, outcome: int) -> bool:
    """Whether to decode a frame again, now in double precision alone. Call it after every try."""
    lp.is_second_try = outcome == TROUBLE and lp.is_mixed
    return lp.is_second_try


@inline
def _suits_single(program: Program) -> bool:
    cost = lanes.load(program.cost, 0)
    unusual = (cost < _COSTS[0]) | (cost > _COSTS[1]) & (cost < np.inf)
    return not (unusual or abs(program.cost[0] - program.cost[1]) < _ALIKE * program.cost[0])


@inline
def _solve_in_single(lp: MixedTableau, cutoff: float) -> int:
    """Solve, and return TROUBLE unless double precision bears the result out."""
    single = lp.single
    status = single.solve(cutoff)
    if status in (TROUBLE, INFEASIBLE):
        return TROUBLE if is_rough(single) else status
    if status == CUT_OFF:
        read_vertex(single)
    if is_rough(single):
        if not refine(lp.refinement, status == OPTIMAL):
            return TROUBLE
    elif status == OPTIMAL and not lp.fixed and _is_clear(single, cutoff):
        return OPTIMAL
    else:
        _reprice(lp)
    held = lp.fixed & ~single.basic[0]
    while held:
        lp.double.reduced[lowest_bit(held)] = np.inf
        held &= held - 1
    lanes.store(single.reduced, 0, lanes.narrowed(lanes.load(lp.double.reduced, 0)))
    lp.double.objective = single.objective = lp.program.objective
    return _checked(lp.double, status, cutoff)


@inline
def _is_clear(single: SingleTableau, cutoff: float) -> bool:
    """Whether an optimum may stand without a check of its reduced costs."""
    x, objective = lanes.load(single.program.x, 0), single.program.objective
    single.objective, margin = objective, _MARGIN * objective
    if lanes.load(single.reduced, 0) <= margin or objective + margin >= cutoff:
        return False
    is_fractional = (x * (1.0 - x) > _NEAR_INTEGER) != 0
    return is_fractional or single.basic[0] == 0  # with no basic x, the reduced costs are the costs


@inline
def _checked(lp: Tableau, status: int, cutoff: float) -> int:
    """The status, if the objective and the reduced costs in double precision bear it out."""
    if status != OPTIMAL and status != CUT_OFF:
        return status
    if lanes.load(lp.reduced, 0) <= _CLEAR * lp.objective:
        return TROUBLE
    if abs(lp.objective - cutoff) <= _CLEAR * lp.objective:
        return TROUBLE
    if lp.objective > cutoff:
        return CUT_OFF
    return OPTIMAL if status == OPTIMAL else TROUBLE


@inline
def _reprice(lp: MixedTableau) -> None:
    """Put the true reduced costs of an exact tableau in `double.reduced`, fixed or not."""
    single, cost, members = lp.single, lp.program.cost, lp.single.basic[0]
    reduced = lanes.select(members, 0.0, lanes.load(cost, 0))
    if single.at_one[0]:
        reduced = lanes.select(single.at_one[0], 0.0 - reduced, reduced)
    while members:
        j = lowest_bit(members)
        members &= members - 1
        numerators = single.numerators(lanes.load(single.body[single.row_of[j]], 0))
        reduced = reduced + lanes.widened(numerators) * (cost[j] * single.grain)
    lanes.store(lp.double.reduced, 0, reduced)


@inline
def _start_over(lp: MixedTableau) -> None:
    """Give the same program to the tableau in double precision, with all its cuts in the pool."""
    single, double = lp.single, lp.double
    for row in range(single.rows):
        j = single.variable[row]  # a basic x[j] stands for the tight cut in its column
        put(single.cut_pool, single.row_cut[row] if j == SLACK else single.column_cut[j])
    pooled = single.cut_pool.count
    double.reset()
    double.cut_pool.count, lp.in_single = pooled, False
    lp.program.solves -= 1  # the solve that follows is the same one
    for j in range(lp.program.size):
        if (lp.fixed >> j) & 1:
            double.fix(j, (lp.fixed_at_one >> j) & 1)
