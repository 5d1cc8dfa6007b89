"""Some error with a given syndrome, by Gaussian elimination that starts from an LP optimum.

Columns are taken one at a time, until the syndrome is a sum of them. The first are those that the
optimum flips most. After them, each is chosen for a row that elimination has left violated and with
no pivot: it is the column of least reduced cost in that row. If such a row is empty, no error has
the syndrome.

The row operations so far are kept as what they make of each unit vector. Only the rows that a
column has touched have such an image, so the time follows the part of H near the syndrome.
"""

import numpy as np

from lpdec.arrays import BitRows, Bits, Bytes, Indices, Ints, zeros
from lpdec.decoders.common.ranking import sort_positions
from lpdec.decoders.common.tanner import Tanner, edges_of_position, edges_of_row, list_bits
from lpdec.decoders.cutting_planes.cuts import Separator
from lpdec.jit import Record, inline, kernel, lanes
from lpdec.jit.machine import flip_bit, get_bit, lowest_bit
from lpdec.lp.sparse.engine import SparseEngine
from lpdec.lp.sparse.program import reduced_cost

_NONE = -1


class Completion(Record):
    """The state of the elimination, and its result."""

    graph: Tanner
    rows: Ints  # those that have been touched
    row_count: int
    is_touched: Bits
    images: BitRows  # per row
    syndrome: Bits  # its image
    has_pivot: Bits
    pivot: Indices  # per row: its column
    column: Bits  # scratch
    is_member: Bytes  # scratch, per position

    flips: Ints
    flip_count: int
    cost: float

    def __init__(self, graph: Tanner) -> None:
        self.graph, self.pivot = graph, zeros(graph.rows, np.int32)
        self.rows, self.flips = zeros((2, graph.rows), np.int64)
        self.images = zeros((graph.rows, graph.row_span), np.int64, mostly_unused=True)
        self.is_touched, self.syndrome, self.has_pivot, self.column = zeros(
            (4, graph.row_span), np.int64
        )
        self.is_member = zeros(graph.n, np.uint8)


@kernel
def complete(state: Completion, search: Separator, lp: SparseEngine) -> bool:
    """Find `flips` with the syndrome of the frame's graph. Return False if there are none."""
    graph, program = state.graph, search.program
    for w in range(graph.row_span):
        state.syndrome[w], state.is_touched[w], state.has_pivot[w] = graph.syndrome[w], 0, 0
    state.row_count = 0
    for index in range(list_bits(graph.syndrome, graph.row_span, state.flips)):
        _touch(state, state.flips[index])
    for at in range(0, program.nonzero_count, 64):
        lanes.store(search.keys, at, lanes.fill(np.inf))
    for index in range(program.nonzero_count):
        search.keys[index] = -program.x[program.nonzero[index]]
    sort_positions(search.ranking, search.keys, program.nonzero_count)
    for index in range(program.nonzero_count):
        _take(state, program.nonzero[search.ranking.order[index]], lp)
    row = _without_pivot(state, state.syndrome)
    while row != _NONE:
        position = _cheapest_in_row(state, row, lp)
        if position == _NONE:
            return False
        _take(state, position, lp)
        row = _without_pivot(state, state.syndrome)
    state.flip_count, state.cost = list_bits(state.syndrome, graph.row_span, state.flips), 0.0
    for index in range(state.flip_count):
        state.flips[index] = state.pivot[state.flips[index]]
        state.cost += program.cost[state.flips[index]]
    return True


@inline
def _touch(state: Completion, row: int) -> None:
    if not get_bit(state.is_touched, row):
        flip_bit(state.is_touched, row)
        state.rows[state.row_count], state.row_count = row, state.row_count + 1
        for w in range(state.graph.row_span):
            state.images[row][w] = 0
        flip_bit(state.images[row], row)


@inline
def _without_pivot(state: Completion, rows: Bits) -> int:
    """The first of some rows that has no pivot."""
    for w in range(state.graph.row_span):
        if rows[w] & ~state.has_pivot[w]:
            return 64 * w + lowest_bit(rows[w] & ~state.has_pivot[w])
    return _NONE


@inline
def _add(target: Bits, source: Bits, span: int) -> None:
    for w in range(span):
        target[w] ^= source[w]


@kernel
def _take(state: Completion, position: int, lp: SparseEngine) -> None:
    """Make a unit column of a position, if it is independent of those that have been taken."""
    graph, column, span = state.graph, state.column, state.graph.row_span
    for w in range(span):
        column[w] = 0
    for edge in edges_of_position(graph, position):
        _touch(state, graph.checks[edge])
        _add(column, state.images[graph.checks[edge]], span)
    row = _without_pivot(state, column)
    if row == _NONE:
        return
    state.pivot[row] = position
    flip_bit(state.has_pivot, row)
    flip_bit(column, row)
    for index in range(state.row_count):
        if get_bit(state.images[state.rows[index]], row):
            _add(state.images[state.rows[index]], column, span)
            lp.program.work += span // 4
    if get_bit(state.syndrome, row):
        _add(state.syndrome, column, span)
    lp.program.work += 2 * state.row_count


@kernel
def _cheapest_in_row(state: Completion, row: int, lp: SparseEngine) -> int:
    """The position of least reduced cost in a row as it is now, which is a sum of rows of H."""
    graph, is_member, count = state.graph, state.is_member, 0
    for index in range(state.row_count):
        if get_bit(state.images[state.rows[index]], row):
            state.flips[count], count = state.rows[index], count + 1
            for edge in edges_of_row(graph, state.rows[index]):
                is_member[graph.members[edge]] ^= 1
    best, least = _NONE, np.inf
    for index in range(count):
        for edge in edges_of_row(graph, state.flips[index]):
            j, lp.program.work = graph.members[edge], lp.program.work + 3
            if is_member[j] and reduced_cost(lp, j) < least:
                best, least = j, reduced_cost(lp, j)
            is_member[j] = 0
    return best
