"""The search for cuts on a sparse H. It finds the cuts of `cuts`, and visits far fewer rows.

A row has a cut only if the rounded word violates it, or if it holds a fractional position. So the
search starts from the few positions at which x is not 0, and goes to their rows.

Each function takes the `Separator` that the state is a part of.
"""

from typing import Any

import numpy as np

from lpdec.arrays import Bits, Bytes, Floats, Indices, Ints, zeros
from lpdec.decoders.common.clusters import (
    NONE,
    Clusters,
    eliminate_cluster,
    find_clusters,
    is_odd,
    other_columns,
    summands,
)
from lpdec.decoders.common.frame import Frame
from lpdec.decoders.common.tanner import (
    Tanner,
    add_column,
    edges_of_position,
    edges_of_row,
    list_bits,
    permute_columns,
    restore_graph,
    take_syndrome,
)
from lpdec.jit import Record, inline, kernel
from lpdec.jit.machine import copy, flip_bit, get_bit, lowest_bit, popcount
from lpdec.lp.interface import Program

INTEGRAL = 1e-6  # nearer than this to 0 or 1
MIN_VIOLATION = 1e-5


class LocalSearch(Record):
    """The H in use, and what the last optimum makes of its rows."""

    graph: Tanner
    is_changed: bool  # it is not the frame's own
    clusters: Clusters
    margin: float  # a redundant check's cut must be violated by this much more than any other

    odd: Bits  # the rows that the rounded word violates
    # Scratch, all zero between searches: the rows with a fractional position, and for each the sum
    # of the distances and the largest.
    is_near: Bits
    total: Floats
    largest: Floats
    farthest: Indices  # the position of the largest

    # Scratch for a sum of rows.
    rows: Indices
    is_member: Bytes

    def __init__(self, frame: Frame) -> None:
        self.graph = graph = Tanner(frame.matrix)
        self.clusters = Clusters(graph)
        self.odd, self.is_near = zeros((2, graph.row_span), np.int64)
        self.total, self.largest = zeros((2, graph.rows))
        self.farthest, self.rows = zeros((2, graph.rows + 1), np.int32)
        self.is_member = zeros(frame.n, np.uint8)


@kernel
def start_frame(local: LocalSearch, frame: Frame) -> None:
    """Take the code's H, and the syndrome of the hard decision."""
    if local.is_changed:
        restore_graph(local.graph, frame.graph)
        local.is_changed = False
    copy(local.graph.syndrome, 0, frame.graph.syndrome, 0, frame.graph.row_span)


@kernel
def permute_checks(local: LocalSearch, frame: Frame, permutation: Ints) -> None:
    """Take the code's H with column j moved to permutation[j]."""
    permute_columns(local.graph, frame.graph, permutation)
    take_syndrome(local.graph, frame.hard)
    local.is_changed = True


@kernel
def survey(local: LocalSearch, search: Any) -> None:
    """Round the optimum, and find its fractional positions and the rows that it violates."""
    program, frame = search.program, search.frame
    for index in range(search.fractional_count):
        search.distance[search.positions[index]] = 0.0
    for w in range(frame.span):
        search.flips[w] = search.fractional[w] = 0
    copy(local.odd, 0, local.graph.syndrome, 0, local.graph.row_span)
    for index in range(program.nonzero_count):
        j = program.nonzero[index]
        if j >= frame.n:  # a variable of the compact LP
            continue
        x = program.x[j]
        if x > 0.5 + INTEGRAL:
            flip_bit(search.flips, j)
            add_column(local.graph, j, local.odd)
        if min(x, 1.0 - x) > INTEGRAL:
            flip_bit(search.fractional, j)
            search.distance[j] = min(x, 1.0 - x)
    for w in range(frame.span):
        search.word[w] = search.flips[w] ^ frame.hard[w]
    search.fractional_count = list_bits(search.fractional, frame.span, search.positions)


@kernel
def find_cuts(local: LocalSearch, search: Any) -> None:
    """Propose the violated inequality of each row of H."""
    graph, program = local.graph, search.program
    for index in range(search.fractional_count):
        j = search.positions[index]
        for edge in edges_of_position(graph, j):
            row, distance = graph.checks[edge], search.distance[j]
            local.is_near[row >> 6] |= 1 << (row & 63)
            local.farthest[row] = j if distance > local.largest[row] else local.farthest[row]
            local.largest[row] = max(distance, local.largest[row])
            local.total[row] += distance
    program.new_cuts = 0
    program.work += 16 * search.fractional_count + search.frame.span
    for w in range(graph.row_span):
        rows, local.is_near[w] = local.odd[w] | local.is_near[w], 0
        while rows:
            row, rows = 64 * w + lowest_bit(rows), rows & (rows - 1)
            odd = get_bit(local.odd, row) != 0
            if _has_cut(odd, local.total[row], local.largest[row]):
                at, farthest = (
                    program.starts[program.new_cuts],
                    NONE if odd else local.farthest[row],
                )
                for edge in edges_of_row(graph, row):
                    program.terms[at], at = _term(search, graph.members[edge], farthest), at + 1
                _end_cut(program, at)
            local.total[row] = local.largest[row] = 0.0


