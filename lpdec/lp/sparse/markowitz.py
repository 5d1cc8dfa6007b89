"""New factors of a basis, by Gaussian elimination that keeps them sparse.

A row or a column with one entry is a pivot that fills nothing in, and most of a basis goes that
way. Otherwise the pivot is taken from the shortest column or the shortest row, whichever has the
smaller product of the two lengths (Markowitz's rule), and is never small within its column.
"""

import numpy as np

from lpdec.arrays import Indices, Ints, zeros
from lpdec.jit import Record, inline, kernel, lanes
from lpdec.lp.sparse.factors import Factors, clear_factors, has_overflowed
from lpdec.lp.sparse.lists import (
    Lists,
    append,
    entries,
    forget,
    length,
    open_list,
    remove_at,
    reserve,
    take,
)

_THRESHOLD = 0.2  # a pivot is at least this share of the largest entry in its column
_CANCELLED = 1e-12  # a smaller entry is a rounded zero
# A key is a line's length times 2^32 plus its number, so the least key names a shortest line.
_ONE_ENTRY, _NUMBER, _DONE = 2**32, 2**32 - 1, 2**62
_NONE = -1


class Elimination(Record):
    """The part of a square matrix that has no pivots yet."""

    size: int
    columns: Lists
    rows: Lists  # only the indices count, and they may name entries that are gone
    column_keys: Ints
    row_keys: Ints
    singles: Indices  # a stack of lines that have had one entry: 2 column, or 2 row + 1
    single_count: int
    found_at: Indices  # per row: where its entry in the column in hand may be
    work: int

    # The result.
    row_place: Indices
    column_place: Indices

    def __init__(self, size: int, entries: int) -> None:
        self.columns, self.rows = Lists(size, entries), Lists(size, entries)
        self.column_keys, self.row_keys = zeros((2, size + 16), np.int64, mostly_unused=True)
        self.singles = zeros(2 * size, np.int32, mostly_unused=True)
        self.found_at, self.row_place, self.column_place = zeros(
            (3, size), np.int32, mostly_unused=True
        )


@inline
def begin_matrix(state: Elimination, size: int) -> None:
    """Begin a matrix of zeros. The caller then opens and fills each of its `columns`."""
    state.size = size
    forget(state.columns)
    forget(state.rows)


@kernel
def factorize(state: Elimination, factors: Factors) -> bool:
    """Return False if the matrix is singular, or if its factors do not fit."""
    size = state.size
    clear_factors(factors)
    _transpose(state.columns, state.rows, state.found_at, size)
    state.single_count, state.work = 0, state.columns.used
    lanes.store(state.column_keys, size, lanes.fill16(_DONE))
    lanes.store(state.row_keys, size, lanes.fill16(_DONE))
    for line in range(size):
        _set_length(state, state.row_keys, line, length(state.rows, line), 1)
    for line in range(size):
        _set_length(state, state.column_keys, line, length(state.columns, line), 0)
    for place in range(size):
        row, column = _choose_pivot(state)
        if row == _NONE or state.columns.overflowed or state.rows.overflowed:
            return False
        _eliminate(state, factors, place, row, column)
    for at in range(size):
        _rename(factors.lower_columns, at, state.row_place)
        _rename(factors.upper_rows, at, state.column_place)
    _transpose(factors.lower_columns, factors.lower_rows, state.found_at, size)
    _transpose(factors.upper_rows, factors.upper_columns, state.found_at, size)
    factors.size = size
    return not has_overflowed(factors)


@kernel
def _transpose(source: Lists, target: Lists, counts: Indices, size: int) -> None:
    for line in range(size):
        counts[line] = 0
    for line in range(size):
        for at in entries(source, line):
            counts[source.index[at]] += 1
    for line in range(size):
        open_list(target, line, counts[line])
    for line in range(size):
        for at in entries(source, line):
            append(target, source.index[at], line, source.value[at])


@inline
def _rename(lists: Lists, line: int, places: Indices) -> None:
    for at in entries(lists, line):
        lists.index[at] = places[lists.index[at]]


@inline
def _set_length(state: Elimination, keys: Ints, line: int, count: int, is_row: int) -> None:
    keys[line] = count * _ONE_ENTRY + line
    if count == 1 and state.single_count < 2 * state.size:
        state.singles[state.single_count] = 2 * line + is_row
        state.single_count += 1


