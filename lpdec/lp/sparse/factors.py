"""The triangular factors of a basis, and Forrest and Tomlin's update of them.

The basis is the square matrix K of the tight cuts and the basic x. A cut whose slack is basic has
no part in it, so adding or dropping such a cut costs the factors nothing.

K = L U, with the rows and the columns in the order of their places. An update adds one place at the
end, with a row of L and a column of U. If that replaces a column, the old place stays as a step in
solving with L, and its scale becomes 0, which takes it out of U. Nothing is ever moved or deleted:
`markowitz` makes new factors when the old ones have grown too slow.

A slack that enters the basis takes a place too. That place and the slack's cut then belong to
NOBODY, as their row only determines the slack's own value, which is computed from x.
"""

import numpy as np

from lpdec.arrays import Floats, Indices, zeros
from lpdec.jit import Record, inline
from lpdec.jit.loops import few
from lpdec.lp.sparse.lists import Lists, append, forget, open_list
from lpdec.lp.sparse.sweeps import (
    NOISE,
    Vector,
    sweep_lower_columns,
    sweep_lower_rows,
    sweep_upper_columns,
    sweep_upper_rows,
)

NOBODY = NOWHERE = -1


class Factors(Record):
    """L and U without their diagonals, each by rows and by columns."""

    size: int  # the places in use
    capacity: int
    lower_rows: Lists
    lower_columns: Lists
    upper_rows: Lists
    upper_columns: Lists
    scale: Floats  # per place: the inverse of U's diagonal
    cut_at: Indices  # per place: the cut whose right side enters there
    variable_at: Indices  # per place: the variable whose value comes out there

    # The halfway results of the last solves, from which an update makes its row and its column.
    half_row: Lists
    half_column: Lists
    work: int  # of all solves since the factors were made

    def __init__(self, capacity: int, entries: int) -> None:
        self.capacity, self.scale = capacity, zeros(capacity, mostly_unused=True)
        self.lower_rows, self.lower_columns, self.upper_rows, self.upper_columns = (
            Lists(capacity, entries) for _ in range(4)
        )
        self.cut_at, self.variable_at = zeros((2, capacity), np.int32, mostly_unused=True)
        self.half_row, self.half_column = Lists(1, capacity), Lists(1, capacity)


@inline
def clear_factors(factors: Factors) -> None:
    """Make them the factors of the empty basis."""
    factors.size = factors.work = 0
    forget(factors.lower_rows)
    forget(factors.lower_columns)
    forget(factors.upper_rows)
    forget(factors.upper_columns)


@inline
def has_overflowed(factors: Factors) -> bool:
    """Whether an entry has been lost, or no place is left."""
    lower = factors.lower_rows.overflowed | factors.lower_columns.overflowed
    upper = factors.upper_rows.overflowed | factors.upper_columns.overflowed
    return lower | upper | (factors.size == factors.capacity)


@inline
def solve_row(factors: Factors, vector: Vector) -> None:
    """Replace v by the y of y K = v."""
    factors.work += sweep_upper_rows(vector, factors.upper_rows, factors.scale, factors.size)
    _keep(factors.half_row, vector, vector.values)
    factors.work += sweep_lower_rows(vector, factors.lower_rows, factors.scale, factors.size)


@inline
def solve_columns(factors: Factors, vector: Vector) -> None:
    """Replace v, and its twin too, by the x of K x = v."""
    factors.work += sweep_lower_columns(vector, factors.lower_columns, factors.scale, factors.size)
    _keep(factors.half_column, vector, vector.twins)
    factors.work += sweep_upper_columns(vector, factors.upper_columns, factors.scale, factors.size)


@inline
def _keep(half: Lists, vector: Vector, values: Floats) -> None:
    half.used = vector.count
    for at in few(0, vector.count):
        half.index[at], half.value[at] = vector.places[at], values[vector.places[at]]


@inline
def update(factors: Factors, replaced: int, pivot: float) -> int:
    """Take in a column, and return its place. Its negative was the last solve's twin.

    It replaces the column at a place, whose unit vector the last `solve_row` was given. With
    NOWHERE, K gains a row instead, whose entries that solve was given. `pivot` is the rate at which
    the entering variable moves the one that leaves.
    """
    place, row, column = factors.size, factors.half_row, factors.half_column
    factors.size, sign = place + 1, 1.0
    if replaced != NOWHERE:
        sign, factors.scale[replaced] = -1.0 / factors.scale[replaced], 0.0
        factors.variable_at[replaced] = NOBODY
    factors.scale[place] = 1.0 / (sign * pivot)
    open_list(factors.lower_rows, place, row.used)
    open_list(factors.lower_columns, place, 2)
    open_list(factors.upper_rows, place, 2)
    open_list(factors.upper_columns, place, column.used)
    for at in few(0, row.used):
        append(factors.lower_rows, place, row.index[at], sign * row.value[at])
        append(factors.lower_columns, row.index[at], place, sign * row.value[at])
    for at in few(0, column.used):
        if (factors.scale[column.index[at]] != 0) & (abs(column.value[at]) > NOISE):
            append(factors.upper_columns, place, column.index[at], -column.value[at])
            append(factors.upper_rows, column.index[at], place, -column.value[at])
    return place
