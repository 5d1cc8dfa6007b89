"""Decoding a batch of shots in one call of compiled code."""

import numpy as np

from lpdec.arrays import BitRows, Floats, Ints, zeros
from lpdec.codes.sparse import Sparse
from lpdec.decoders.common.tanner import Tanner, add_column, list_bits
from lpdec.decoders.syndromes.search import SyndromeSearch, find_likeliest
from lpdec.jit import Record, kernel
from lpdec.jit.machine import clock_ns, copy
from lpdec.lp.sparse.engine import SparseEngine

#: The most shots in a batch. Python takes no signal during a call, so a call also ends in time.
BATCH, _MOST_NS = 256, 10**8
_SPARE_FLIPS = 2**16


class Shots(Record):
    """Syndromes, and the answers. The fields from `syndromes` on have an entry a shot."""

    flipped_by: Tanner  # the observables of each position
    flips: Ints  # those of one shot after another

    syndromes: BitRows
    counts: Ints  # of its flips
    observables: BitRows
    cost: Floats  # infinite if no error has the syndrome
    lower_bound: Floats
    is_proven: Ints
    time_ns: Ints
    work: Ints

    def __init__(self, checks: Tanner, observables: Sparse) -> None:
        self.flipped_by, self.flips = Tanner(observables), zeros(checks.n + _SPARE_FLIPS, np.int64)
        self.syndromes = zeros((BATCH, checks.row_span), np.int64)
        self.observables = zeros((BATCH, self.flipped_by.row_span), np.int64)
        self.counts, self.is_proven, self.time_ns, self.work = zeros((4, BATCH), np.int64)
        self.cost, self.lower_bound = zeros((2, BATCH))


#: The fields of `Shots` that are its answers, other than `flips`.
ANSWERS = ("counts", "observables", "cost", "lower_bound", "is_proven", "time_ns", "work")


@kernel
def decode_shots(lp: SparseEngine, state: SyndromeSearch, shots: Shots, count: int) -> int:
    """Decode up to `count` shots, and return how many. An impossible one is the last."""
    frame, positions, at = state.frame, state.tree.search.positions, 0
    first = started = clock_ns()
    for shot in range(count):
        copy(frame.graph.syndrome, 0, shots.syndromes[shot], 0, frame.graph.row_span)
        is_proven = shots.is_proven[shot] = find_likeliest(lp, state)
        shots.cost[shot], shots.work[shot] = state.cost, frame.program.work
        shots.lower_bound[shot] = state.cost if is_proven else min(state.lower_bound, state.cost)
        for w in range(shots.flipped_by.row_span):
            shots.observables[shot][w] = 0
        shots.counts[shot] = list_bits(frame.flips, frame.span, positions)
        for index in range(shots.counts[shot]):
            shots.flips[at], at = positions[index], at + 1
            add_column(shots.flipped_by, positions[index], shots.observables[shot])
        finished = clock_ns()
        shots.time_ns[shot], started = finished - started, finished
        if state.cost == np.inf or at > _SPARE_FLIPS or finished - first > _MOST_NS:
            return shot + 1
    return count
