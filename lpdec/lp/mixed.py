"""The engine for short codes: pivots in single precision, and answers as in double precision.

A solve runs on the `SingleTableau` while that is exact, and otherwise on its twin in double
precision. If all reduced costs at its last vertex are positive, that vertex is the only optimum,
and any engine would find it.

After a solve in single precision they are computed afresh, in double precision and from exact
entries. That is skipped only for a fractional optimum with no fixed variable, on which no
certificate rests, and only if none of them is small. If one is not positive, single precision has
misjudged a ratio test, or optima are tied. The solve then ends in TROUBLE, and the frame is decoded
again in double precision alone. It then has the counters of its second try.

Single precision gains only 1.06 to 1.15 times, because most of a pivot is a chain of dependent
steps. On BCH[63,36,11], half of B's pivots have a determinant that is too large for it.
"""

from typing import Any

import numpy as np

from lpdec.arrays import FloatRows, zeros
from lpdec.jit import Record, inline, kernel, lanes
from lpdec.jit.machine import lowest_bit
from lpdec.lp.interface import CUT_OFF, OPTIMAL, TROUBLE, Program
from lpdec.lp.simplex import IMPRECISE, rows_from
from lpdec.lp.single import SingleTableau, is_exact, raise_bounds, round_all, set_determinant
from lpdec.lp.tableau import Tableau

_CLEAR = 1e-9  # a smaller reduced cost, relative to the objective, may be a tie
# A reduced cost in single precision is taken to be positive above this share of the objective. In
# six million solves on the paper's codes its error was about 1e-7 of that, and at most 5e-5.
_MARGIN = 2e-4
_NEAR_INTEGER = 1e-6  # far below 1 / D, and far above the errors of double precision
_DRIFT = 1e-4  # how far from an integer double precision may have taken a numerator, or D
_COSTS = 1e-20, 1e20  # those that are safely within the range of single precision
_ALIKE = 1e-4  # if the first two costs are this close, all may be, as on the BSC
# A solve goes back to single precision below this determinant. Measured on decoder B.
_SMALL_DETERMINANT = 2**12


class MixedTableau(Record):
    """An `interface.Engine` for compiled decoders, for up to 64 variables."""

    program: Program
    double: Tableau
    single: SingleTableau
    is_second_try: bool  # on this frame
    is_mixed: bool  # single precision may be used for this program
    has_fixed: bool  # some variable has been fixed since the reset
    in_single: bool  # which tableau is up to date
    saved: FloatRows  # per level: `in_single`, the determinant, the magnitude and the error

    def __init__(self, double: Tableau) -> None:
        self.program, self.double, self.single = double.program, double, SingleTableau(double)
        self.saved = zeros((len(double.saved_start), 4))

    def reset(self) -> None:
        self.has_fixed = False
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
        if not self.is_mixed:
            return self.double.solve(cutoff)
        if not self.in_single and self.double.determinant < _SMALL_DETERMINANT:
            _narrow(self)
        if not self.in_single:
            return _checked(self.double, self.double.solve(cutoff), cutoff)
        status = self.single.solve(cutoff)
        if not is_exact(self.single):
            return TROUBLE
        if status == OPTIMAL and not self.has_fixed and _is_clear(self.single, cutoff):
            return OPTIMAL
        if status in (OPTIMAL, CUT_OFF, IMPRECISE) and not _reprice(self):
            return TROUBLE
        if status == IMPRECISE:
            _widen(self)
            status = self.double.resume(cutoff)
        return _checked(self.double, status, cutoff)

    def drop_inactive(self) -> None:
        if self.in_single:
            self.single.drop_inactive()
        else:
            self.double.drop_inactive()

    def fix(self, variable: int, value: int) -> None:
        self.has_fixed = True
        if not self.in_single:
            self.double.fix(variable, value)
            return
        single = self.single
        single.fix(variable, value)  # which may add a column to the values
        raise_bounds(single, 2 * single.magnitude, 2 * (single.error + single.magnitude))

    def save(self, level: int) -> None:
        saved, single = self.saved[level], self.single
        saved[0], saved[1] = self.in_single, self.double.determinant
        if not self.in_single:
            self.double.save(level)
            return
        if is_exact(single):
            round_all(single)
        saved[1], saved[2], saved[3] = single.determinant, single.magnitude, single.error
        single.save(level)

    def restore(self, level: int) -> None:
        saved, single = self.saved[level], self.single
        if single.overflowed if self.in_single else self.double.overflowed:
            return
        self.in_single = saved[0] != 0
        if not self.in_single:
            self.double.restore(level)
            self.double.determinant = saved[1]
            return
        single.restore(level)
        set_determinant(single, saved[1])
        single.magnitude, single.error = saved[2], saved[3]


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
def _reprice(lp: MixedTableau) -> bool:
    """Give both tableaus the true objective and reduced costs. Return whether none is negative."""
    single, cost, members = lp.single, lp.program.cost, lp.single.basic[0]
    own, at_one = lanes.load(cost, 0), single.at_one[0]
    objective = lanes.total(lanes.select(at_one, own, 0.0)) if at_one else 0.0
    reduced = lanes.select(members, 0.0, lanes.select(at_one, 0.0 - own, own))
    while members:
        j = lowest_bit(members)
        members &= members - 1
        row = single.row_of[j]
        numerators = lanes.rounded(lanes.load(single.body[row], 0) * single.determinant)
        reduced = reduced + lanes.widened(numerators) * (cost[j] * single.grain)
        objective += cost[j] * single.numerators(single.value[row]) * single.grain
    reduced = lanes.select(lanes.load(single.reduced, 0) < np.inf, reduced, np.inf)
    lanes.store(lp.double.reduced, 0, reduced)
    lanes.store(single.reduced, 0, lanes.narrowed(reduced))
    lp.double.objective = single.objective = objective
    return not reduced < 0.0


