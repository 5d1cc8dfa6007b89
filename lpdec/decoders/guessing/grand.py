"""Guessing random additive noise decoding (GRAND) with hard decisions.

Patterns are tried by their Hamming weight, and those of one weight in lexicographic order. The
first that leaves a codeword is the answer. On the BSC that is an ML codeword.
"""

from lpdec.codes import Code
from lpdec.decoders.common import ties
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

GRAND = Definition(
    summary="Guessing random additive noise decoding, with hard decisions.",
    sources=(
        'Duffy, Li and Medard, "Capacity-Achieving Guessing Random Additive Noise Decoding", '
        "IEEE Trans. Inf. Theory, 2019",
    ),
    builder="build",
    options={"max_queries": IntOption(10**7, 1, 10**15)},
    engines=(),
    counters=("queries",),
    work=lambda code, queries: 0.5 * queries,
    look=Look("#6699CC", "o", ":"),
)


def build(code: Code, max_queries: int) -> Parts:
    """Set up the decoder for any code."""
    state = Guesser(code, max_queries)
    return Parts(grand, state, state.frame, solves_lps=False)


@kernel
def grand(lp: None, state: Guesser) -> int:
    """Decode one frame."""
    solve_erasures(state)
    list_positions(state, False)
    found, queries, weight = offer_first(state, 0), 1, 0
    while not found and weight < state.count and queries <= state.max_queries:
        weight += 1
        found, queries = _try_weight(state, weight, queries)
    state.frame.certified = ties.common_magnitude(state.frame.program.cost, state.frame.n) > 0
    return conclude(state, queries)


@inline
def _try_weight(state: Guesser, weight: int, queries: int) -> tuple[bool, int]:
    """Try the patterns of one weight. Return whether one fits, and the queries so far."""
    chosen, syndrome, columns, count = state.chosen, state.syndrome, state.columns, state.count
    made = candidate = 0
    while made >= 0 and queries <= state.max_queries:
        if made == weight - 1:
            for first in range(candidate, count, GROUP):
                size = min(GROUP, count - first)
                matches = (lanes.load16(columns, first) == syndrome[made]) & ((1 << size) - 1)
                while matches:
                    chosen[made] = first + lowest_bit(matches)
                    if offer_first(state, weight):
                        return True, queries + lowest_bit(matches) + 1
                    matches &= matches - 1
                queries += size
        elif candidate + weight - made <= count:
            chosen[made], syndrome[made + 1] = candidate, syndrome[made] ^ columns[candidate]
            made, candidate = made + 1, candidate + 1
            continue
        made -= 1
        candidate = chosen[max(made, 0)] + 1
    return False, queries
