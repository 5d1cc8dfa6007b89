"""The revised dual simplex method. A pivot costs as much as the entries that it touches.

No tableau is kept. A pivot takes a basic variable that is out of bounds, and computes from the
factors only what it needs of the tableau:

1. The variable's row, which says how each resting variable would move it.
2. The column of the resting variable that moves it at the least cost.

Dual feasibility is the invariant: reduced cost times direction is never negative.
"""

import math

import numpy as np

from lpdec.jit import inline, kernel, lanes
from lpdec.jit.machine import lowest_bit
from lpdec.lp.interface import CUT_OFF, INFEASIBLE, OPTIMAL, TROUBLE
from lpdec.lp.simplex import FEASIBLE, MIN_PIVOT
from lpdec.lp.sparse.basis import SparseBasis, excess, is_basic, refresh, suspect
from lpdec.lp.sparse.factors import (
    NOBODY,
    NOWHERE,
    has_overflowed,
    solve_column,
    solve_row,
    update,
)
from lpdec.lp.sparse.lists import entries, length
from lpdec.lp.sparse.sweeps import clear, put

_NONE = -1
_LISTED = 1e-100
_TIE, _TINY = 1e-12, 1e-300
_SURELY_INFEASIBLE = 1e-5
_PIVOTS_PER_DIMENSION = 20
_DISAGREE = 1e-9


@kernel
def dual_simplex(lp: SparseBasis, cutoff: float) -> int:
    """Pivot until no basic variable is out of bounds. The objective never falls."""
    program, factors, last_work = lp.program, lp.factors, 0
    for _ in range(_PIVOTS_PER_DIMENSION * (lp.columns + lp.end_of_cuts - lp.first_cut + 1)):
        if lp.objective >= cutoff:
            return CUT_OFF
        leaving = _leaving_variable(lp, lp.window + int(lp.share * last_work))
        if leaving == _NONE:
            return OPTIMAL
        before, solves_before = program.work, factors.work
        bound = min(max(lp.value[leaving], lp.lower[leaving]), lp.upper[leaving])
        gap = bound - lp.value[leaving]
        count = _compute_row(lp, leaving)
        entering = _entering_variable(lp, count, math.copysign(1.0, gap))
        if entering == _NONE:
            _update_reduced_costs(lp, count, 0.0)
            clear(lp.row)
            return INFEASIBLE if abs(gap) > _SURELY_INFEASIBLE else TROUBLE
        pivot = lp.sums[entering]
        price = max(lp.reduced[entering] * lp.direction[entering], 0.0) * lp.direction[entering]
        _update_reduced_costs(lp, count, price / pivot)
        lp.reduced[entering], lp.reduced[leaving] = 0.0, price / pivot
        lp.objective += price * gap / pivot
        error = _move_values(lp, leaving, entering, pivot, gap / pivot) - bound
        _swap_roles(lp, leaving, entering, bound, pivot)
        program.pivots += 1
        program.work += factors.work - solves_before
        last_work = program.work - before
        is_slow = factors.work > lp.knob * max(lp.factor_work, 60 * factors.size + lp.columns)
        is_worn = not abs(error) <= _DISAGREE * abs(gap) + 1e-12
        if (is_slow or is_worn or has_overflowed(factors)) and not refresh(lp):
            return TROUBLE
    return TROUBLE


@inline
def _leaving_variable(lp: SparseBasis, window: int) -> int:
    """Steepest edge, among the `window` variables out of bounds that are nearest the stack's top."""
    best, best_score, at = _NONE, 0.0, lp.suspect_count
    while at > 0 and window > 0:
        at -= 1
        variable = lp.suspects[at]
        miss = excess(lp, variable)
        if miss > FEASIBLE and is_basic(lp, variable):
            score = miss * miss / lp.weight[variable]
            best = variable if score > best_score else best
            best_score, window = max(score, best_score), window - 1
        else:
            lp.suspect_count -= 1
            lp.suspects[at], lp.is_suspect[variable] = lp.suspects[lp.suspect_count], 0
    return best