@kernel
def _widen(lp: MixedTableau) -> None:
    """Go over to double precision, just after `_reprice`."""
    single, double = lp.single, lp.double
    for row in range(single.rows):
        lanes.store(double.body[row], 0, _true_doubles(single, lanes.load(single.body[row], 0)))
    for at in range(0, single.rows, 16):
        lanes.store(double.value, at, _true_doubles(single, lanes.load16(single.value, at)))
        lanes.store(double.lower, at, lanes.widened(lanes.load16(single.lower, at)))
        lanes.store(double.upper, at, lanes.widened(lanes.load16(single.upper, at)))
    double.rows, double.determinant = single.rows, single.determinant
    lp.in_single = double.overflowed = False


@inline
def _true_doubles(single: SingleTableau, entries: Any) -> Any:
    return lanes.widened(lanes.rounded(entries * single.determinant)) * single.grain


@kernel
def _narrow(lp: MixedTableau) -> None:
    """Go back to single precision, if the entries are still clearly multiples of 1 / D."""
    single, double = lp.single, lp.double
    determinant = np.rint(double.determinant)
    if double.overflowed or determinant < 1 or not abs(determinant - double.determinant) < _DRIFT:
        return
    drifted = 0
    for row in range(double.rows):
        entries = lanes.load(double.body[row], 0)
        drifted |= _has_drifted(entries * determinant)
        lanes.store(single.body[row], 0, lanes.narrowed(entries))
    for at in range(0, double.rows, 16):
        values = lanes.load16(double.value, at)
        drifted |= _has_drifted(values * determinant) & rows_from(double, at)
        lanes.store(single.value, at, lanes.narrowed(values))
        lanes.store(single.lower, at, lanes.narrowed(lanes.load16(double.lower, at)))
        lanes.store(single.upper, at, lanes.narrowed(lanes.load16(double.upper, at)))
    lanes.store(single.reduced, 0, lanes.narrowed(lanes.load(double.reduced, 0)))
    single.rows, single.objective, single.overflowed = double.rows, double.objective, False
    set_determinant(single, determinant)
    round_all(single)
    lp.in_single = not drifted and is_exact(single)


@inline
def _has_drifted(numerators: Any) -> int:
    return lanes.absolute(numerators - lanes.rounded(numerators)) > _DRIFT
