"""The pivot's row of the tableau, and the ratio test on it.

The row is a sum of tight cuts, whose factors are a row of the inverse of the basis. It is added up
in `sums`. If it has few entries, `touched` lists them, some perhaps twice. If it has many, the
later steps go through all columns with vectors, and `touched` lists only the slacks.
"""

from lpdec.jit import inline, kernel, lanes
from lpdec.jit.loops import few
from lpdec.jit.machine import lowest_bit
from lpdec.lp.simplex import MIN_PIVOT
from lpdec.lp.sparse.basis import LISTED_SHARE, NONE, SparseBasis
from lpdec.lp.sparse.factors import NOBODY, NOWHERE, solve_row
from lpdec.lp.sparse.lists import entries, length
from lpdec.lp.sparse.sweeps import put

_TIE = 1e-12  # how far a reduced cost may overshoot to get a larger pivot, relative
_TINY = 1e-300  # the same, while the objective is 0
_HUGE = 1e308


@kernel
def compute_row(lp: SparseBasis, leaving: int) -> None:
    """Put a basic variable's row of the tableau in `sums`, and that of the inverse in `vector`."""
    matrix, sums, is_slack = lp.matrix, lp.sums, leaving >= lp.first_cut
    tight, total = _compute_inverse_row(lp, leaving)
    count, lp.is_row_listed = tight, total <= LISTED_SHARE * lp.columns
    for index in range(tight + is_slack):
        cut = lp.touched[index] if index < tight else leaving
        factor = sums[cut] if index < tight else -1.0
        if lp.is_row_listed:
            for at in entries(matrix, cut):
                j = lp.touched[count] = matrix.index[at]
                sums[j], count = sums[j] - factor * matrix.value[at], count + 1
        else:
            for at in entries(matrix, cut):
                sums[matrix.index[at]] -= factor * matrix.value[at]
    lp.touched_count = count
    lp.program.work += total + 2 * count + (0 if lp.is_row_listed else lp.columns // 2)


@inline
def _compute_inverse_row(lp: SparseBasis, leaving: int) -> tuple[int, int]:
    """List the tight cuts in the sum, and set the weight. Return how many, and all the entries."""
    row, matrix, count, total, weight = lp.vector, lp.matrix, 0, 0, 0.0
    if leaving < lp.first_cut:
        put(row, lp.place[leaving], 1.0)
    else:
        total, weight = length(matrix, leaving), 1.0
        for at in entries(matrix, leaving):
            if lp.place[matrix.index[at]] != NOWHERE:
                put(row, lp.place[matrix.index[at]], matrix.value[at])
    solve_row(lp.factors, row)
    for index in few(0, row.count):
        place = row.places[index]
        cut, factor = lp.factors.cut_at[place], row.values[place]
        if cut == NOBODY:
            row.values[place] = 0.0
        else:
            lp.sums[cut], lp.touched[count], weight = factor, cut, weight + factor * factor
            count, total = count + 1, total + length(matrix, cut)
    lp.weight[leaving] = weight
    return count, total


@kernel
def entering_variable(lp: SparseBasis, sign: float) -> int:
    """The ratio test: the variable whose reduced cost runs out first as the row rises or falls.

    As in Harris's test, each may overshoot a little, which favours the larger of two tied pivots.
    """
    best, least, tie = NONE, _HUGE, _TIE * abs(lp.objective) + _TINY
    for index in few(0, lp.touched_count):
        j = lp.touched[index]
        slope, room = sign * lp.direction[j] * lp.sums[j], abs(lp.reduced[j]) + tie
        if room < least * slope and slope > MIN_PIVOT:
            best, least = j, room / slope
    for first in range(0, 0 if lp.is_row_listed else lp.columns, 16):
        slopes = lanes.load16(lp.direction, first) * lanes.load16(lp.sums, first) * sign
        better = lanes.absolute(lanes.load16(lp.reduced, first)) + tie < slopes * least
        while better:
            j, better = first + lowest_bit(better), better & (better - 1)
            slope, room = abs(lp.sums[j]), abs(lp.reduced[j]) + tie
            if room < least * slope and slope > MIN_PIVOT:
                best, least = j, room / slope
    return best


@kernel
def update_reduced_costs(lp: SparseBasis, price: float) -> None:
    """Subtract a multiple of the row from them, and clear `sums`."""
    for index in few(0, lp.touched_count):
        j = lp.touched[index]
        lp.reduced[j] -= price * lp.sums[j]
        lp.sums[j] = 0.0
    for first in range(0, 0 if lp.is_row_listed else lp.columns, 16):
        change = lanes.load16(lp.sums, first) * price
        lanes.store(lp.reduced, first, lanes.load16(lp.reduced, first) - change)
        lanes.store(lp.sums, first, lanes.fill16(0.0))