@inline
def _compute_row(lp: SparseBasis, leaving: int) -> int:
    """Put the variable's row of the tableau in `sums`, and its row of the inverse in `row`.

    Return the number of the variables that `touched` lists, of which some may be there twice.
    """
    row, matrix, sums, count = lp.row, lp.matrix, lp.sums, 0
    norm = 0.0
    if leaving < lp.first_cut:
        put(row, lp.place[leaving], 1.0)
    else:
        norm = 1.0
        for at in entries(matrix, leaving):
            j = matrix.index[at]
            sums[j], lp.touched[count] = matrix.value[at], j
            count += 1
            if lp.place[j] != NOWHERE:
                put(row, lp.place[j], matrix.value[at])
    solve_row(lp.factors, row)
    for index in range(row.count):
        cut, factor = lp.factors.cut_at[row.places[index]], row.values[row.places[index]]
        if cut == NOBODY:
            row.values[row.places[index]] = 0.0
            continue
        sums[cut], lp.touched[count] = factor, cut
        count, norm = count + 1, norm + factor * factor
        lp.program.work += length(matrix, cut)
        for at in entries(matrix, cut):
            j = matrix.index[at]
            lp.touched[count] = j
            count += sums[j] == 0.0
            sums[j] = sums[j] - factor * matrix.value[at] + _LISTED
    lp.weight[leaving] = norm
    lp.program.work += 2 * count
    return count


@inline
def _entering_variable(lp: SparseBasis, count: int, sign: float) -> int:
    """The ratio test: the variable whose reduced cost runs out first as the row rises or falls.

    As in Harris's test, each may overshoot a little, which favours the larger of two tied pivots.
    """
    best, least, tie = _NONE, 1e308, _TIE * abs(lp.objective) + _TINY
    for index in range(count):
        j = lp.touched[index]
        slope = sign * lp.direction[j] * lp.sums[j]
        room = max(lp.direction[j] * lp.reduced[j], 0.0) + tie
        if room < least * slope and slope > MIN_PIVOT:
            best, least = j, room / slope
    return best


@inline
def _update_reduced_costs(lp: SparseBasis, count: int, step: float) -> None:
    for index in range(count):
        j = lp.touched[index]
        lp.reduced[j] -= step * lp.sums[j]
        lp.sums[j] = 0.0


@inline
def _move_values(lp: SparseBasis, leaving: int, entering: int, pivot: float, step: float) -> float:
    """Move the entering variable by `step`, and the basic ones with it. Return the leaving value."""
    factors, matrix, column, sums, row = lp.factors, lp.matrix, lp.column, lp.sums, lp.row
    products, count = lp.products, 0
    if lp.mode == 1:
        solve_column(factors, row)
        for index in range(row.count):
            j, product = factors.variable_at[row.places[index]], row.values[row.places[index]]
            if j != NOBODY:
                products[j], lp.touched[count] = product, j
                count += 1
                lp.program.work += length(matrix, j)
                for at in entries(matrix, j):
                    cut = matrix.index[at]
                    lp.touched[count] = cut
                    count += products[cut] == 0.0
                    products[cut] = products[cut] + product * matrix.value[at] + _LISTED
    clear(row)
    first = count
    if entering < lp.first_cut:
        for at in entries(matrix, entering):
            cut = matrix.index[at]
            sums[cut], lp.touched[count] = matrix.value[at], cut
            count += 1
            if lp.place[cut] != NOWHERE:
                put(column, lp.place[cut], -matrix.value[at])
        lp.value[entering] += step
    else:
        put(column, lp.place[entering], 1.0)
    solve_column(factors, column)
    for index in range(column.count):
        j, rate = factors.variable_at[column.places[index]], column.values[column.places[index]]
        column.values[column.places[index]] = 0.0
        if j != NOBODY:
            sums[j], lp.touched[count] = rate, j
            count += 1
            lp.program.work += length(matrix, j)
            for at in entries(matrix, j):
                cut = matrix.index[at]
                lp.touched[count] = cut
                count += sums[cut] == 0.0
                sums[cut] = sums[cut] + rate * matrix.value[at] + _LISTED
    column.count, weight = 0, lp.weight[leaving]
    for index in range(first, count):
        variable = lp.touched[index]
        ratio = sums[variable] / pivot
        lp.value[variable] += step * sums[variable]
        sums[variable] = 0.0
        if lp.mode == 1:
            changed = lp.weight[variable] + ratio * (ratio * weight - 2.0 * products[variable])
            lp.weight[variable] = max(changed, 0.1)
        elif lp.mode == 0:
            lp.weight[variable] = max(lp.weight[variable], ratio * ratio * weight)
        suspect(lp, variable)
    for index in range(first):
        products[lp.touched[index]] = 0.0
    lp.weight[entering] = max(weight / (pivot * pivot), 0.1) if lp.mode < 2 else 1.0
    lp.program.work += 2 * count
    suspect(lp, entering)
    return lp.value[leaving]


@inline
def _swap_roles(lp: SparseBasis, leaving: int, entering: int, bound: float, pivot: float) -> None:
    """The entering variable becomes basic, and the leaving one comes to rest at `bound`."""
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
    lp.value[leaving], lp.direction[entering] = bound, 0.0
    lp.direction[leaving] = 0.0 if lp.lower[leaving] == lp.upper[leaving] else 1.0 - 2.0 * bound
