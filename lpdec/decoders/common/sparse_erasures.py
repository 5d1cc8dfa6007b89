"""Frames of erasures on a sparse H. The answers are those that `erasures` gives on a dense one."""

from typing import Any

from lpdec.decoders.common.clusters import (
    NONE,
    Clusters,
    eliminate_cluster,
    find_clusters,
    is_odd,
    other_columns,
)
from lpdec.decoders.common.frame import Frame
from lpdec.decoders.common.tanner import (
    Tanner,
    list_bits,
    peel_rows,
    permute_columns,
    take_syndrome,
)
from lpdec.jit import Record, inline, kernel
from lpdec.jit.machine import flip_bit


class SparseFilling(Record):
    """What an `Erasures` needs for a sparse frame."""

    permuted: Tanner
    clusters: Clusters

    def __init__(self, frame: Frame) -> None:
        self.permuted, self.clusters = Tanner(frame.matrix), Clusters(frame.graph)


@kernel
def fill_sparse(filling: SparseFilling, state: Any) -> tuple[int, bool]:
    """Return the number of the bits that stay open, and whether the known bits fit the checks."""
    frame, before = state.frame, state.frame.n + 1
    consistent = _peel(frame.graph, state)
    left = list_bits(state.undecided, frame.span, state.positions)
    while 0 < left < before:
        for number in range(state.others):
            permute_columns(filling.permuted, frame.graph, state.permutations[number])
            _peel(filling.permuted, state)
            consistent = _peel(frame.graph, state)
        before, left = left, list_bits(state.undecided, frame.span, state.positions)
    if left and state.eliminates:
        consistent &= _eliminate(filling.clusters, state, left)
        left = list_bits(state.undecided, frame.span, state.positions)
        state.ambiguous = consistent and left > 0 and not frame.limit_hit
    return left, consistent


@inline
def _peel(graph: Tanner, state: Any) -> bool:
    return peel_rows(graph.starts, graph.members, graph.rows, state.word, state.undecided)


@inline
def _eliminate(clusters: Clusters, state: Any, count: int) -> bool:
    """Solve each bit that is alone in its row. Return whether no row without a bit is violated."""
    graph, consistent = clusters.graph, True
    take_syndrome(graph, state.word)
    find_clusters(clusters, state.positions, count)
    for number in range(clusters.count):
        if not eliminate_cluster(clusters, number, graph.syndrome):
            state.frame.limit_hit = True
            continue
        for line in range(clusters.height):
            others = 0
            for w in range(clusters.span):
                others |= other_columns(clusters, line, w)
            if clusters.pivot_of_row[line] == NONE:
                consistent &= not is_odd(clusters, line)
            elif not others:
                j = clusters.columns[clusters.pivot_of_row[line]]
                flip_bit(state.undecided, j)
                state.word[j >> 6] ^= is_odd(clusters, line) << (j & 63)
    return consistent