@kernel
def find_redundant_cuts(local: LocalSearch, search: Any, order: Ints) -> None:
    """Eliminate H on the fractional columns in this order, and propose cuts from its rows."""
    clusters, program = local.clusters, search.program
    find_clusters(clusters, order, search.fractional_count)
    program.new_cuts = clusters.work = 0
    for number in range(clusters.count):
        if not eliminate_cluster(clusters, number, local.odd):
            search.frame.limit_hit = True
            continue
        for line in range(clusters.height):
            _search_line(local, search, line)
    program.work += clusters.work


@inline
def _search_line(local: LocalSearch, search: Any, line: int) -> None:
    """Propose the cut of a row of an eliminated cluster, if it has one."""
    clusters, total, farthest = local.clusters, 0.0, NONE
    if clusters.pivot_of_row[line] != NONE:
        farthest = clusters.columns[clusters.pivot_of_row[line]]
        total = search.distance[farthest]
    elif not search.all_rows:
        return
    largest = total
    for w in range(clusters.span):
        others = other_columns(clusters, line, w)
        while others:
            j, others = clusters.columns[64 * w + lowest_bit(others)], others & (others - 1)
            farthest = j if search.distance[j] > largest else farthest
            total, largest = total + search.distance[j], max(search.distance[j], largest)
            if total >= 1.0 or not search.all_rows:
                return
    odd = is_odd(clusters, line)
    if _has_cut(odd, total + local.margin, largest):
        count = summands(clusters, line, local.rows)
        if count > 1:  # a row of H itself is left to `find_cuts`
            _propose_sum(local, search, count, NONE if odd else farthest)


@inline
def _propose_sum(local: LocalSearch, search: Any, count: int, farthest: int) -> None:
    """Propose the cut of the sum of `rows[:count]`. If the round is full, it waits."""
    graph, program, is_member = local.graph, search.program, local.is_member
    at = program.starts[program.new_cuts]
    if at + graph.n > program.most_terms:
        return
    for index in range(count):
        for edge in edges_of_row(graph, local.rows[index]):
            is_member[graph.members[edge]] ^= 1
    for index in range(count):
        row = local.rows[index]
        program.work += 2 * (graph.starts[row + 1] - graph.starts[row])
        for edge in edges_of_row(graph, row):
            j = graph.members[edge]
            program.terms[at], at = _term(search, j, farthest), at + is_member[j]
            is_member[j] = 0
    _end_cut(program, at)


@kernel
def find_cuts_of_words(local: LocalSearch, search: Any, checks: Any, first: int, end: int) -> None:
    """Propose the cuts of some checks that are given as bit sets."""
    program = search.program
    program.new_cuts = 0
    for number in range(first, end):
        check, total, largest, farthest, parity = checks[number], 0.0, 0.0, NONE, 0
        for index in range(search.fractional_count):
            j = search.positions[index]
            distance = search.distance[j] * get_bit(check, j)
            farthest = j if distance > largest else farthest
            total, largest = total + distance, max(distance, largest)
        for w in range(search.frame.span):
            parity ^= popcount(check[w] & search.word[w]) & 1
        at = program.starts[program.new_cuts]
        if _has_cut(parity != 0, total, largest) and at + search.frame.n <= program.most_terms:
            for w in range(search.frame.span):
                members = check[w]
                while members:
                    j, members = 64 * w + lowest_bit(members), members & (members - 1)
                    program.terms[at], at = _term(search, j, NONE if parity else farthest), at + 1
            _end_cut(program, at)


@inline
def _has_cut(odd: bool, total: float, largest: float) -> bool:
    return (total if odd else total + 1.0 - 2.0 * largest) < 1.0 - MIN_VIOLATION


@inline
def _term(search: Any, position: int, farthest: int) -> int:
    """The cut forbids the rounded word, with the position `farthest` rounded the other way."""
    return 2 * position + (get_bit(search.flips, position) ^ (position == farthest))


@inline
def _end_cut(program: Program, end: int) -> None:
    program.new_cuts += 1
    program.starts[program.new_cuts] = end
