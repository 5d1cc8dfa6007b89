"""The revised dual simplex method. A pivot costs as much as the entries that it touches.

No tableau is kept. A pivot takes a basic variable that is out of bounds, and computes from the
factors only what it needs of the tableau:

1. That variable's row, which says how each resting variable would move it (`pivot_row`).
2. The column of the resting variable that moves it at the least cost (`pivot_column`).

The invariant is dual feasibility: a reduced cost times its variable's direction is never negative.
"""

import math

from lpdec.jit import inline, kernel
from lpdec.lp.interface import CUT_OFF, INFEASIBLE, OPTIMAL, TROUBLE
from lpdec.lp.simplex import FEASIBLE, PIVOTS_PER_DIMENSION, SURELY_INFEASIBLE
from lpdec.lp.sparse.basis import NONE, SparseBasis, excess, is_basic, is_dense
from lpdec.lp.sparse.factors import NOBODY, NOWHERE, has_overflowed, update
from lpdec.lp.sparse.fresh import refresh
from lpdec.lp.sparse.pivot_column import compute_column, move_values
from lpdec.lp.sparse.pivot_row import compute_row, entering_variable, update_reduced_costs
from lpdec.lp.sparse.prefetching import MANY_VARIABLES, prefetch_for_pivots
from lpdec.lp.sparse.sweeps import clear

# The row and the column of a pivot share one entry. If they differ by more, the factors are worn.
_AGREEMENT = 1e-9
# The next four were tuned on the WiMAX, Margulis and MacKay codes, where the time is flat near
# them.
# The factors are made anew once their solves have taken so many times the work of making them.
_SOLVES_PER_FACTORING = 5
_WORK_PER_PLACE = 60  # about that work, if they have grown by updates alone
# A pivot chooses among so many variables, and one more for so much work in the last pivot.
_LEAST_CHOICE, _WORK_PER_CHOICE = 16, 10


@kernel
def dual_simplex(lp: SparseBasis, cutoff: float) -> int:
    """Pivot until no basic variable is out of bounds. The objective never falls."""
    program, factors, last_work = lp.program, lp.factors, 0
    for _ in range(PIVOTS_PER_DIMENSION * (lp.columns + lp.end_of_cuts - lp.first_cut + 1)):
        if lp.objective >= cutoff:
            return CUT_OFF
        leaving = _leaving_variable(lp, _LEAST_CHOICE + last_work // _WORK_PER_CHOICE)
        if leaving == NONE:
            return OPTIMAL
        if program.work >= lp.work_limit:
            return TROUBLE
        if program.size >= MANY_VARIABLES:
            prefetch_for_pivots(lp)
        work_before, solves_before = program.work, factors.work
        bound = min(max(lp.value[leaving], lp.lower[leaving]), lp.upper[leaving])
        gap = bound - lp.value[leaving]
        compute_row(lp, leaving)
        entering = entering_variable(lp, math.copysign(1.0, gap))
        if entering == NONE:
            update_reduced_costs(lp, 0.0)
            clear(lp.vector)
            return INFEASIBLE if abs(gap) > SURELY_INFEASIBLE else TROUBLE
        error = _pivot(lp, leaving, entering, gap, bound)
        program.pivots += 1
        program.work += factors.work - solves_before
        last_work = program.work - work_before
        factor_work = max(lp.factor_work, _WORK_PER_PLACE * factors.size + lp.columns)
        is_slow = factors.work > _SOLVES_PER_FACTORING * factor_work
        is_worn = not abs(error) <= _AGREEMENT * max(abs(gap), 1e-3)
        if (is_slow or is_worn or has_overflowed(factors)) and not refresh(lp):
            return TROUBLE
    return TROUBLE


@inline
def _leaving_variable(lp: SparseBasis, choice: int) -> int:
    """Steepest edge, among so many variables out of bounds from the top of the stack.

    Those lie near the last pivots. While the pivots are sparse, a large miss counts for less, so
    that short rows of the inverse go first and keep them sparse.
    """
    best, best_score, at = NONE, 0.0, lp.suspect_count
    while at > 0 and choice > 0:
        at -= 1
        variable = lp.suspects[at]
        miss = excess(lp, variable)
        if miss > FEASIBLE and is_basic(lp, variable):
            score = miss * (miss if is_dense(lp) else 1.0) / lp.weight[variable]
            best = variable if score > best_score or best == NONE else best
            best_score, choice = max(score, best_score), choice - 1
        else:
            lp.suspect_count -= 1
            lp.suspects[at], lp.is_suspect[variable] = lp.suspects[lp.suspect_count], 0
    return best


@inline
def _pivot(lp: SparseBasis, leaving: int, entering: int, gap: float, bound: float) -> float:
    """Move the leaving variable by `gap` to its bound. Return by how much it has missed that."""
    pivot, direction = lp.sums[entering], lp.direction[entering]
    price = max(lp.reduced[entering] * direction, 0.0) * direction / pivot
    update_reduced_costs(lp, price)
    lp.reduced[entering], lp.reduced[leaving] = 0.0, price
    lp.objective += price * gap
    compute_column(lp, entering)
    move_values(lp, entering, pivot, gap / pivot, lp.weight[leaving])
    error, lp.value[leaving] = lp.value[leaving] - bound, bound
    lp.direction[entering] = 0.0
    lp.direction[leaving] = 0.0 if lp.lower[leaving] == lp.upper[leaving] else 1.0 - 2.0 * bound
    _swap_places(lp, leaving, entering, pivot)
    return error


@inline
def _swap_places(lp: SparseBasis, leaving: int, entering: int, pivot: float) -> None:
    """A slack that leaves brings its cut into the factors, and an x that enters its column."""
    factors = lp.factors
    place = update(factors, lp.place[leaving], pivot)
    factors.cut_at[place] = factors.variable_at[place] = NOBODY
    if leaving < lp.first_cut:
        lp.place[leaving] = NOWHERE
    else:
        lp.place[leaving], factors.cut_at[place] = place, leaving
    if entering < lp.first_cut:
        lp.place[entering], factors.variable_at[place] = place, entering
    else:
        factors.cut_at[lp.place[entering]] = NOBODY
        lp.place[entering] = NOWHERE
