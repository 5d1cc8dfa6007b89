"""The bounded dual simplex method on a dense condensed tableau.

There is a row per basic variable and a column per non-basic one. Moving the variable of column c
by t moves that of row r by body[r][c] * t and the objective by reduced[c] * t.

Invariants:
- Dual feasibility: reduced[c] * direction[c] >= 0. The box has it, and cuts and bounds keep it.
- A non-basic x[j] sits in column j, so the bit sets of a cut line up with the columns. While
  x[j] is basic, column j holds the slack of a tight cut.

With costs (3, 1), the cut x0 + x1 >= 1 adds the row of its slack s, and one pivot solves it:

              x0  x1  value                  x0   s  value
    s          1   1   -1         x1         -1   1    1
    reduced    3   1    0         reduced     2   1    1

Every tolerance on costs is relative to the objective, so LLRs may have any scale.
"""

import numpy as np

from lpdec.arrays import BitRows, Bits, FloatRows, Floats, Ints
from lpdec.jit import Record, inline, lanes
from lpdec.jit.machine import flip_bit, get_bit, lowest_bit
from lpdec.lp.interface import CUT_OFF, INFEASIBLE, OPTIMAL, TROUBLE, Program

SLACK = -1  # in place of a variable's number
_NONE = -1

FEASIBLE = 1e-8  # a bound may be missed by this much
_SURELY_INFEASIBLE = 1e-5  # a smaller miss may be rounding, and proves nothing
_MIN_PIVOT = 1e-7
_NOISE = 1e-12  # a tableau entry below this is a rounded zero
_TIE = 1e-11  # how far a reduced cost may overshoot to get a larger pivot, relative
_DRIFT = 1e-7  # how far the tracked objective may stray from cost . x, relative
_PIVOTS_PER_DIMENSION = 20  # a solve that needs more is taken to be cycling


class Basis(Record):
    """What a pivot reads and writes."""

    program: Program
    rows: int
    objective: float
    body: FloatRows

    # Per row.
    variable: Ints  # j for x[j], or SLACK
    value: Floats
    lower: Floats
    upper: Floats
    row_cut: BitRows  # for a slack: its cut, as `CutPool` takes it

    # Per column.
    reduced: Floats
    direction: Floats  # +1 at the lower bound, -1 at the upper, 0 if fixed
    column_cut: BitRows

    # Per variable x[j].
    basic: Bits
    at_one: Bits  # non-basic at 1
    row_of: Ints  # valid while basic

    # Scratch space for a pivot.
    moved_rows: Ints
    factors: Floats
    slopes: Floats
    rooms: Floats
    unit: Floats  # zeros, with a 1 in the middle: a window on it is any unit vector


@inline
def dual_simplex(lp: Basis, cutoff: float) -> int:
    """Pivot until no basic variable is out of bounds. The objective never falls."""
    for _ in range(_PIVOTS_PER_DIMENSION * (lp.rows + lp.program.size)):
        if lp.objective >= cutoff:
            return CUT_OFF
        row = _leaving_row(lp)
        if row == _NONE:
            return _read_optimum(lp)
        bound = min(max(lp.value[row], lp.lower[row]), lp.upper[row])
        gap = bound - lp.value[row]
        column = _entering_column(lp, row, 1.0 if gap > 0 else -1.0)
        if column == _NONE:
            return INFEASIBLE if abs(gap) > _SURELY_INFEASIBLE else TROUBLE
        step = gap / lp.body[row][column]
        _pivot(lp, row, column, step)
        _swap_roles(lp, row, column, step, bound)
        lp.program.pivots += 1
    return TROUBLE


@inline
def _leaving_row(lp: Basis) -> int:
    """Steepest edge: the row whose bound is farthest away, measured along the free columns."""
    body, value, lower, upper, span = lp.body, lp.value, lp.lower, lp.upper, lp.program.span
    best, best_score = _NONE, 0.0
    for block in range(0, lp.rows, 32):
        values = lanes.load32(value, block)
        below, above = lanes.load32(lower, block) - values, values - lanes.load32(upper, block)
        violated = lanes.maximum(below, above) > FEASIBLE
        violated &= (1 << min(32, lp.rows - block)) - 1
        while violated:
            row = block + lowest_bit(violated)
            violated &= violated - 1
            norm = 1.0
            for at in range(0, 64 * span, 64):
                entries = lanes.load(body[row], at)
                norm += lanes.total(entries * entries)
            miss = max(lower[row] - value[row], value[row] - upper[row])
            score = miss * miss / norm
            best = row if score > best_score else best
            best_score = max(score, best_score)
    return best


