"""A sparse parity-check matrix by rows and by columns, with the syndrome of one word."""

from typing import Any

import numpy as np

from lpdec.arrays import Bits, Indices, Ints, round_up, zeros
from lpdec.codes.sparse import Sparse
from lpdec.jit import Record, inline, kernel
from lpdec.jit.loops import few
from lpdec.jit.machine import copy, flip_bit, get_bit, lowest_bit


class Tanner(Record):
    """The Tanner graph of H."""

    n: int
    rows: int
    row_span: int  # the words of a bit set over the rows
    starts: Ints  # row i has the positions members[starts[i] : starts[i + 1]]
    members: Indices
    first_check: Ints  # position j is in the rows checks[first_check[j] : end_check[j]]
    end_check: Ints
    checks: Indices
    syndrome: Bits

    def __init__(self, matrix: Sparse) -> None:
        columns, (self.rows, self.n) = matrix.transposed(), matrix.shape
        self.starts, self.members = matrix.starts, matrix.positions.copy()
        self.first_check, self.end_check = columns.starts[:-1].copy(), columns.starts[1:].copy()
        self.checks, self.row_span = columns.positions, round_up(self.rows, 64) // 64
        self.syndrome = zeros(self.row_span, np.int64)


@inline
def edges_of_row(graph: Tanner, row: int) -> Any:
    """The range of a row's positions in `members`."""
    return few(graph.starts[row], graph.starts[row + 1])


@inline
def edges_of_position(graph: Tanner, position: int) -> Any:
    """The range of a position's rows in `checks`."""
    return few(graph.first_check[position], graph.end_check[position])


@inline
def add_column(graph: Tanner, position: int, syndrome: Bits) -> None:
    """Change a syndrome as flipping a position does."""
    for edge in edges_of_position(graph, position):
        flip_bit(syndrome, graph.checks[edge])


@kernel
def take_syndrome(graph: Tanner, word: Bits) -> bool:
    """Set `syndrome` to that of a word. Return whether it is zero."""
    violated = 0
    for w in range(graph.row_span):
        bits = 0
        for row in range(64 * w, min(64 * w + 64, graph.rows)):
            parity = 0
            for edge in edges_of_row(graph, row):
                parity ^= word[graph.members[edge] >> 6] >> (graph.members[edge] & 63)
            bits |= (parity & 1) << (row & 63)
        graph.syndrome[w], violated = bits, violated | bits
    return violated == 0


@kernel
def restore_graph(target: Tanner, source: Tanner) -> None:
    """Undo `permute_columns`."""
    copy(target.members, 0, source.members, 0, source.starts[source.rows])
    copy(target.first_check, 0, source.first_check, 0, source.n)
    copy(target.end_check, 0, source.end_check, 0, source.n)


@kernel
def permute_columns(target: Tanner, source: Tanner, permutation: Ints) -> None:
    """Give a graph of the same matrix the columns of `source`, moving j to permutation[j]."""
    for edge in range(source.starts[source.rows]):
        target.members[edge] = permutation[source.members[edge]]
    for j in range(source.n):
        target.first_check[permutation[j]] = source.first_check[j]
        target.end_check[permutation[j]] = source.end_check[j]


@inline
def list_bits(bits: Bits, span: int, positions: Ints) -> int:
    """Put the members of a bit set in `positions`, and return their number."""
    count = 0
    for w in range(span):
        members = bits[w]
        while members:
            positions[count] = 64 * w + lowest_bit(members)
            members, count = members & (members - 1), count + 1
    return count


@inline
def peel_rows(starts: Ints, members: Indices, rows: int, word: Bits, undecided: Bits) -> bool:
    """Solve each row with one open bit, until there is none. Return whether no row is violated."""
    solved, violated = 1, 0
    while solved:
        solved = 0
        for row in range(rows):
            parity = count = last = 0
            for edge in range(starts[row], starts[row + 1]):
                j = members[edge]
                parity, is_open = parity ^ get_bit(word, j), get_bit(undecided, j)
                count, last = count + is_open, last + is_open * j
            violated |= parity & (count == 0)
            if count == 1:
                solved += 1
                flip_bit(undecided, last)
                word[last >> 6] ^= parity << (last & 63)
    return violated == 0
