"""The state of the sparse simplex method, and all that is computed afresh from its basis.

A position of the code becomes a column when a cut first names it, and columns are numbered in that
order. So a frame touches no memory for the positions that no cut names. A cut reads

    sum of entry * x  -  slack  =  right side,     slack >= 0,

with entries of 1 or -1, and has the number of its slack. Those numbers follow all the columns'.
A variable is basic, or rests at a bound. A cut is tight if its slack rests at 0, and the reduced
cost of that slack is the cut's dual value.
"""

import numpy as np

from lpdec.arrays import Bytes, Floats, Indices, zeros
from lpdec.jit import Record, inline, kernel, lanes
from lpdec.lp.interface import Program
from lpdec.lp.limits import MAX_ENTRIES, MAX_ROWS
from lpdec.lp.simplex import FEASIBLE
from lpdec.lp.sparse.factors import NOBODY, NOWHERE, Factors, solve_columns, solve_row
from lpdec.lp.sparse.lists import Lists, append, entries, length, open_list
from lpdec.lp.sparse.markowitz import Elimination, begin_matrix, factorize
from lpdec.lp.sparse.sweeps import Vector, clear, put

_CUTS_PER_VARIABLE = 4  # beyond MAX_ROWS. ALP ends a frame that it fails on with about 1.5.
_SPARE_PLACES = 2048  # for the updates of the factors


