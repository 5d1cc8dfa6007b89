"""The pivot's column of the tableau, and what it does to the values and the weights.

The column holds the rate at which the entering variable moves each basic one. A pivot subtracts a
multiple of the leaving variable's row of the inverse from each of their rows. So the new weight of
a row follows from its inner product with that row (Forrest and Goldfarb). Rates and products are
solved for together, and a slack's are the sums of those of its cut's x.

Rougher weights, such as Devex's, take up to five times the pivots on a frame near the threshold.
"""

from typing import Any

from lpdec.jit import inline, kernel, lanes
from lpdec.jit.loops import few
from lpdec.jit.machine import lowest_bit
from lpdec.lp.simplex import FEASIBLE
from lpdec.lp.sparse.basis import LISTED_SHARE, SparseBasis, add_suspect, is_dense, suspect
from lpdec.lp.sparse.factors import NOBODY, NOWHERE, solve_columns
from lpdec.lp.sparse.lists import entries
from lpdec.lp.sparse.sweeps import NOISE, put_twin

_LEAST_WEIGHT = 0.01  # for an x. A slack's is at least 1.
_MEMORY = 16  # `density` is the mean of about so many pivots


@kernel
def compute_column(lp: SparseBasis, entering: int) -> None:
    """Turn `vector` into the products of the basic x, and its twin into their rates."""
    matrix, vector = lp.matrix, lp.vector
    if entering >= lp.first_cut:
        put_twin(vector, lp.place[entering], 1.0)
    else:
        for at in entries(matrix, entering):
            if lp.place[matrix.index[at]] != NOWHERE:
                put_twin(vector, lp.place[matrix.index[at]], -matrix.value[at])
    solve_columns(lp.factors, vector)
    lp.density += (vector.count / (lp.factors.size + 1) - lp.density) / _MEMORY


@kernel
def move_values(lp: SparseBasis, entering: int, pivot: float, step: float, weight: float) -> None:
    """Move the entering variable by `step` and the basic ones with it, and update their weights.

    `weight` is that of the variable that leaves. While the pivots are sparse, most x with a product
    do not move. They are skipped, which saves a quarter of the time and makes few weights inexact.
    """
    vector, inverse, count = lp.vector, 1.0 / pivot, 0
    most = int(LISTED_SHARE * (lp.end_of_cuts - lp.first_cut))
    least_rate = -1.0 if is_dense(lp) else NOISE
    if entering < lp.first_cut:
        lp.value[entering] += step
        count = _add_to_slacks(lp, entering, 1.0, 0.0, count, most)
    for index in few(0, vector.count):
        place = vector.places[index]
        j, rate, product = lp.factors.variable_at[place], vector.twins[place], vector.values[place]
        vector.twins[place] = vector.values[place] = 0.0
        if j != NOBODY and abs(rate) > least_rate:
            value = lp.value[j] = lp.value[j] + step * rate
            own = _new_weight(lp.weight[j], rate * inverse, product, weight)
            lp.weight[j] = max(own, _LEAST_WEIGHT)
            add_suspect(lp, j, max(lp.lower[j] - value, value - lp.upper[j]) > FEASIBLE)
            count = _add_to_slacks(lp, j, rate, product, count, most)
    lp.program.work += 8 * vector.count + count + 2 * min(count, most)
    vector.count = 0
    if count > most:
        _move_all_slacks(lp, inverse, step, weight)
    else:
        _move_listed_slacks(lp, count, inverse, step, weight)
    lp.weight[entering] = max(weight * inverse * inverse, _LEAST_WEIGHT)
    suspect(lp, entering)


@inline
def _add_to_slacks(
    lp: SparseBasis, j: int, rate: float, product: float, count: int, most: int
) -> int:
    """Pass what an x has on to its cuts, and count them. `touched` lists the first `most`."""
    matrix = lp.matrix
    for at in entries(matrix, j):
        cut, entry = matrix.index[at], matrix.value[at]
        lp.touched[min(count, most)], count = cut, count + 1
        lp.products[cut] += product * entry
        lp.sums[cut] += rate * entry
    return count


@inline
def _move_listed_slacks(
    lp: SparseBasis, count: int, inverse: float, step: float, weight: float
) -> None:
    for index in few(0, count):
        cut = lp.touched[index]
        rate, product = lp.sums[cut], lp.products[cut]
        value = lp.value[cut] = lp.value[cut] + step * rate
        lp.weight[cut] = max(_new_weight(lp.weight[cut], rate * inverse, product, weight), 1.0)
        lp.sums[cut] = lp.products[cut] = 0.0
        add_suspect(lp, cut, value < -FEASIBLE)


@inline
def _move_all_slacks(lp: SparseBasis, inverse: float, step: float, weight: float) -> None:
    for first in range(lp.first_cut, lp.end_of_cuts, 16):
        rates, products = lanes.load16(lp.sums, first), lanes.load16(lp.products, first)
        values = lanes.load16(lp.value, first) + rates * step
        weights = _new_weight(lanes.load16(lp.weight, first), rates * inverse, products, weight)
        lanes.store(lp.value, first, values)
        lanes.store(lp.weight, first, lanes.maximum(weights, 1.0))
        lanes.store(lp.sums, first, lanes.fill16(0.0))
        lanes.store(lp.products, first, lanes.fill16(0.0))
        new = (values < -FEASIBLE) & (rates != 0.0) & (lanes.load16(lp.is_suspect, first) == 0)
        while new:
            add_suspect(lp, first + lowest_bit(new), True)
            new &= new - 1


@inline
def _new_weight(own: Any, ratio: Any, product: Any, weight: float) -> Any:
    """The squared length of a row of the inverse, less `ratio` times the row that leaves."""
    return own + ratio * (ratio * weight - 2.0 * product)