@inline
def _choose_pivot(state: Elimination) -> tuple[int, int]:
    """Return its row and its column, or _NONE for the row."""
    while state.single_count:
        state.single_count -= 1
        line, is_row = state.singles[state.single_count] >> 1, state.singles[state.single_count] & 1
        if is_row and state.row_keys[line] >> 32 == 1:
            return line, _best_in_row(state, line, 0.0)
        if not is_row and state.column_keys[line] >> 32 == 1:
            return _best_in_column(state, line), line
    columns = rows = lanes.fill16(_DONE)
    for at in range(0, state.size, 16):
        columns = lanes.minimum(columns, lanes.load16(state.column_keys, at))
        rows = lanes.minimum(rows, lanes.load16(state.row_keys, at))
    state.work += state.size // 4
    column, other_row = lanes.least(columns) & _NUMBER, lanes.least(rows) & _NUMBER
    row, other_column = _best_in_column(state, column), _best_in_row(state, other_row, _THRESHOLD)
    if row == _NONE or other_column == _NONE:
        return row, column
    if _fill(state, other_row, other_column) < _fill(state, row, column):
        return other_row, other_column
    return row, column


@inline
def _fill(state: Elimination, row: int, column: int) -> int:
    """The most entries that a pivot can fill in."""
    return ((state.row_keys[row] >> 32) - 1) * ((state.column_keys[column] >> 32) - 1)


@kernel
def _best_in_column(state: Elimination, column: int) -> int:
    """The shortest row whose entry is large enough."""
    columns, largest, key = state.columns, 0.0, _DONE
    for at in entries(columns, column):
        largest = max(largest, abs(columns.value[at]))
    for at in entries(columns, column):
        is_large = abs(columns.value[at]) >= _THRESHOLD * largest
        key = min(key, state.row_keys[columns.index[at]] if is_large else _DONE)
    return _NONE if key == _DONE else key & _NUMBER


@kernel
def _best_in_row(state: Elimination, row: int, threshold: float) -> int:
    """The shortest column in which the row's entry is at least `threshold` times the largest."""
    columns, key = state.columns, _DONE
    for place in entries(state.rows, row):
        column, own, largest = state.rows.index[place], 0.0, 0.0
        if state.column_keys[column] < key:
            for at in entries(columns, column):
                largest = max(largest, abs(columns.value[at]))
                own = abs(columns.value[at]) if columns.index[at] == row else own
            key = state.column_keys[column] if own > threshold * largest else key
    return _NONE if key == _DONE else key & _NUMBER


@inline
def _eliminate(state: Elimination, factors: Factors, place: int, row: int, column: int) -> None:
    """Move the pivot's column to L and its row to U, and subtract their product from the rest."""
    columns, lower, upper = state.columns, factors.lower_columns, factors.upper_rows
    inverse = factors.scale[place] = 1.0 / take(columns, column, row)
    state.row_place[row] = state.column_place[column] = place
    open_list(lower, place, length(columns, column) + 2)
    open_list(upper, place, (state.row_keys[row] >> 32) + 1)
    state.row_keys[row] = state.column_keys[column] = _DONE
    for at in entries(columns, column):
        append(lower, place, columns.index[at], columns.value[at] * inverse)
    for at in entries(state.rows, row):
        other = state.rows.index[at]
        entry = take(columns, other, row) if state.column_keys[other] != _DONE else 0.0
        if entry:
            append(upper, place, other, entry)
            if length(lower, place):
                _subtract(state, lower, place, other, entry)
            _set_length(state, state.column_keys, other, length(columns, other), 0)
    for at in entries(lower, place):
        other = lower.index[at]
        _set_length(state, state.row_keys, other, (state.row_keys[other] >> 32) - 1, 1)


@inline
def _subtract(state: Elimination, lower: Lists, place: int, column: int, times: float) -> None:
    """Subtract a multiple of a column of L from a column."""
    columns, found_at = state.columns, state.found_at
    if not reserve(columns, column, length(lower, place)):
        return
    for at in entries(lower, place):
        found_at[lower.index[at]] = _NONE
    for at in entries(columns, column):
        found_at[columns.index[at]] = at
    state.work += length(columns, column) + 2 * length(lower, place)
    for entry in entries(lower, place):
        row, change = lower.index[entry], times * lower.value[entry]
        at = found_at[row]
        if at == _NONE:
            append(columns, column, row, -change)
            append(state.rows, row, column, 0.0)
            state.row_keys[row] += _ONE_ENTRY
            continue
        columns.value[at] -= change
        if abs(columns.value[at]) < _CANCELLED:
            remove_at(columns, column, at)
            found_at[columns.index[at]] = at
            state.row_keys[row] -= _ONE_ENTRY
