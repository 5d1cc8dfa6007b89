"""What is computed afresh from the basis and the cuts, with none of the pivots' rounding errors."""

from lpdec.jit import inline, kernel, lanes
from lpdec.lp.sparse.basis import SparseBasis, suspect
from lpdec.lp.sparse.factors import NOBODY, NOWHERE, solve_columns, solve_row
from lpdec.lp.sparse.lists import append, entries, length, open_list
from lpdec.lp.sparse.markowitz import begin_matrix, factorize
from lpdec.lp.sparse.sweeps import clear, put

# A solve takes a tiny number for a zero, so it gets the costs in units of this share of the
# objective.
_COST_UNIT = 1e-4


@kernel
def refresh(lp: SparseBasis) -> bool:
    """Make new factors, values and reduced costs. Return False if the factors cannot be made."""
    if not _factorize(lp):
        return False
    _compute_values(lp)
    _compute_reduced_costs(lp)
    lp.program.work += lp.factor_work
    lp.factors.work = 0
    return True


@inline
def _factorize(lp: SparseBasis) -> bool:
    """Any place but NOWHERE marks the basis, and is then replaced by the true one."""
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
    """The basic x must make up what the resting ones leave of each tight cut's right side."""
    factors, sums, lp.objective = lp.factors, lp.vector, 0.0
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
    factors, duals = lp.factors, lp.vector
    unit = _COST_UNIT * lp.objective if lp.objective > 0 else 1.0
    for place in range(factors.size):
        put(duals, place, lp.cost[factors.variable_at[place]] / unit)
    solve_row(factors, duals)
    for at in range(0, lp.columns, 16):
        lanes.store(lp.reduced, at, lanes.load16(lp.cost, at))
    for place in range(factors.size):
        cut = factors.cut_at[place]
        dual = lp.reduced[cut] = duals.values[place] * unit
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