@inline
def _entering_column(lp: Basis, row: int, sign: float) -> int:
    """Harris's ratio test: the largest pivot among the reduced costs that run out first."""
    entries, slopes, rooms, width = lp.body[row], lp.slopes, lp.rooms, 64 * lp.program.span
    directions, reduced = lp.direction, lp.reduced
    tie, limits = _TIE * abs(lp.objective), lanes.fill16(np.inf)
    for at in range(0, width, 16):
        direction = lanes.load16(directions, at)
        slope = lanes.load16(entries, at) * direction * sign
        room = lanes.maximum(lanes.load16(reduced, at) * direction, 0.0)
        room = lanes.select(slope > _MIN_PIVOT, room, np.inf)
        slope = lanes.maximum(slope, _MIN_PIVOT)
        lanes.store(rooms, at, room)
        lanes.store(slopes, at, slope)
        limits = lanes.minimum(limits, (room + tie) / slope)
    limit = lanes.least(limits) * (1 + _TIE)
    best, best_size = _NONE, _MIN_PIVOT
    for at in range(0, width, 64):
        tied = lanes.load(rooms, at) <= limit * lanes.load(slopes, at)
        while tied:
            column = at + lowest_bit(tied)
            tied &= tied - 1
            best = column if slopes[column] > best_size else best
            best_size = max(slopes[column], best_size)
    return best


@inline
def _pivot(lp: Basis, row: int, column: int, step: float) -> None:
    """Move the column's variable by `step`, and eliminate it from the other rows."""
    body, value, moved_rows, factors = lp.body, lp.value, lp.moved_rows, lp.factors
    entries, reduced, unit, width = body[row], lp.reduced, lp.unit, 64 * lp.program.span
    inverse = 1.0 / entries[column]
    price = reduced[column] if reduced[column] * lp.direction[column] > 0 else 0.0
    lp.objective += price * step

    moved = 0
    for other in range(lp.rows):
        factor = body[other][column]
        moved_rows[moved], factors[moved] = other, factor
        value[other] += factor * step
        moved += (abs(factor) > _NOISE) & (other != row)

    updates = lp.slopes  # the ratio test is done with them
    for at in range(0, width, 16):
        own = lanes.load16(unit, width - column + at)
        old, costs = lanes.load16(entries, at), lanes.load16(reduced, at)
        solved = (own - (old - old * own)) * inverse
        lanes.store(entries, at, solved)
        lanes.store(reduced, at, (costs - costs * own) + price * solved)
        # An entry f of the pivot column becomes f + f * (inverse - 1), so one formula serves all.
        lanes.store(updates, at, solved - own)
    for at in range(0, width, 32):
        update = lanes.load32(updates, at)
        for index in range(moved):
            target = body[moved_rows[index]]
            lanes.store(target, at, lanes.load32(target, at) + factors[index] * update)


@inline
def _swap_roles(lp: Basis, row: int, column: int, step: float, bound: float) -> None:
    """The column's variable becomes basic, and the row's comes to rest at `bound`."""
    leaving, fixed = lp.variable[row], lp.lower[row] == lp.upper[row]
    # The cuts follow their slacks. A leaving x[j] sends the slack in column j to this column.
    for w in range(2 * lp.program.span):
        arriving = lp.row_cut[row][w] if leaving == SLACK else lp.column_cut[leaving][w]
        lp.row_cut[row][w] = lp.column_cut[column][w]
        lp.column_cut[column][w] = arriving
    if get_bit(lp.basic, column):
        lp.variable[row], lp.value[row], lp.upper[row] = SLACK, step, np.inf
    else:
        start = get_bit(lp.at_one, column)
        lp.variable[row], lp.value[row], lp.upper[row] = column, start + step, 1.0
        lp.row_of[column] = row
        lp.at_one[column >> 6] ^= start << (column & 63)
        flip_bit(lp.basic, column)
    lp.lower[row], lp.direction[column] = 0.0, 1.0
    if leaving == SLACK:
        return
    # Send x[leaving] home to its own column, and the slack that was there to this one.
    body = lp.body
    for other in range(lp.rows):
        entries = body[other]
        entries[column], entries[leaving] = entries[leaving], entries[column]
    lp.reduced[column], lp.reduced[leaving] = lp.reduced[leaving], lp.reduced[column]
    lp.direction[leaving] = 0.0 if fixed else 1.0 - 2.0 * bound
    lp.at_one[leaving >> 6] |= int(bound) << (leaving & 63)
    flip_bit(lp.basic, leaving)


@inline
def _read_optimum(lp: Basis) -> int:
    """Publish x, and check the pivots' arithmetic by computing the objective afresh."""
    x, cost = lp.program.x, lp.program.cost
    objective = scale = 0.0
    for word in range(lp.program.span):
        lanes.store(x, 64 * word, lanes.select(lp.at_one[word], lanes.fill(1.0), 0.0))
        objective += lanes.total(lanes.select(lp.at_one[word], lanes.load(cost, 64 * word), 0.0))
        members = lp.basic[word]
        while members:
            j = 64 * word + lowest_bit(members)
            members &= members - 1
            x[j] = lp.value[lp.row_of[j]]
            objective += cost[j] * x[j]
            scale += cost[j]
    lp.program.objective = objective
    drift = abs(objective - lp.objective)
    return OPTIMAL if drift <= _DRIFT * abs(objective) + _NOISE * scale else TROUBLE
