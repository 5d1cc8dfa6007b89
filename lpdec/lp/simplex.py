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

A pivot writes its scalars before it writes whole rows, because a vector load that follows a write
to one of its lanes has to wait for every write before that one.

The same code also runs in single precision (`single`), and with delayed updates (`wide`). The
methods of `Basis` exist for those.

Every entry of a tableau is an integer over the determinant D of the basis. In single precision an
entry that a pivot reads is first rounded to that integer, its numerator, which removes its error:
with D = 3, the stored 0.6666665 has the numerator 2. That works while D is small. In double
precision nothing is rounded: the denominator is 1, and an entry is its own numerator.

Every tolerance on costs is relative to the objective, so LLRs may have any scale.

A pivot updates a row of n numbers for each of up to about 2 (n - k) cuts. A ratio test that flips
bounds saves no pivots on these LPs.
"""

import math
from typing import Annotated, Any

import numpy as np

from lpdec.arrays import BitRows, Bits, FloatRows, Floats, Ints
from lpdec.jit import Record, inline, lanes
from lpdec.jit.machine import flat, flip_bit, float_bits, get_bit, lowest_bit, shift_right
from lpdec.jit.shuffles import strided16
from lpdec.lp.interface import CUT_OFF, INFEASIBLE, OPTIMAL, TROUBLE, Program

SLACK = -1  # in place of a variable's number
_NONE = -1
#: Constants that leave a formula in the precision of its other terms.
ZERO: Any = np.float32(0)
ONE: Any = np.float32(1)

FEASIBLE = 1e-8  # a bound may be missed by this much
SURELY_INFEASIBLE = 1e-5  # a smaller miss may be rounding, and proves nothing
MIN_PIVOT = 1e-7
_NOISE = 1e-12  # a tableau entry below this is a rounded zero
_TIE = 1e-11  # how far a reduced cost may overshoot to get a larger pivot, relative
_TINY = 1e-300  # the same, while the objective is 0
_DRIFT = 1e-7  # how far the tracked objective may stray from cost . x, relative
PIVOTS_PER_DIMENSION = 20  # a solve that needs more is taken to be cycling


@inline
def stride_of(lp: "Basis") -> int:
    """The distance between two rows of `body`."""
    return 64 * lp.program.span + lp.spare


class Basis(Record):
    """What a pivot reads and writes. `SingleTableau` and `WideTableau` replace its methods."""

    program: Program
    rows: int
    objective: float
    body: FloatRows
    # A row of `body` has a spare line of the cache, which spreads a column over the cache's sets.
    spare: Annotated[int, 8, 16]
    feasible: float  # a bound may be missed by this much
    min_pivot: float

    # Per row.
    variable: Ints  # j for x[j], or SLACK
    value: Floats
    lower: Floats
    upper: Floats
    violated: Bits  # the value is out of bounds
    row_cut: BitRows  # for a slack: its cut, as `CutPool` takes it

    # Per column.
    reduced: Floats
    column_cut: BitRows

    # Per variable x[j].
    basic: Bits
    at_one: Bits  # non-basic at 1
    nonzero: Bits  # basic or at 1, as of the last `read_vertex`
    row_of: Ints  # valid while basic

    # Scratch space for a pivot.
    factors: Floats  # the pivot column
    update: Floats  # what a row gains for each unit in that column
    columns: Ints  # 0 to 63
    unit: Floats  # zeros, with a 1 in the middle: a window on it is any unit vector

    @inline
    def load_piece(self, numbers: Any, at: int) -> Any:
        """As much of a row as stays in registers while other rows are updated with it."""
        return lanes.load_many(numbers, at)

    @inline
    def least_ratio(self, ratios: Any) -> tuple[int, int]:
        """The lane of the least of 64 positive numbers, and the `float_bits` of about that size."""
        # Positive numbers have the order of their bits, and the last 6 can carry the lane.
        key = lanes.least(lanes.to_words(ratios) & -64 | lanes.load(self.columns, 0))
        return key & 63, key

    @inline
    def numerators(self, entries: Any) -> Any:
        """One entry, or lanes of them, as numerators over `denominator`."""
        return entries

    @inline
    def denominator(self) -> Any:
        """In double precision the entries are taken as they are."""
        return 1.0

    @inline
    def squared_length(self, row: int) -> Any:
        """The squared length of a row's edge, which is 1 plus the squares of its entries."""
        total = ONE
        for at in range(0, 64 * self.program.span, 64):
            entries = lanes.load(flat(self.body), row * stride_of(self) + at)
            total += lanes.total(entries * entries)
        return total

    @inline
    def update_rows(self, first: int, moved: int) -> None:
        """Add a multiple of `update` to each row of a mask."""
        body, width = flat(self.body), 64 * self.program.span
        # The step is the length of a piece. Numbers of half the size have twice the `spare`.
        for at in range(0, width, min(64, lanes.MANY * self.spare // 8)):
            update, waiting = self.load_piece(self.update, at), moved
            while waiting:
                row = first + lowest_bit(waiting)
                waiting &= waiting - 1
                start = row * stride_of(self) + at
                lanes.store(body, start, self.load_piece(body, start) + self.factors[row] * update)

    @inline
    def before_pivot(
        self, row: int, column: int, pivot: float, gap: float, largest_factor: float
    ) -> None:
        """Allow for a pivot's rounding errors. The pivot and the gap are given as numerators."""

    @inline
    def after_pivot(self, pivot: float) -> None:
        """Change to the denominator of the new basis."""

    @inline
    def has_drifted(self, objective: float, scale: float) -> bool:
        """Whether the pivots' objective is off the true one, whose terms are up to `scale`."""
        return not abs(objective - self.objective) <= _DRIFT * abs(objective) + _NOISE * scale


@inline
def dual_simplex(lp: Basis, cutoff: float) -> int:
    """Pivot until no basic variable is out of bounds. The objective never falls."""
    _find_violated(lp)
    for _ in range(PIVOTS_PER_DIMENSION * (lp.rows + lp.program.size)):
        if lp.objective >= cutoff:
            return CUT_OFF
        row = _leaving_row(lp)
        if row == _NONE:
            return read_vertex(lp)
        bound = min(max(lp.value[row], lp.lower[row]), lp.upper[row])
        gap = bound * lp.denominator() - lp.numerators(lp.value[row])
        column = _entering_column(lp, row, lp.lower[row] - lp.value[row])
        if column == _NONE:
            return INFEASIBLE if abs(gap) > SURELY_INFEASIBLE else TROUBLE
        pivot = lp.numerators(lp.body[row][column])
        lp.before_pivot(row, column, pivot, gap, _read_column(lp, column))
        _pivot(lp, row, column, pivot, gap / pivot, bound)
        lp.program.pivots += 1
    return TROUBLE


@inline
def _find_violated(lp: Basis) -> None:
    for first in range(0, lp.rows, 64):
        violated = 0
        for at in range(first, min(first + 64, lp.rows), 32):
            bounds = lanes.load32(lp.lower, at), lanes.load32(lp.upper, at)
            violated |= _is_outside(lp, lanes.load32(lp.value, at), bounds) << (at - first)
        lp.violated[first >> 6] = violated & rows_from(lp, first)


@inline
def _is_outside(lp: Basis, values: Any, bounds: Any) -> int:
    return lanes.maximum(bounds[0] - values, values - bounds[1]) > lp.feasible


@inline
def rows_from(lp: Basis, first: int) -> int:
    """The mask of those of 64 rows that are in use."""
    return shift_right(-1, 64 - min(64, lp.rows - first))


@inline
def _leaving_row(lp: Basis) -> int:
    """Steepest edge: the row whose bound is farthest away, measured along the free columns."""
    value, lower, upper = lp.value, lp.lower, lp.upper
    best, best_score = _NONE, ZERO
    for first in range(0, lp.rows, 64):
        violated = lp.violated[first >> 6]
        if lp.rows <= 64 and violated & (violated - 1) == 0:  # there is no choice
            return lowest_bit(violated) if violated else _NONE
        while violated:
            row = first + lowest_bit(violated)
            violated &= violated - 1
            miss = max(lower[row] - value[row], value[row] - upper[row])
            score = miss * miss / lp.squared_length(row)
            best = row if score > best_score else best
            best_score = max(score, best_score)
    return best


@inline
def _entering_column(lp: Basis, row: int, direction: float) -> int:
    """The ratio test: the column whose reduced cost runs out first as the row rises or falls.

    As in Harris's test, each may overshoot a little, which favours the larger of two tied pivots.
    """
    entries, reduced = lp.body[row], lp.reduced
    sign, tie = math.copysign(ZERO, direction), _TIE * abs(lp.objective) + _TINY
    best, least = _NONE, float_bits(np.inf)
    for at in range(0, 64 * lp.program.span, 64):
        slope, room = lanes.load(entries, at) ^ sign, lanes.maximum(lanes.load(reduced, at), 0.0)
        ratios = lanes.select(slope > lp.min_pivot, (room + tie) / slope, np.inf)
        lane, key = lp.least_ratio(ratios)
        best, least = at + lane if key < least else best, min(key, least)
    return best


@inline
def _read_column(lp: Basis, column: int) -> float:
    """Put a column in `factors`, and return its largest magnitude."""
    at, largest = 0, lanes.load16(lp.unit, 0)  # zeros
    while at < lp.rows:
        factors = strided16(flat(lp.body), at * stride_of(lp) + column, stride_of(lp))
        factors = lp.numerators(factors) * (ONE / lp.denominator())
        factors = lanes.select(rows_from(lp, at), factors, 0.0)
        lanes.store(lp.factors, at, factors)
        at, largest = at + 16, lanes.maximum(lanes.absolute(factors), largest)
    return lanes.greatest(largest)


@inline
def _pivot(lp: Basis, row: int, column: int, pivot: float, step: float, bound: float) -> None:
    """Move the column's variable by `step`, and eliminate it from the other rows."""
    entries, reduced, width = lp.body[row], lp.reduced, 64 * lp.program.span
    inverse, price = ONE / pivot, max(reduced[column], ZERO)
    lp.objective += price * step
    # The signs of the two variables that change places: -1 for one that counts down from 1.
    start = get_bit(lp.at_one, column)
    entering, corner = -ONE if start else ONE, (ONE - bound - bound) * lp.denominator() * inverse
    old_cost = np.inf if lp.lower[row] == lp.upper[row] else 0.0  # of the variable that leaves
    column = _swap_roles(lp, row, column, bound)
    for at in range(0, width, lanes.MANY):
        own = lanes.load_many(lp.unit, width - column + at) > 0.0
        solved = lanes.select(own, corner, lp.numerators(lanes.load_many(entries, at)) * -inverse)
        costs = lanes.select(own, old_cost, lanes.load_many(reduced, at))
        lanes.store(entries, at, solved * entering)
        lanes.store(reduced, at, costs + price * solved)
        # An entry f of the pivot column becomes f + f * (corner - 1), so one formula serves all.
        lanes.store(lp.update, at, lanes.select(own, corner - ONE, solved))
    lp.after_pivot(pivot)
    for first in range(0, lp.rows, 64):
        own = (row >> 6 == first >> 6) << (row & 63)
        moved = _move_values(lp, first, step, own, (ONE if start else ZERO) + entering * step)
        lp.update_rows(first, moved & ~own)


@inline
def _move_values(lp: Basis, first: int, step: float, own: int, value: float) -> int:
    """Follow the step in up to 64 rows. Return the mask of those whose factor is not zero.

    The pivot row, which is the mask `own` if it is among them, takes the given value.
    """
    at, moved, violated = first, 0, 0
    while at < min(first + 64, lp.rows):
        factors = lanes.load16(lp.factors, at)
        values = lanes.load16(lp.value, at) + factors * step
        values = lanes.select(own >> (at - first), value, values)
        lanes.store(lp.value, at, values)
        bounds = lanes.load16(lp.lower, at), lanes.load16(lp.upper, at)
        moved |= (lanes.absolute(factors) > _NOISE) << (at - first)
        violated |= _is_outside(lp, values, bounds) << (at - first)
        at += 16
    lp.violated[first >> 6] = violated & rows_from(lp, first)
    return moved


@inline
def _swap_roles(lp: Basis, row: int, column: int, bound: float) -> int:
    """The column's variable becomes basic, and the row's comes to rest at `bound`.

    Returns the place that the pivot column then has.
    """
    leaving = lp.variable[row]
    # The cuts follow their slacks. A leaving x[j] sends the slack in column j to this column.
    for w in range(2 * lp.program.span):
        arriving = lp.row_cut[row][w] if leaving == SLACK else lp.column_cut[leaving][w]
        lp.row_cut[row][w] = lp.column_cut[column][w]
        lp.column_cut[column][w] = arriving
    is_slack, bit = get_bit(lp.basic, column), 1 << (column & 63)
    lp.variable[row] = SLACK if is_slack else column
    lp.lower[row], lp.upper[row] = 0.0, np.inf if is_slack else 1.0
    lp.row_of[column] = lp.row_of[column] if is_slack else row
    lp.at_one[column >> 6] &= ~bit
    lp.basic[column >> 6] |= bit
    if leaving == SLACK:
        return column
    # Send x[leaving] home to its own column, and the slack that was there to this one.
    body, stride = flat(lp.body), stride_of(lp)
    for first in range(0, lp.rows * stride, 8 * stride):
        for at in range(first, first + 8 * stride, stride):
            body[at + column], body[at + leaving] = body[at + leaving], body[at + column]
    lp.reduced[column] = lp.reduced[leaving]
    lp.at_one[leaving >> 6] |= int(bound) << (leaving & 63)
    flip_bit(lp.basic, leaving)
    return leaving


@inline
def read_vertex(lp: Basis) -> int:
    """Publish x, and check the pivots' arithmetic by computing the objective afresh."""
    x, cost = lp.program.x, lp.program.cost
    objective, scale, grain = 0.0, 0.0, 1.0 / lp.denominator()
    for word in range(lp.program.span):
        ones = lp.at_one[word]
        lanes.store(x, 64 * word, lanes.fill(0.0))
        if ones:
            lanes.store(x, 64 * word, lanes.select(ones, lanes.fill(1.0), 0.0))
            objective += lanes.total(lanes.select(ones, lanes.load(cost, 64 * word), 0.0))
        members = lp.basic[word]
        lp.nonzero[word] = members | ones
        while members:
            j = 64 * word + lowest_bit(members)
            members &= members - 1
            x[j] = lp.numerators(lp.value[lp.row_of[j]]) * grain
            objective += cost[j] * x[j]
            scale += cost[j]
    lp.program.objective = objective
    return TROUBLE if lp.has_drifted(objective, scale) else OPTIMAL
