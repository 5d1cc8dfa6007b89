"""The revised dual simplex method. A pivot costs as much as the entries that it touches.

No tableau is kept. A pivot takes a basic variable that is out of bounds, and computes from the
factors only what it needs of the tableau:

1. The variable's row, which says how each resting variable would move it.
2. The column of the resting variable that moves it at the least cost.

Dual feasibility is the invariant: reduced cost times direction is never negative.
"""

import math
from typing import Any

import numpy as np

from lpdec.jit import inline, kernel, lanes
from lpdec.jit.loops import few
from lpdec.jit.machine import lowest_bit
from lpdec.lp.interface import CUT_OFF, INFEASIBLE, OPTIMAL, TROUBLE
from lpdec.lp.simplex import FEASIBLE, MIN_PIVOT
from lpdec.lp.sparse.basis import SparseBasis, add_suspect, excess, is_basic, refresh, suspect
from lpdec.lp.sparse.factors import (
    NOBODY,
    NOWHERE,
    has_overflowed,
    solve_columns,
    solve_row,
    update,
)
from lpdec.lp.sparse.lists import entries, length
from lpdec.lp.sparse.sweeps import clear, put, put_twin

_NONE = -1
_LEAST_WEIGHT = 0.01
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
        if program.work >= lp.work_limit:
            return TROUBLE
        before, solves_before = program.work, factors.work
        _compute_inverse_row(lp, leaving)
        bound = min(max(lp.value[leaving], lp.lower[leaving]), lp.upper[leaving])
        gap = bound - lp.value[leaving]
        _compute_row(lp, leaving)
        entering = _entering_variable(lp, math.copysign(1.0, gap))
        if entering == _NONE:
            _update_reduced_costs(lp, 0.0)
            clear(lp.row)
            return INFEASIBLE if abs(gap) > _SURELY_INFEASIBLE else TROUBLE
        pivot = lp.sums[entering]
        price = max(lp.reduced[entering] * lp.direction[entering], 0.0) * lp.direction[entering]
        _update_reduced_costs(lp, price / pivot)
        lp.reduced[entering], lp.reduced[leaving] = 0.0, price / pivot
        lp.objective += price * gap / pivot
        _compute_column(lp, entering)
        lp.density += (lp.row.count / (factors.size + 1) - lp.density) / 16
        _move_values(lp, entering, pivot, gap / pivot, lp.weight[leaving])
        error = lp.value[leaving] - bound
        _swap_roles(lp, leaving, entering, bound, pivot)
        program.pivots += 1
        program.work += factors.work - solves_before
        last_work = program.work - before
        is_slow = factors.work > lp.knob * max(lp.factor_work, 60 * factors.size + lp.columns)
        is_worn = not abs(error) <= _DISAGREE * abs(gap) + 1e-12
        if (is_slow or is_worn or has_overflowed(factors)) and not refresh(lp):
            return TROUBLE
    return TROUBLE


@kernel
def _leaving_variable(lp: SparseBasis, window: int) -> int:
    """Steepest edge, among the `window` variables out of bounds that are nearest the stack's top."""
    best, best_score, at = _NONE, 0.0, lp.suspect_count
    while at > 0 and window > 0:
        at -= 1
        variable = lp.suspects[at]
        miss = excess(lp, variable)
        if miss > FEASIBLE and is_basic(lp, variable):
            score = miss * (miss if lp.density > lp.sparse else 1.0) / lp.weight[variable]
            best = variable if score > best_score else best
            best_score, window = max(score, best_score), window - 1
        else:
            lp.suspect_count -= 1
            lp.suspects[at], lp.is_suspect[variable] = lp.suspects[lp.suspect_count], 0
    return best


@kernel
def _compute_inverse_row(lp: SparseBasis, leaving: int) -> None:
    """Put a basic variable's row of the inverse of the basis in `row`, and set its weight."""
    row, matrix, norm = lp.row, lp.matrix, 0.0
    if leaving < lp.first_cut:
        put(row, lp.place[leaving], 1.0)
    else:
        norm = 1.0
        for at in entries(matrix, leaving):
            if lp.place[matrix.index[at]] != NOWHERE:
                put(row, lp.place[matrix.index[at]], matrix.value[at])
    solve_row(lp.factors, row)
    for index in few(0, row.count):
        place = row.places[index]
        row.values[place] *= lp.factors.cut_at[place] != NOBODY
        norm += row.values[place] ** 2
    lp.weight[leaving] = norm


@kernel
def _compute_row(lp: SparseBasis, leaving: int) -> None:
    """Put the variable's row of the tableau in `sums`."""
    row, matrix, sums, count = lp.row, lp.matrix, lp.sums, 0
    total = length(matrix, leaving) if leaving >= lp.first_cut else 0
    for index in few(0, row.count):
        cut = lp.factors.cut_at[row.places[index]]
        if cut != NOBODY:
            sums[cut], lp.touched[count] = row.values[row.places[index]], cut
            count, total = count + 1, total + length(matrix, cut)
    tight, lp.is_row_dense = count, lp.dense2 * total > lp.columns
    for index in range(tight + (leaving >= lp.first_cut)):
        cut = lp.touched[index] if index < tight else leaving
        factor = sums[cut] if index < tight else -1.0
        if lp.is_row_dense:
            for at in entries(matrix, cut):
                sums[matrix.index[at]] -= factor * matrix.value[at]
            continue
        for at in entries(matrix, cut):
            j = lp.touched[count] = matrix.index[at]
            sums[j], count = sums[j] - factor * matrix.value[at], count + 1
    lp.touched_count = count
    lp.program.work += total + 2 * count + lp.is_row_dense * lp.columns // 2


