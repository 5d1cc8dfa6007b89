"""Ordered reliability bits GRAND, in its basic form.

The positions get the ranks 1, 2, ... by rising |LLR|, and a pattern's logistic weight is the sum of
the ranks that it flips. Patterns are tried by that weight, then by their number of flips. Those of
logistic weight 6 are the partitions of 6 into distinct parts:

    6        1 + 5, 2 + 4        1 + 2 + 3
"""

import numpy as np

from lpdec.arrays import Ints, zeros
from lpdec.codes import Code
from lpdec.decoders.common.parts import Parts
from lpdec.decoders.definition import Definition, IntOption, Look
from lpdec.decoders.guessing.queries import (
    GROUP,
    Guesser,
    conclude,
    list_positions,
    offer_first,
    solve_erasures,
)
from lpdec.jit import inline, kernel, lanes
from lpdec.jit.machine import lowest_bit

ORBGRAND = Definition(
    summary="GRAND in the order of the logistic weight, from the ranks of the reliabilities.",
    sources=(
        'Duffy, An and Medard, "Ordered Reliability Bits Guessing Random Additive Noise '
        'Decoding", IEEE Trans. Signal Process., 2022',
    ),
    builder="build",
    options={"max_queries": IntOption(10**7, 1, 10**15)},
    engines=(),
    counters=("queries",),
    work=lambda code, queries: 1.0 * queries,
    look=Look("#332288", "P", "--"),
)


class Partitions(Guesser):
    """The state. Entry i of the lists has the rank i + 1."""

    mirrored: Ints  # `columns` from the last to the first


def build(code: Code, max_queries: int) -> Parts:
    """Set up the decoder for any code."""
    state = Partitions(code, max_queries)
    state.mirrored = zeros(code.n + GROUP, np.int64)
    return Parts(orbgrand, state, state.frame, solves_lps=False)


@kernel
def orbgrand(lp: None, state: Partitions) -> int:
    """Decode one frame."""
    solve_erasures(state)
    list_positions(state, True)
    count, found, queries = state.count, offer_first(state, 0), 1
    for i in range(count):
        state.mirrored[i] = state.columns[count - 1 - i]
    for weight in range(1, _triangle(count) + 1):
        if found or queries > state.max_queries:
            break
        if weight <= count:
            state.chosen[0], queries = weight - 1, queries + 1
            found = state.columns[weight - 1] == state.syndrome[0] and offer_first(state, 1)
        flips = 2
        while not found and _triangle(flips) <= weight:
            found, queries = _try_partitions(state, weight, flips, queries)
            flips += 1
    return conclude(state, queries)


@inline
def _triangle(count: int) -> int:
    return count * (count + 1) >> 1


@inline
def _try_partitions(state: Partitions, rest: int, flips: int, queries: int) -> tuple[bool, int]:
    """Try each way to write `rest` as so many rising ranks.

    Return whether a pattern fits, and the queries so far.
    """
    chosen, syndrome, columns, count = state.chosen, state.syndrome, state.columns, state.count
    made, rank = 0, 1
    while made >= 0 and queries <= state.max_queries:
        later = flips - made - 1
        rank = max(rank, rest - (later * count - _triangle(later - 1)))  # they are at most `count`
        if later == 1:
            # The last two ranks are (rank, rest - rank), (rank + 1, rest - rank - 1), ...
            while 2 * rank < rest:
                size = min(GROUP, ((rest + 1) >> 1) - rank)
                pairs = lanes.load16(columns, rank - 1) ^ lanes.load16(
                    state.mirrored, count - rest + rank
                )
                matches = (pairs == syndrome[made]) & ((1 << size) - 1)
                while matches:
                    low = rank + lowest_bit(matches)
                    chosen[made], chosen[made + 1] = low - 1, rest - low - 1
                    if offer_first(state, flips):
                        return True, queries + lowest_bit(matches) + 1
                    matches &= matches - 1
                rank, queries = rank + GROUP, queries + size
        elif (later + 1) * rank + _triangle(later) <= rest:
            chosen[made], syndrome[made + 1] = rank - 1, syndrome[made] ^ columns[rank - 1]
            made, rest, rank = made + 1, rest - rank, rank + 1
            continue
        made -= 1
        rank = chosen[max(made, 0)] + 1
        rest, rank = rest + rank, rank + 1
    return False, queries
