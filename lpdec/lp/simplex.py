"""The bounded dual simplex method on a dense condensed tableau.

There is a row per basic variable and a column per non-basic one. Moving the variable of column c
by t moves that of row r by body[r][c] * t and the objective by reduced[c] * t.

Invariants:
- A non-basic variable can only rise, from 0. For an x[j] at 1, that variable is 1 - x[j].
- Dual feasibility: reduced[c] >= 0. The box has it, and cuts and bounds keep it. A variable that is
  fixed has an infinite reduced cost.
- A non-basic x[j] sits in column j, so the bit sets of a cut line up with the columns. While
  x[j] is basic, column j holds the slack of a tight cut.

With costs (3, 1), the cut x0 + x1 >= 1 adds the row of its slack s, and one pivot solves it:

              x0  x1  value                  x0   s  value
    s          1   1   -1         x1         -1   1    1
    reduced    3   1    0         reduced     2   1    1

Every tolerance on costs is relative to the objective, so LLRs may have any scale.
"""

import math

import numpy as np

from lpdec.arrays import BitRows, Bits, FloatRows, Floats, Ints
from lpdec.jit import Record, inline, lanes
from lpdec.jit.machine import flat, flip_bit, float_bits, get_bit, lowest_bit, shift_right
from lpdec.jit.shuffles import strided8
from lpdec.lp.interface import CUT_OFF, INFEASIBLE, OPTIMAL, TROUBLE, Program

SLACK = -1  # in place of a variable's number
_NONE = -1
#: Spare entries in a row of `body`, which spread a column over the sets of the cache.
STAGGER = 8

FEASIBLE = 1e-8  # a bound may be missed by this much
_SURELY_INFEASIBLE = 1e-5  # a smaller miss may be rounding, and proves nothing
_MIN_PIVOT = 1e-7
_NOISE = 1e-12  # a tableau entry below this is a rounded zero
_TIE = 1e-11  # how far a reduced cost may overshoot to get a larger pivot, relative
_TINY = 1e-300  # the same, while the objective is 0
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
    column_cut: BitRows

    # Per variable x[j].
    basic: Bits
    at_one: Bits  # non-basic at 1
    row_of: Ints  # valid while basic

    # Scratch space for a pivot.
    factors: Floats  # the pivot column
    update: Floats  # what a row gains for each unit in that column
    columns: Ints  # 0 to 63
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
        column = _entering_column(lp, row, gap)
        if column == _NONE:
            return INFEASIBLE if abs(gap) > _SURELY_INFEASIBLE else TROUBLE
        step = gap / lp.body[row][column]
        _pivot(lp, row, column, step, bound)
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
        if lp.rows <= 32 and violated & (violated - 1) == 0:  # there is no choice
            return lowest_bit(violated) if violated else _NONE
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
def _entering_column(lp: Basis, row: int, gap: float) -> int:
    """The ratio test: the column whose reduced cost runs out first.

    As in Harris's test, each may overshoot a little, which favours the larger of two tied pivots.
    """
    entries, reduced = lp.body[row], lp.reduced
    sign, tie = math.copysign(0.0, gap), _TIE * abs(lp.objective) + _TINY
    best, least = _NONE, float_bits(np.inf)
    for at in range(0, 64 * lp.program.span, 64):
        slope, room = lanes.load(entries, at) ^ sign, lanes.maximum(lanes.load(reduced, at), 0.0)
        ratios = lanes.select(slope > _MIN_PIVOT, (room + tie) / slope, np.inf)
        # Positive numbers have the order of their bits, and the last 6 can carry the column.
        key = lanes.least(lanes.to_words(ratios) & -64 | lanes.load(lp.columns, 0))
        best, least = at + (key & 63) if key < least else best, min(key, least)
    return best


@inline
def _pivot(lp: Basis, row: int, column: int, step: float, bound: float) -> None:
    """Move the column's variable by `step`, and eliminate it from the other rows."""
    entries, reduced, width = lp.body[row], lp.reduced, 64 * lp.program.span
    inverse, price = 1.0 / entries[column], max(reduced[column], 0.0)
    lp.objective += price * step
    # The signs of the two variables that change places: -1 for one that counts down from 1.
    entering, corner = 1.0 - 2 * get_bit(lp.at_one, column), (1.0 - 2 * bound) * inverse
    for at in range(0, width, lanes.MANY):
        own = lanes.load_many(lp.unit, width - column + at) > 0.0
        solved = lanes.select(own, corner, lanes.load_many(entries, at) * -inverse)
        lanes.store(entries, at, solved * entering)
        lanes.store(
            reduced, at, lanes.select(own, 0.0, lanes.load_many(reduced, at)) + price * solved
        )
        # An entry f of the pivot column becomes f + f * (corner - 1), so one formula serves all.
        lanes.store(lp.update, at, lanes.select(own, corner - 1.0, solved))
    for first in range(0, lp.rows, 64):
        moved = _move_values(lp, first, column, step) & ~((row >> 6 == first >> 6) << (row & 63))
        for at in range(0, width, lanes.MANY):
            update, waiting = lanes.load_many(lp.update, at), moved
            while waiting:
                other = first + lowest_bit(waiting)
                waiting &= waiting - 1
                start = other * (width + STAGGER) + at
                old = lanes.load_many(flat(lp.body), start)
                lanes.store(flat(lp.body), start, old + lp.factors[other] * update)


@inline
def _move_values(lp: Basis, first: int, column: int, step: float) -> int:
    """Read the pivot column in up to 64 rows. Return the mask of the rows where it is not zero."""
    stride, count, moved = 64 * lp.program.span + STAGGER, min(64, lp.rows - first), 0
    for at in range(first, first + count, 8):
        factors = strided8(flat(lp.body), at * stride + column, stride)
        lanes.store(lp.factors, at, factors)
        lanes.store(lp.value, at, lanes.load8(lp.value, at) + factors * step)
        moved |= (lanes.absolute(factors) > _NOISE) << (at - first)
    return moved & shift_right(-1, 64 - count)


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
        lp.variable[row], lp.value[row], lp.upper[row] = column, 1 - step if start else step, 1.0
        lp.row_of[column] = row
        lp.at_one[column >> 6] ^= start << (column & 63)
        flip_bit(lp.basic, column)
    lp.lower[row] = 0.0
    if leaving == SLACK:
        return
    # Send x[leaving] home to its own column, and the slack that was there to this one.
    body = lp.body
    for other in range(lp.rows):
        entries = body[other]
        entries[column], entries[leaving] = entries[leaving], entries[column]
    lp.reduced[column], lp.reduced[leaving] = (
        lp.reduced[leaving],
        np.inf if fixed else lp.reduced[column],
    )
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