class SparseBasis(Record):
    """What a pivot reads and writes."""

    program: Program
    work_limit: int  # a solve ends in TROUBLE once `program.work` has reached this
    objective: float
    columns: int
    first_cut: int
    end_of_cuts: int  # a number below this may be free, and then has no entries
    matrix: Lists  # per variable: the cuts of a column, or the columns of a cut

    # Per variable.
    value: Floats
    lower: Floats
    upper: Floats
    cost: Floats  # for a slack, its cut's right side instead
    reduced: Floats
    direction: Floats  # in which it may move: 1 or -1, and 0 if it is basic or fixed
    weight: Floats  # while it is basic: the squared length of its row in the inverse of the basis
    place: Indices  # in the factors, of a basic x or a tight cut. Any other has NOWHERE.

    # A stack that holds, among others, each basic variable that is out of bounds.
    suspects: Indices
    suspect_count: int
    is_suspect: Bytes

    factors: Factors
    elimination: Elimination
    factor_work: int  # of making them
    row: Vector  # scratch, by place
    sums: Floats  # scratch, by variable, and all zero between uses
    products: Floats
    touched: Indices

    mode: int
    knob: float
    dense: float
    density: float
    sparse: float
    dense2: float
    touched_count: int
    is_row_dense: bool
    window: int
    share: float

    def __init__(self, program: Program) -> None:
        size = self.first_cut = self.end_of_cuts = 64 * program.span
        self.program, variables = program, size + MAX_ROWS + _CUTS_PER_VARIABLE * size
        room, places = min(MAX_ENTRIES // 2, 2**18 + 16 * size**2), size + _SPARE_PLACES
        self.matrix, self.work_limit = Lists(variables, room), 2**62
        self.factors, self.elimination = Factors(places, room // 4), Elimination(places, room // 4)
        self.row = Vector(places)
        for name in ("value", "lower", "upper", "cost", "reduced", "direction", "weight", "sums", "products"):
            setattr(self, name, zeros(variables + 16, mostly_unused=True))
        self.place, self.suspects = zeros((2, variables), np.int32, mostly_unused=True)
        self.is_suspect = zeros(variables + 16, np.uint8, mostly_unused=True)
        self.touched = zeros(2 * variables, np.int32, mostly_unused=True)
        self.mode, self.knob, self.window, self.share, self.dense, self.dense2, self.sparse = 1, 5.0, 16, 0.1, 6.0, 6.0, 0.4


@inline
def excess(lp: SparseBasis, variable: int) -> float:
    """How far a variable is out of its bounds."""
    return max(lp.lower[variable] - lp.value[variable], lp.value[variable] - lp.upper[variable])


@inline
def add_suspect(lp: SparseBasis, variable: int, is_outside: bool) -> None:
    """Put a variable on the stack if it is out of bounds, and not there yet."""
    if np.int64(is_outside) > np.int64(lp.is_suspect[variable]):  # one test, and seldom true
        lp.suspects[lp.suspect_count], lp.is_suspect[variable] = variable, 1
        lp.suspect_count += 1


@inline
def suspect(lp: SparseBasis, variable: int) -> None:
    """The same, for a variable whose bounds the caller has not looked at."""
    add_suspect(lp, variable, excess(lp, variable) > FEASIBLE)


@inline
def is_basic(lp: SparseBasis, variable: int) -> bool:
    """A basic x has a place in the factors, and a basic slack has none."""
    return (lp.place[variable] == NOWHERE) == (variable >= lp.first_cut)


@inline
def slack_of(lp: SparseBasis, cut: int) -> float:
    """Compute a cut's slack from x."""
    slack = -lp.cost[cut]
    for at in entries(lp.matrix, cut):
        slack += lp.matrix.value[at] * lp.value[lp.matrix.index[at]]
    return slack


@kernel
def refresh(lp: SparseBasis) -> bool:
    """Make new factors, and from them the values and the reduced costs. Return False if it fails."""
    if not _factorize(lp):
        return False
    _compute_values(lp)
    _compute_reduced_costs(lp)
    lp.program.work += lp.factor_work
    lp.factors.work = 0
    return True


@inline
def _factorize(lp: SparseBasis) -> bool:
    state, factors, matrix, listed = lp.elimination, lp.factors, lp.matrix, lp.touched
    size = total = 0
    for cut in range(lp.first_cut, lp.end_of_cuts):
        if lp.place[cut] != NOWHERE:
            lp.place[cut], listed[size] = size, cut
            size += 1
    begin_matrix(state, size)
    for j in range(lp.columns):
        if lp.place[j] != NOWHERE:
            listed[size + total] = j
            open_list(state.columns, total, length(matrix, j))
            for at in entries(matrix, j):
                if lp.place[matrix.index[at]] != NOWHERE:
                    append(state.columns, total, lp.place[matrix.index[at]], matrix.value[at])
            total += 1
    if not factorize(state, factors):
        return False
    for line in range(size):
        cut, j = listed[line], listed[size + line]
        lp.place[cut], lp.place[j] = state.row_place[line], state.column_place[line]
        factors.cut_at[lp.place[cut]], factors.variable_at[lp.place[j]] = cut, j
    lp.factor_work = 2 * state.work + 40 * size + lp.columns
    return True


@inline
def _compute_values(lp: SparseBasis) -> None:
    factors, matrix, sums, lp.objective = lp.factors, lp.matrix, lp.row, 0.0
    for place in range(factors.size):
        lp.value[factors.variable_at[place]] = 0.0
    for cut in range(lp.first_cut, lp.end_of_cuts):
        lp.value[cut] = -lp.cost[cut]
    for j in range(lp.columns):
        if lp.value[j]:
            _add_column(lp, j)
    for place in range(factors.size):
        put(sums, place, -lp.value[factors.cut_at[place]])
    solve_columns(factors, sums)
    for index in range(sums.count):
        j = factors.variable_at[sums.places[index]]
        lp.value[j] = sums.values[sums.places[index]]
        _add_column(lp, j)
        suspect(lp, j)
    clear(sums)
    for place in range(factors.size):
        lp.value[factors.cut_at[place]] = 0.0
        suspect(lp, factors.variable_at[place])
    for cut in range(lp.first_cut, lp.end_of_cuts):
        suspect(lp, cut)


@inline
def _add_column(lp: SparseBasis, j: int) -> None:
    """Add what x[j] gives to the objective and to the slacks."""
    lp.objective += lp.cost[j] * lp.value[j]
    for at in entries(lp.matrix, j):
        lp.value[lp.matrix.index[at]] += lp.matrix.value[at] * lp.value[j]


@inline
def _compute_reduced_costs(lp: SparseBasis) -> None:
    """The costs are divided by the objective, as a solve takes a tiny number for a zero."""
    factors, duals, scale = lp.factors, lp.row, lp.objective if lp.objective > 0 else 1.0
    for place in range(factors.size):
        put(duals, place, lp.cost[factors.variable_at[place]] / scale * 1e4)
    solve_row(factors, duals)
    for at in range(0, lp.columns, 16):
        lanes.store(lp.reduced, at, lanes.load16(lp.cost, at))
    for place in range(factors.size):
        cut = factors.cut_at[place]
        dual = lp.reduced[cut] = duals.values[place] * scale * 1e-4
        lp.factor_work += length(lp.matrix, cut)
        for at in entries(lp.matrix, cut):
            lp.reduced[lp.matrix.index[at]] -= dual * lp.matrix.value[at]
    clear(duals)


@inline
def dual_bound(lp: SparseBasis) -> tuple[float, float]:
    """Return a lower bound on the objective, and the size of the terms that it is the sum of.

    Any dual values y >= 0 give one: y . right sides, plus the least that the reduced costs can give
    within the bounds. It is computed from the cuts themselves, so no error of a pivot can raise it.
    """
    matrix, sums, bound, size = lp.matrix, lp.sums, 0.0, 0.0
    for place in range(lp.factors.size):
        cut = lp.factors.cut_at[place]
        dual = 0.0 if cut == NOBODY else lp.reduced[cut]
        if dual > 0:
            bound, size = bound + dual * lp.cost[cut], size + dual
            lp.program.work += length(matrix, cut)
            for at in entries(matrix, cut):
                sums[matrix.index[at]] += dual * matrix.value[at]
    least = lanes.fill16(0.0)
    for at in range(0, lp.columns, 16):
        reduced = lanes.load16(lp.cost, at) - lanes.load16(sums, at)
        ends = reduced * lanes.load16(lp.lower, at), reduced * lanes.load16(lp.upper, at)
        least = least + lanes.minimum(ends[0], ends[1])
        lanes.store(sums, at, lanes.fill16(0.0))
    return bound + lanes.total(least), size