@kernel
def _entering_variable(lp: SparseBasis, sign: float) -> int:
    """The ratio test: the variable whose reduced cost runs out first as the row rises or falls.

    As in Harris's test, each may overshoot a little, which favours the larger of two tied pivots.
    """
    best, least, tie = _NONE, 1e308, _TIE * abs(lp.objective) + _TINY
    for index in few(0, lp.touched_count):
        j = lp.touched[index]
        slope = sign * lp.direction[j] * lp.sums[j]
        room = abs(lp.reduced[j]) + tie
        if room < least * slope and slope > MIN_PIVOT:
            best, least = j, room / slope
    for first in range(0, lp.columns if lp.is_row_dense else 0, 16):
        slopes = lanes.load16(lp.direction, first) * lanes.load16(lp.sums, first) * sign
        better = lanes.absolute(lanes.load16(lp.reduced, first)) + tie < slopes * least
        while better:
            j, better = first + lowest_bit(better), better & (better - 1)
            slope, room = abs(lp.sums[j]), abs(lp.reduced[j]) + tie
            if room < least * slope and slope > MIN_PIVOT:
                best, least = j, room / slope
    return best


@kernel
def _update_reduced_costs(lp: SparseBasis, step: float) -> None:
    for index in few(0, lp.touched_count):
        j = lp.touched[index]
        lp.reduced[j] -= step * lp.sums[j]
        lp.sums[j] = 0.0
    for first in range(0, lp.columns if lp.is_row_dense else 0, 16):
        change = lanes.load16(lp.sums, first) * step
        lanes.store(lp.reduced, first, lanes.load16(lp.reduced, first) - change)
        lanes.store(lp.sums, first, lanes.fill16(0.0))


@kernel
def _compute_column(lp: SparseBasis, entering: int) -> None:
    """Solve for two vectors at once, which go into `row`.

    Its `twins` become the rates at which the entering variable moves each basic x. Its `values`
    become the inner products of their rows of the inverse with the row that it held.
    """
    matrix, row = lp.matrix, lp.row
    if entering >= lp.first_cut:
        put_twin(row, lp.place[entering], 1.0)
    else:
        for at in entries(matrix, entering):
            if lp.place[matrix.index[at]] != NOWHERE:
                put_twin(row, lp.place[matrix.index[at]], -matrix.value[at])
    solve_columns(lp.factors, row)


@kernel
def _move_values(lp: SparseBasis, entering: int, pivot: float, step: float, weight: float) -> None:
    """Move the entering variable by `step` and the basic ones with it, and update their weights.

    `weight` is that of the variable that leaves.
    """
    row, inverse, count = lp.row, 1.0 / pivot, 0
    most = int((lp.end_of_cuts - lp.first_cut) / lp.dense)
    if entering < lp.first_cut:
        lp.value[entering] += step
        count = _add_to_slacks(lp, entering, 1.0, 0.0, count, most)
    for index in few(0, row.count):
        place = row.places[index]
        j, rate, product = lp.factors.variable_at[place], row.twins[place], row.values[place]
        row.twins[place] = row.values[place] = 0.0
        if j != NOBODY and (abs(rate) > 1e-13 or lp.density > lp.sparse):
            value = lp.value[j] = lp.value[j] + step * rate
            lp.weight[j] = max(_new_weight(lp.weight[j], rate * inverse, product, weight), _LEAST_WEIGHT)
            add_suspect(lp, j, max(lp.lower[j] - value, value - lp.upper[j]) > FEASIBLE)
            count = _add_to_slacks(lp, j, rate, product, count, most)
    is_dense = count > most
    lp.program.work += 8 * row.count + count + 2 * min(count, most)
    row.count = 0
    rates, products = lp.sums, lp.products
    for cut in range(lp.first_cut, lp.end_of_cuts if is_dense else 0, 16):
        rate16, product16 = lanes.load16(rates, cut), lanes.load16(products, cut)
        values = lanes.load16(lp.value, cut) + rate16 * step
        weights = _new_weight(lanes.load16(lp.weight, cut), rate16 * inverse, product16, weight)
        lanes.store(lp.value, cut, values)
        lanes.store(lp.weight, cut, lanes.maximum(weights, 1.0))
        lanes.store(rates, cut, lanes.fill16(0.0))
        lanes.store(products, cut, lanes.fill16(0.0))
        violated = (values < -FEASIBLE) & (lanes.load16(lp.is_suspect, cut) == 0) & (rate16 != 0.0)
        while violated:
            suspect(lp, cut + lowest_bit(violated))
            violated &= violated - 1
    for index in range(0 if is_dense else count):
        cut = lp.touched[index]
        lp.value[cut] += step * rates[cut]
        lp.weight[cut] = max(_new_weight(lp.weight[cut], rates[cut] * inverse, products[cut], weight), 1.0)
        rates[cut] = products[cut] = 0.0
        add_suspect(lp, cut, lp.value[cut] < -FEASIBLE)
    lp.weight[entering] = max(weight * inverse * inverse, _LEAST_WEIGHT)
    suspect(lp, entering)


@inline
def _add_to_slacks(lp: SparseBasis, j: int, rate: float, product: float, count: int, most: int) -> int:
    """Pass what an x has on to its cuts. Return how many of them are then listed in `touched`."""
    matrix = lp.matrix
    for at in entries(matrix, j):
        cut, entry = matrix.index[at], matrix.value[at]
        lp.touched[min(count, most)], count = cut, count + 1
        lp.products[cut] += product * entry
        lp.sums[cut] += rate * entry
    return count


@inline
def _new_weight(own: Any, ratio: Any, product: Any, weight: float) -> Any:
    """The squared length of a row of the inverse, less `ratio` times the row that leaves."""
    return own + ratio * (ratio * weight - 2.0 * product)


@kernel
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
