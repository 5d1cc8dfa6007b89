"""Gaussian elimination of a sparse H on a few of its columns, one cluster of them at a time.

Two of the columns are in one cluster if a row holds both. Rows of different clusters are never
added, so each cluster is eliminated alone, in a small matrix of its own rows and columns. The rows
that result are those of `checks.eliminate` on all of H.

The small matrix also records which rows of H each of its rows is the sum of. A pivot column would
hold only zeros and one 1, so its bit says instead whether the pivot's row of H is in the sum:

    a: 1 1 0       the pivot of column 0 is a       a:     [1] 1 0
    b: 1 0 1                                        a + b: [1] 1 1
"""

import numpy as np

from lpdec.arrays import Bits, Indices, Ints, zeros
from lpdec.decoders.common.tanner import Tanner, edges_of_position
from lpdec.jit import Record, inline, kernel
from lpdec.jit.machine import flip_bit, get_bit, highest_bit

NONE = -1
# The size of the small matrix: 32 MB, which holds any cluster of an H that is within the limits
# of the dense decoders.
_MOST_WORDS = 2**22 + 2**17


class Clusters(Record):
    """The clusters of some columns, and the elimination of one of them."""

    graph: Tanner
    count: int
    roots: Indices  # per cluster: the row that stands for it
    parent: Indices  # per row: one that is nearer to its cluster's root
    is_reached: Bits  # scratch: the rows that hold one of the columns
    # Linked lists of a cluster's rows and columns, which start at its root.
    first_row: Indices
    next_row: Indices
    first_column: Indices
    next_column: Indices

    # The small matrix. Row i has the words from i * span on, and its last bit is its parity.
    height: int
    width: int
    span: int
    words: Bits
    rows: Indices  # per row: the row of H that it started as
    columns: Indices  # per column: its position
    pivot_of_row: Indices  # a column, or NONE
    row_of_pivot: Indices
    is_pivot: Bits
    line_of: Indices  # per row of H: its row here
    holders: Indices  # scratch
    work: int

    def __init__(self, graph: Tanner) -> None:
        self.graph, self.words = graph, zeros(_MOST_WORDS, np.int64, mostly_unused=True)
        per_row = ("roots", "parent", "first_row", "next_row", "first_column", "rows")
        for name in (*per_row, "pivot_of_row", "line_of", "holders"):
            setattr(self, name, zeros(graph.rows + 1, np.int32))
        self.next_column, self.columns, self.row_of_pivot = zeros((3, graph.n), np.int32)
        self.is_reached = zeros(graph.row_span, np.int64)
        self.is_pivot = zeros(graph.n // 64 + 1, np.int64)


@kernel
def find_clusters(state: Clusters, positions: Ints, count: int) -> None:
    """Group the first `count` positions. Each cluster keeps their order, and that of H's rows."""
    graph, parent = state.graph, state.parent
    for index in range(count):
        root = NONE
        for edge in edges_of_position(graph, positions[index]):
            row = graph.checks[edge]
            if not get_bit(state.is_reached, row):
                flip_bit(state.is_reached, row)
                parent[row], state.first_row[row], state.first_column[row] = row, NONE, NONE
            other = _root(parent, row)
            root = other if root == NONE else root
            parent[other] = root
    state.count = 0
    for w in range(graph.row_span - 1, -1, -1):
        while state.is_reached[w]:
            row = 64 * w + highest_bit(state.is_reached[w])
            flip_bit(state.is_reached, row)
            root = state.roots[state.count] = _root(parent, row)
            state.count += state.first_row[root] == NONE
            state.next_row[row], state.first_row[root] = state.first_row[root], row
    for index in range(count - 1, -1, -1):
        j = positions[index]
        if graph.first_check[j] < graph.end_check[j]:
            root = _root(parent, graph.checks[graph.first_check[j]])
            state.next_column[j], state.first_column[root] = state.first_column[root], j


@inline
def _root(parent: Indices, row: int) -> int:
    while parent[row] != row:
        parent[row] = parent[parent[row]]
        row = parent[row]
    return row


@kernel
def eliminate_cluster(state: Clusters, number: int, parities: Bits) -> bool:
    """Eliminate a cluster, with a bit for each row of H. Return False if it is too large."""
    if not _copy_cluster(state, state.roots[number], parities):
        return False
    words, span, holders = state.words, state.span, state.holders
    for column in range(state.width):
        count = first = 0
        for line in range(state.height):
            holders[count] = line
            count += get_bit(words, 64 * span * line + column)
        while first < count and state.pivot_of_row[holders[first]] != NONE:
            first += 1
        state.work += state.height // 2 + count * span
        if first == count:
            continue
        pivot = state.row_of_pivot[column] = holders[first]
        state.pivot_of_row[pivot], holders[first] = column, holders[count - 1]
        flip_bit(state.is_pivot, column)
        flip_bit(words, 64 * span * pivot + column)  # so that the other rows keep this bit
        for w in range(span):
            added = words[span * pivot + w]
            for index in range(count - 1 if added else 0):
                words[span * holders[index] + w] ^= added
        flip_bit(words, 64 * span * pivot + column)
    return True


@inline
def _copy_cluster(state: Clusters, root: int, parities: Bits) -> bool:
    graph, height, width = state.graph, 0, 0
    row, j = state.first_row[root], state.first_column[root]
    while row != NONE:
        state.rows[height], state.line_of[row], state.pivot_of_row[height] = row, height, NONE
        height, row = height + 1, state.next_row[row]
    while j != NONE:
        state.columns[width], width, j = j, width + 1, state.next_column[j]
    span = width // 64 + 1
    state.height, state.width, state.span = height, width, span
    if height * span > _MOST_WORDS:
        return False
    for at in range(height * span):
        state.words[at] = 0
    for w in range(span):
        state.is_pivot[w] = 0
    for line in range(height):
        state.words[span * line + span - 1] = get_bit(parities, state.rows[line]) << 63
    for column in range(width):
        for edge in edges_of_position(graph, state.columns[column]):
            flip_bit(state.words, 64 * span * state.line_of[graph.checks[edge]] + column)
    return True


@inline
def is_odd(state: Clusters, line: int) -> bool:
    """The parity of a row of the small matrix."""
    return state.words[state.span * (line + 1) - 1] < 0


@inline
def other_columns(state: Clusters, line: int, w: int) -> int:
    """One word of the columns that a row holds, apart from its own pivot."""
    bits = state.words[state.span * line + w] & ~state.is_pivot[w]
    return bits & (2**63 - 1) if w == state.span - 1 else bits


@inline
def summands(state: Clusters, line: int, rows: Indices) -> int:
    """List the rows of H whose sum a row is, and return their number."""
    rows[0], count = state.rows[line], int(state.pivot_of_row[line] == NONE)
    for w in range(state.span):
        pivots = state.words[state.span * line + w] & state.is_pivot[w]
        while pivots:
            rows[count] = state.rows[state.row_of_pivot[64 * w + highest_bit(pivots)]]
            pivots, count = pivots ^ 1 << highest_bit(pivots), count + 1
    return count
